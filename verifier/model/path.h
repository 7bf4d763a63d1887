#pragma once

#include <absl/container/inlined_vector.h>

#include <optional>

#include "drip/det.h"
#include "drip/dialect.h"
#include "verifier/model/reason.h"

namespace dime::verifier {

enum class KeySource : uint8_t { kAnchor, kAir, kDns, kSupplied, kBundle };

// From best to worst.
enum class Revocation : uint8_t { kRegistered, kNotChecked, kAwaitingAnswer, kRevoked };

enum class RevocationSource : uint8_t { kNone, kDns, kStatusList };

// Who last said whether a key is revoked, and the time up to which that source was current.
struct RevocationCheck {
  RevocationSource source = RevocationSource::kNone;
  Time date;
  bool is_listed_later = false;  // A list names the key, but is too late to bear on the evidence.
  bool spares_dns = false;       // A list is recent enough to take the place of look-ups.
};

struct PathStep {
  drip::Identity identity;
  // All but an anchor have these two.
  std::optional<drip::Det> issuer;
  std::optional<drip::Validity> validity;
  KeySource source = KeySource::kAnchor;
  bool by_certificate = false;
  bool trusted = false;
  Revocation revocation = Revocation::kRegistered;
  std::optional<Reason> fault;
  std::optional<double> fault_amount;
  drip::Dialects dialects;
  uint64_t voucher_id = 0;
  RevocationCheck check = {};
  bool heeds_denials = false;  // Our DNS speaks for this step.
};

// What the last step of a path must say of its key, beyond the DET.
struct Demand {
  std::optional<uint32_t> address;  // It is this aircraft's.
  bool flight = false;              // It authorises a flight.
};

enum class PathStatus : uint8_t { kMissing, kBad, kGood };

// The best way from an anchor down to a key, at one time.
struct Path {
  using Steps = absl::InlinedVector<PathStep, 4>;

  PathStatus status = PathStatus::kMissing;
  // Why it is not good.
  std::optional<Reason> fault;
  // From the top down. Starts at an anchor, or as near to one as the endorsements reach.
  Steps steps;

  // The key at its end is known to be a registry's, and so is no aircraft's.
  bool ends_in_authority = false;
  // The demanded ADS-B address lies in a range that the key's issuer was allotted.
  bool address_range_checked = false;
  // Its last key is in the tree that grows down from the anchors, and so is the whole path.
  bool is_in_tree = false;
  // The peer whose anchor it starts at, if that has a name.
  std::string peer = {};

  bool IsRevoked() const { return is_in_tree && fault == Reason::kRevoked; }
  // `fault`, which must be set, with the amount that its step measured.
  Cause FaultCause() const;
  bool IsTrusted() const;
  Revocation WorstRevocation() const;
  drip::Dialects Dialects() const;
};

}  // namespace dime::verifier
