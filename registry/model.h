#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drip/endorsement.h"

namespace dime::registry {

// kIssuerRevoked takes the place of kActive and kPending once a key above is revoked.
enum class State : uint8_t { kActive, kPending, kExpired, kRevoked, kSuspended, kIssuerRevoked };

// A DET that has been issued, to an authority or to a registrant.
struct Entity {
  drip::Identity identity;
  uint32_t entity_type = 0;
  drip::Validity validity;
  drip::Bytes endorsement;  // It is empty only for another's root that has none of itself.
  drip::Bytes certificate;  // DER.
  drip::Bytes brid;         // Empty for what does not broadcast.
  std::optional<Time> suspend_time;
  std::optional<Time> revoke_time;

  // It takes no account of the keys above.
  State StateAt(Time time) const {
    if (revoke_time) return State::kRevoked;
    if (suspend_time) return State::kSuspended;
    if (time < validity.not_before) return State::kPending;
    return time > validity.not_after ? State::kExpired : State::kActive;
  }
};

// From the root, which is its own issuer, down.
using Lineage = std::vector<Entity>;

// Returns when the first of these keys was revoked, from when nothing below it verifies.
inline std::optional<Time> FirstRevocationIn(const Lineage& lineage) {
  std::optional<Time> first;
  for (const Entity& entity : lineage) {
    if (entity.revoke_time) first = std::min(first.value_or(kLatestTime), *entity.revoke_time);
  }
  return first;
}

inline State StateUnder(const Lineage& issuers, const Entity& entity, Time time) {
  const State own = entity.StateAt(time);
  const bool would_verify = own == State::kActive || own == State::kPending;
  return would_verify && FirstRevocationIn(issuers) ? State::kIssuerRevoked : own;
}

// How far the primary of a zone that is sent by dynamic update has been brought.
struct Publication {
  std::string primary;
  std::optional<uint32_t> serial;
  Time serial_time;
  uint32_t wanted_serial = 0;
  bool is_compared = false;  // All that the primary lacks is in the outbox.
  bool is_comparison_due = false;
  Time compare_time;
  int64_t drift_count = 0;
  std::optional<Time> drift_time;
  Time contact_time;
  std::string update_problem;
  std::string compare_problem;
  // When the oldest change that waits was due. It is 1970 for what a comparison has found.
  std::optional<Time> waiting_since;
  int64_t waiting_count = 0;

  bool is_complete() const { return is_compared && waiting_since != Time(); }
  const std::string& problem() const {
    return update_problem.empty() ? compare_problem : update_problem;
  }
};

struct Zone {
  std::string prefix;
  std::vector<std::string> ds;  // The RDATA of each, as text.
  std::vector<std::string> name_servers;
  bool is_delegated = false;
  int64_t id = 0;
  size_t lasting_keys = 0;  // Those that are not due to retire.
  // On a standby database: the commit time of the last change that has reached it.
  std::optional<Time> replayed_until;
  bool is_signed_elsewhere =
      false;  // Its newest key is another server's, so PowerDNS refers to it.
  drip::HierarchyId owner;
  std::optional<Publication> publication;  // Filled only for showing an authority.
};

enum class Custody : uint8_t { kLocal, kExternalParent, kDelegated };

// What an operator says of an authority.
struct Profile {
  std::string display_name;
  std::string private_registry_uri;
  std::vector<std::string> name_servers;
  bool operator==(const Profile&) const = default;
};

// What an HDA allows the owners of its aircraft, and how long it keeps their details.
struct HdaPolicy {
  int32_t sessions_per_day = 0;
  Duration late_renewal{};
  Duration private_retention{};  // Zero means for ever.
  bool refuses_stolen = false;
};

struct Authority {
  drip::HierarchyId id;
  Custody custody = Custody::kLocal;
  Profile profile;
  std::string key_reference;       // Empty if its key is elsewhere, or not yet endorsed.
  std::string next_key_reference;  // A key that waits for its endorsement.
  std::optional<Time> revoke_time;
  std::string revoke_reason;
  HdaPolicy policy;
  Lineage lineage;  // Ends in its current key. Empty until one is endorsed.
  std::vector<Zone> zones;

