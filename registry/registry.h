#pragma once

#include "database/database.h"
#include "registry/key_store.h"
#include "registry/rules.h"

namespace dime::registry {

struct NewAuthority {
  drip::HierarchyId id;
  std::string display_name;
  std::string private_registry_uri;
  std::vector<std::string> name_servers;  // Empty means the parent's.
  RequestedValidity validity;
};

struct NewRegistration {
  std::optional<drip::HierarchyId> authority;  // Empty means the only HDA.
  drip::Bytes certificate_request;
  uint8_t aircraft_type = 0;
  RequestedValidity validity;
};

// Issues and revokes. Nothing is returned before it is committed. Safe to share between threads,
// and between processes on one database.
class Registry {
 public:
  // All three must outlive this. The schema must be up to date: see store::Migrate.
  Registry(database::Database& database, KeyStore& keys, const Clock& clock)
      : database_(database), keys_(keys), clock_(clock) {}

  absl::StatusOr<Authority> CreateAuthority(const NewAuthority& request, const RequestKey& key);
  absl::StatusOr<Authority> GetAuthority(drip::HierarchyId id);
  absl::StatusOr<std::vector<Authority>> ListAuthorities(std::optional<drip::HierarchyId> after,
                                                         size_t limit);

  absl::StatusOr<Registration> Register(const NewRegistration& request, const RequestKey& key);
  absl::StatusOr<Registration> GetRegistration(const drip::Det& det);
  absl::StatusOr<std::vector<Registration>> ListRegistrations(const RegistrationFilter& filter,
                                                              std::optional<drip::Det> after,
                                                              size_t limit);
  // Revoking again changes nothing.
  absl::StatusOr<Registration> Revoke(const drip::Det& det, const std::string& reason);

 private:
  using Transaction = database::Transaction;

  absl::StatusOr<drip::Det> AddAuthority(Transaction& transaction, const NewAuthority& request);
  absl::StatusOr<drip::Det> AddRegistration(Transaction& transaction,
                                            const NewRegistration& request);
  absl::StatusOr<std::shared_ptr<const drip::Signer>> SignerOf(const Authority& authority);

  database::Database& database_;
  KeyStore& keys_;
  const Clock& clock_;
};

}  // namespace dime::registry
