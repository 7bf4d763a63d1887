#pragma once

#include "registry/audited_transaction.h"
#include "registry/rules.h"

// How one installation, or an offline root, endorses another: the child applies, the parent grants,
// and the child imports.
namespace dime::registry {

struct Application {
  drip::HierarchyId id;
  drip::PublicKey key{};
  Profile profile;
  std::vector<Zone> zones;  // Their prefixes and DS records.
  Time create_time;
  drip::Signature signature{};
  // A child that does not run DIME sends this PKCS#10 request in place of the two above.
  drip::Bytes certificate_request;
};

absl::StatusOr<Application> Apply(AuditedTransaction& transaction, drip::HierarchyId id);
// Returns a PKCS#10 request in PEM, for the same key as Apply.
absl::StatusOr<std::string> RequestCertificate(AuditedTransaction& transaction,
                                               drip::HierarchyId id);
// Checks its signature and its form.
absl::Status CheckApplication(const Application& application);
// Returns the grant. Sending the same application again changes nothing.
absl::StatusOr<Lineage> Endorse(AuditedTransaction& transaction, const Application& application,
                                const RequestedValidity& term, bool replace);

// grants.cc

struct GrantStep {
  drip::Bytes endorsement;
  drip::Bytes certificate;
};
// Checks every signature, and that each step is within the scope of the one before. A step is valid
// while its endorsement, its certificate and its issuer all are, since other software dates them
// differently.
absl::StatusOr<Lineage> ReadGrant(std::span<const GrantStep> steps);
// Stores a grant, and returns the ID of the authority that it is for.
absl::StatusOr<drip::HierarchyId> Import(AuditedTransaction& transaction, const Lineage& grant);

}  // namespace dime::registry
