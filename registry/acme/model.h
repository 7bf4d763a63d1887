#pragma once

#include <set>

#include "acme/identifier.h"
#include "registry/model.h"

// ACME's resources. States and challenge types are RFC 8555's own words.
namespace dime::registry {

struct AcmeAccount {
  std::string id;
  std::string jwk;
  std::string token_id;
  std::string contact;  // A JSON array.
  bool is_deactivated = false;
  // From its enrolment token.
  drip::HierarchyId authority;
  int64_t registrations = 0;
  bool is_revoked = false;
  int64_t bound_count = 0;  // How many DETs it may renew.

  std::string name() const { return "acmeAccounts/" + id; }
};

// One challenge bundle, from one perspective.
struct Probe {
  drip::Bytes token_bundle;
  std::string source;
  Time deadline;
  bool is_answered = false;
  std::string fault;

  bool is_good() const { return is_answered && fault.empty(); }
};

struct Authorization {
  std::string id;
  std::string account;
  acme::Identifier identifier;
  std::string status;
  Time expire_time;
  drip::Bytes id_chal;
  drip::Bytes token_chal;
  // Of its own, since this one travels in the bundles and RFC 9891's must not.
  drip::Bytes draft_token_chal;
  std::string challenge_type;
  std::optional<Time> validate_time;
  std::vector<Probe> probes;  // The primary first.

  bool awaits_challenge() const { return status == "pending" && challenge_type.empty(); }
};

struct Order {
  std::string id;
  std::string account;
  std::set<acme::Identifier> identifiers;
  std::vector<std::string> authorizations;
  Time expire_time;
  drip::Bytes certificate;
  std::optional<drip::Det> issuer;
  std::optional<drip::Det> det;
  std::optional<Time> revoke_time;
  std::string status;  // Worked out when it is read.
};

}  // namespace dime::registry
