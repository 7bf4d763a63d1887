#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "drip/det.h"
#include "drip/hash.h"
#include "drip/time.h"

namespace dime::drip {

// A status list is an issuing key's signed word on which of its endorsements are withdrawn. No RFC
// defines it, and docs/reference/trust-bundles.md has its format. An object of this class has a
// good signature by the key that it names, and copying one is cheap.
class StatusList {
 public:
  // An entry is the last eight bytes of a DET, as a big-endian number.
  using Entry = uint64_t;
  using Entries = std::vector<Entry>;  // In ascending order, and without repeats.

  struct Head {
    Identity issuer;
    Time current_until;  // It has every change up to this time, in whole milliseconds.
    Time stale_time;
    bool issuer_is_revoked = false;  // Then so is all that the key has endorsed.
  };

  static Entry EntryOf(const Det& det);
  // Returns the entries that are in just one of the two.
  static Entries Difference(const Entries& a, const Entries& b);

  static absl::StatusOr<StatusList> Issue(const Head& head, Entries entries, const Signer& key);
  // Reads any of the three forms below, and checks its signature and its entries. Changes are
  // applied to `held`, or to an empty list if that is null.
  static absl::StatusOr<StatusList> Decode(ByteView bytes, const StatusList* held = nullptr);
  // Reads just what a list says of itself, and does not check its signature.
  static absl::StatusOr<Head> DecodeHead(ByteView bytes);

  // Returns the whole list, or the excerpt if this is one.
  Bytes Encode() const;
  // Returns it for a reader whose list differs from this one in the entries `changes`.
  Bytes EncodeChanges(const Entries& changes) const;
  // Returns just enough to show whether it has `det`, which it must cover.
  Bytes EncodeExcerpt(const Det& det) const;

  const Head& head() const { return head_; }
  // Two lists have the same entries if they have the same root.
  const Hash256& root() const { return root_; }
  const Entries& entries() const { return body_->entries; }
  bool is_excerpt() const { return body_->leaf.has_value(); }
  // Whether it shows if `det` is listed. Only an excerpt may not.
  bool Covers(const Det& det) const;
  bool Has(const Det& det) const;

 private:
  struct Body {
    Entries entries;
    std::optional<uint64_t> leaf;  // It is set in an excerpt.
    std::vector<Hash256> hashes;   // They are the whole tree, or the siblings above the leaf.
  };

  StatusList() = default;
  Bytes EncodePayload() const;
  absl::Status DecodePayload(const absl::StatusOr<Bytes>& payload);
  absl::Status SetEntries(Entries entries);
  absl::Status SetExcerpt(Entries entries, uint64_t leaf, ByteView siblings);
  // `body` is the encoded map of unprotected headers.
  Bytes EncodeWith(ByteView body) const;

  Head head_;
  uint64_t count_ = 0;
  Hash256 root_{};
  Signature signature_{};
  std::shared_ptr<const Body> body_;
};

}  // namespace dime::drip
