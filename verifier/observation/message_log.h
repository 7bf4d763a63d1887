#pragma once

#include "drip/evidence.h"
#include "verifier/rules/evidence.h"
#include "verifier/support/ring.h"

namespace dime::verifier {

// The messages of one sender that a Manifest may yet cover (RFC 9575 4.4).
class MessageLog {
 public:
  struct Entry {
    // Empty unless the Manifest lists this message, or its pack.
    std::optional<HeardMessage> AsListedBy(const drip::Manifest& manifest) const;

    Time time;
    drip::Hash64 hash;
    std::optional<drip::Hash64> pack_hash;
    drip::Message message;
    ReceiverSet receivers;
  };
  using Covered = absl::InlinedVector<HeardMessage, drip::kMaxManifestHashes>;

  // Returns the entry, and whether it is new. A repeat keeps the time of its first reception, and
  // gives null unless it adds a receiver. A Manifest can cover a message for `reach`.
  std::pair<const Entry*, bool> Add(const HeardMessage& heard,
                                    const std::optional<drip::Hash64>& pack_hash, Duration reach);
  // Those that were heard at or after `since`, in the order in which they came.
  Covered ListedBy(const drip::Manifest& manifest, Time since) const;
  // For when another receiver takes over this one's slot.
  void ForgetReceiver(ReceiverSet receiver);
  void ForgetBefore(Time time);
  size_t Footprint() const { return FootprintOf(entries_) + FootprintOf(tags_); }

 private:
  friend class Snapshot;

  // Enough of an entry to pass over it in most searches.
  struct Tag {
    uint16_t digest;
    uint8_t hash;
    uint8_t pack_hash;
  };

  Ring<Entry> entries_;
  Ring<Tag> tags_;
};

}  // namespace dime::verifier
