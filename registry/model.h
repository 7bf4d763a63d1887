#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drip/endorsement.h"

namespace dime::registry {

enum class State : uint8_t { kActive, kPending, kExpired, kRevoked };

// A DET that has been issued, to an authority or to a registrant.
struct Entity {
  drip::Identity identity;
  uint32_t entity_type = 0;
  drip::Validity validity;
  drip::Bytes endorsement;
  drip::Bytes certificate;  // DER.
  Time create_time;
  std::optional<Time> revoke_time;

  State StateAt(Time time) const {
    if (revoke_time) return State::kRevoked;
    if (time < validity.not_before) return State::kPending;
    return time > validity.not_after ? State::kExpired : State::kActive;
  }
};

// From the root, which is its own issuer, down.
using Lineage = std::vector<Entity>;

struct Zone {
  int64_t id = 0;
  std::string prefix;
  std::vector<std::string> name_servers;
  std::vector<std::string> ds;  // The RDATA of each, as text.
};

struct Authority {
  drip::HierarchyId id;
  std::string display_name;
  std::string private_registry_uri;
  std::string key_reference;
  Lineage lineage;  // Ends in the authority itself.
  std::vector<Zone> zones;

  const Entity& entity() const { return lineage.back(); }
};

struct Registration {
  Entity entity;
  Lineage issuers;
  uint8_t aircraft_type = 0;
  std::string serial_number;
  std::string revoke_reason;
};

struct RegistrationFilter {
  std::optional<drip::HierarchyId> authority;
  std::optional<State> state;
};

// Names a call, so that a retry of it changes nothing. An empty `id` names none.
struct RequestKey {
  std::string caller;
  std::string id;
  drip::Bytes fingerprint;  // Of all else in the request.
};

}  // namespace dime::registry
