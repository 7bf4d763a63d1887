#pragma once

#include <map>
#include <memory>
#include <span>

#include "drip/status_list.h"
#include "drip/trust_bundle.h"
#include "verifier/model/trust.h"
#include "verifier/model/voucher.h"

namespace dime::verifier {

// This is the error reason of a sound bundle of which nothing lies under the anchors.
inline constexpr std::string_view kNotUnderAnchors = "NOT_UNDER_ANCHORS";

// Whether `list` counts rather than `other`, which is of the same key.
bool Outranks(const drip::StatusList& list, const drip::StatusList& other);

// What one source of trust bundles has given, as far as it lies under the observer's anchors. All
// its signatures are good, except that those of aircraft's Links are checked when they are used.
// Copying one is cheap.
class Bundle {
 public:
  using Lists = std::map<drip::Det, drip::StatusList>;
  struct Update;
  // What a reader's clock is believed for.
  struct Clock {
    std::optional<Time> refuses_lists_after;  // A list may be dated a few minutes later.
    std::optional<Time> drops_what_ended_before;
  };

  // Returns this with what `encoded` adds to it. No list is ever dropped for being left out, or
  // replaced by an older one. With `now`, it also drops what has ended and refuses lists from the
  // future.
  absl::StatusOr<Update> With(drip::ByteView encoded, std::span<const Anchor> anchors,
                              std::optional<Time> now = {}) const;
  absl::StatusOr<Update> With(drip::ByteView encoded, std::span<const Anchor> anchors,
                              const Clock& clock) const;
  // Returns this as a trust bundle.
  drip::Bytes Encode(bool with_aircraft = false) const;

  const Lists& lists() const { return *lists_; }
  // Appends the Links and certificates whose subject is `det`.
  void CollectVouchers(const drip::Det& det, std::vector<Voucher>& out) const;
  bool HasSameVouchersAs(const Bundle& other) const {
    return authorities_ == other.authorities_ && aircraft_ == other.aircraft_;
  }
  // Returns the keys that should have a current list at `now`.
  std::vector<drip::Identity> KeysInUseAt(Time now) const;

 private:
  struct Authorities {
    std::map<drip::Det, std::vector<Voucher>> vouchers;  // By subject.
    std::map<drip::Det, drip::PublicKey> keys;           // The anchors, and all below them.
  };
  using RawLink = std::array<uint8_t, drip::Endorsement::kSize>;

  static Authorities Reach(std::span<const Voucher> candidates, std::span<const Anchor> anchors);
  // Whether the key is under the anchors, and no list here revokes it or a key above it.
  bool IsInUse(drip::Det key) const;
  absl::Status AddAuthorities(const drip::TrustBundle& given, std::span<const Anchor> anchors,
                              std::optional<Time> now);
  absl::Status AddLists(const drip::TrustBundle& given, std::optional<Time> now,
                        absl::Status& refusal);
  void SetAircraft(drip::ByteView links);

  std::shared_ptr<const Authorities> authorities_ = std::make_shared<const Authorities>();
  std::shared_ptr<const Lists> lists_ = std::make_shared<const Lists>();
  std::shared_ptr<const std::vector<RawLink>> aircraft_;  // By subject, or null for none.
};

struct Bundle::Update {
  Bundle bundle;
  // This is why a well-signed list was not taken, if one was not. The others were.
  absl::Status refusal;
};

}  // namespace dime::verifier
