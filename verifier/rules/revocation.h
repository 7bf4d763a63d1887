#pragma once

#include <span>
#include <vector>

#include "verifier/model/policy.h"
#include "verifier/model/voucher.h"

// Section 5 of docs/design/trust.md: when DNS has revoked a key.
namespace dime::verifier {

// All of one zone's validated answers that a DET does not exist.
struct KnownDenial {
  Time since;          // When the first was learned.
  Time last;           // When the last was learned.
  Time current_until;  // The latest date that any of them has.
  size_t zone_digits = 0;
  bool is_supplied = false;  // It is a fact of a recording, and not an answer of our own DNS.
};

// What validated DNS has said of one DET, and since when lists have named it.
struct DnsFacts {
  bool is_registered = false;  // By the latest answer.
  bool was_ever_registered = false;
  std::vector<KnownDenial> denials;
  Time record_date = {};  // The time up to which the latest record is known to be current.
  // The date of the first status list that named the DET, for as long as lists do.
  std::optional<Time> listed_since = {};
};

struct RevocationFacts {
  const Voucher& voucher;
  std::span<const Voucher> siblings;     // The other vouchers for its subject.
  const DnsFacts* dns;                   // Of the subject. Null if nothing is known.
  bool dns_knows_key_above;              // DNS has had a record of a key higher on this path.
  Time time;                             // That of the evidence.
  Time outdated_before = kEarliestTime;  // Our DNS's denials with an earlier date do not count.
};

// Adds a denial to those that are known of `det`.
void AddDenial(const drip::Det& det, KnownDenial denial, DnsFacts& dns);
// Takes a validated record of the DET, which was learned at `time`.
void AddRegistration(Time time, DnsFacts& dns);
// Returns REVOKED, DENIAL_TOO_OLD or nothing.
std::optional<Cause> CheckRevocation(const RevocationFacts& step, const Policy& policy);

}  // namespace dime::verifier
