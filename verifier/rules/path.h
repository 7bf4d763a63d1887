#pragma once

#include <absl/functional/function_ref.h>

#include "verifier/rules/path_step.h"
#include "verifier/rules/status_list.h"

// Section 6 of docs/design/trust.md: which path counts, and whom a bad one blames.
namespace dime::verifier {

// A path from as high as the vouchers reach down to one key.
struct PartialPath {
  Path::Steps steps;
  bool is_anchored = false;
  std::optional<Reason> broken;  // The first rule that a step breaks.
  std::optional<Reason> gap;     // What is not known.
  bool has_begun = true;         // No endorsement on it lies in the future.
  bool dns_knows_a_key = false;  // DNS has had a record of one of its keys.
  // These two are of the last key.
  Authority authority = Authority::kYes;
  const drip::AddressRanges* ranges = nullptr;
  const AnchorTerms* terms = nullptr;  // Those of its anchor, if it has one.

  bool IsGood() const { return is_anchored && !broken && !gap; }
};

// One more step, with what is known of its subject.
struct NextStep {
  const Voucher& voucher;
  std::span<const Voucher> siblings;  // The other vouchers for the subject.
  const DnsFacts* dns = nullptr;
  std::optional<uint32_t> address;  // The ADS-B address that the step must bind.
  bool is_trusted = false;
  std::optional<ListFacts> list = {};
};

PartialPath PathAtAnchor(const Anchor& anchor, const DnsFacts* dns, bool is_trusted);
void Extend(PartialPath& path, const NextStep& next, Time time, const Policy& policy);
// Whether `path` counts rather than `other`, which ends in the same key.
bool IsBetter(const PartialPath& path, const PartialPath& other);
Path Conclude(PartialPath path);

// What a sender has broadcast, by the ID of a voucher.
struct Broadcasts {
  absl::FunctionRef<bool(uint64_t)> was_sent;
  // Whether one receiver heard both the voucher, and a position of this signer that passed, later
  // than this time.
  absl::FunctionRef<bool(uint64_t, Time)> was_used_after;
};

// Returns a path as it bears on the sender of evidence at `time`. It stays bad only if it blames
// that sender.
Path PathForSender(Path path, Time time, const Broadcasts& broadcasts, const Policy& policy);

}  // namespace dime::verifier