  const Entity& entity() const { return lineage.back(); }
};

struct AddressRange {
  uint32_t first = 0;
  uint32_t last = 0;
  drip::HierarchyId authority;
  bool is_private = false;
  bool operator==(const AddressRange&) const = default;
};

struct AircraftAddress {
  uint32_t address = 0;
  bool is_private = false;
  bool authorises_flight = false;
  drip::Det holder;  // Registrations with the same holder may share the address.
  drip::Bytes token;
};

// While a registration has a hold, it is not resumed and its private details do not change.
struct Hold {
  // The widest authority in the scope of whoever placed it. The apex stands for no scope at all.
  drip::HierarchyId holder;
  Time create_time;
  std::string reason;
};

// One person's suspension, hold or revocation. The action is the audit log's word for it.
struct Restriction {
  std::string action;
  std::string actor;
  Time time;
  std::string reason;
};

// What a registration shares with another that may have been stolen.
enum class Suspicion : uint8_t { kSerialNumber, kKey };

struct Registration {
  Entity entity;
  Lineage issuers;
  bool is_session = false;
  std::optional<drip::Det> session_of;  // Private.
  Duration life{};
  Time create_time;
  std::optional<Time> proof_time;
  std::string reason;
  bool has_fixed_end = false;  // A registrar named its end, so it cannot renew itself.
  std::optional<AircraftAddress> adsb;
  std::optional<Hold> hold;
  std::vector<Restriction> restrictions;

  const drip::Det& det() const { return entity.identity.det; }
};

struct PrivateDetails {
  std::string serial_number;
  std::string operator_name;
  std::string contact;
  bool operator==(const PrivateDetails&) const = default;
};

// Who stood behind a registration for some time. The first has no start, and the present no end.
struct PrivatePeriod {
  drip::Det det;
  PrivateDetails details;
  std::optional<Time> start;
  std::optional<Time> end;
};

// Whichever of the two is given must match.
struct Person {
  std::string operator_name;
  std::string contact;
};

// The authorities that a caller may touch. An RAA includes its HDAs. Empty means all.
struct Scope {
  std::vector<drip::HierarchyId> authorities;

  bool is_whole() const { return authorities.empty(); }
  bool Covers(drip::HierarchyId id) const {
    return is_whole() ||
           std::any_of(authorities.begin(), authorities.end(), [&](drip::HierarchyId own) {
             return own.raa == id.raa && (own.hda == 0 || own.hda == id.hda);
           });
  }
  bool Includes(const Scope& other) const {
    return is_whole() ||
           (!other.is_whole() && std::all_of(other.authorities.begin(), other.authorities.end(),
                                             [&](drip::HierarchyId id) { return Covers(id); }));
  }
};

struct RegistrationFilter {
  std::optional<drip::HierarchyId> authority;
  std::optional<State> state;
  uint32_t entity_type = 0;
  std::optional<Time> expires_before;
  std::string serial_number;
  std::optional<drip::Det> session_of;
  std::string operator_id;
  std::string caa_id;
  std::optional<drip::Det> issuing_key;  // Any key of its chain.
  bool is_current = false;               // Neither revoked nor past its end.
  bool leaves_out_sessions = false;
  bool is_suspect = false;
  bool has_ended_with_hda = false;
  bool is_sorted_by_end = false;
  // The DET in hex must hold one of these. A '%' in one stands for any digits.
  std::vector<std::string> det_parts;
};

// Where a page of registrations ends. The time counts only if they are sorted by it.
struct RegistrationPlace {
  drip::Det det;
  Time end = kEarliestTime;
};

// Names a call, so that a retry of it changes nothing. An empty `id` names none.
struct RequestKey {
  std::string id;
  drip::Bytes fingerprint;  // Of the whole request.
};

struct EnrolmentToken {
  std::string id;
  drip::HierarchyId authority;
  Time expire_time;
  std::optional<Time> revoke_time;
  std::optional<drip::Det> spent_on;
  int32_t acme_registrations = 1;
  bool is_bound = false;  // It is spent on an ACME account.
  std::string creator;
  std::string label;
  Time create_time;
  Person person;  // Who is behind all that it registers.
  // Only when it is made.
  std::string secret;
  std::string acme_key;
};

struct AccessToken {
  std::string id;
  std::vector<std::string> roles;
  Scope scope;
  uint32_t rate_limit = 0;
  Time expire_time;
  std::optional<Time> revoke_time;
  std::string creator;
  std::string label;
  Time create_time;
  std::string secret;  // Only when it is made.
};

// Which tokens to list. `after` is the ID of the last on the page before.
struct TokenPage {
  std::string after;
  size_t limit = 0;
  bool is_newest_first = false;
};

struct Checkpoint {
  int64_t first = 0;
  int64_t last = 0;
  drip::Bytes hash;
  drip::Bytes signature;
};

// What is empty does not restrict.
struct AuditFilter {
  std::string resource;
  std::string actor;
  Time start = kEarliestTime;
  Time end = kLatestTime;
  bool is_newest_first = false;
  std::optional<drip::HierarchyId> authority;  // With all below it.
  std::string action;
  std::string reason;
  int64_t sequence = 0;
  bool is_only_changes = false;  // Those of registrations and authorities.
};

struct AuditEntry {
  int64_t sequence = 0;
  Time time;
  std::string actor;
  std::string action;
  std::string resource;
  std::optional<drip::HierarchyId> authority;
  std::string detail;
  drip::Bytes hash;
  std::optional<Checkpoint> checkpoint;
};

}  // namespace dime::registry
