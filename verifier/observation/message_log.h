#pragma once

#include "drip/evidence.h"
#include "verifier/model/policy.h"
#include "verifier/model/reception.h"
#include "verifier/support/ring.h"

namespace dime::verifier {

// The messages of one sender that a Manifest may yet cover (RFC 9575 4.4). Anyone can fill it, so a
// flood of one type pushes out no other type.
class MessageLog {
 public:
  struct Copy {
    Time time;
    uint32_t passed_under = 0;  // The digest of a Manifest under which this copy has passed.
    ReceiverId receiver = 0;
    bool time_is_guess = false;
    bool may_be_repacked = false;

    Reception reception() const { return {time, time, receiver, time_is_guess, may_be_repacked}; }
  };
  struct Entry {
    // Returns its place among a Manifest's hashes, if those list it or its pack.
    std::optional<uint8_t> PlaceIn(std::span<const drip::Hash64> hashes) const;
    bool is_location() const { return drip::TypeOf(message) == drip::MessageType::kLocation; }

    // Every copy of a Location. Of another message only the earliest, since who heard it bears on
    // no verdict.
    absl::InlinedVector<Copy, 1> copies;
    drip::Hash64 hash;
    std::optional<drip::Hash64> pack_hash;
    drip::Message message;
  };
  struct Added {
    const Entry* entry = nullptr;  // Null if the copy can change no Manifest's result.
    bool is_new = false;           // No receiver has heard this message lately.
  };
  using Listed = absl::InlinedVector<std::pair<Entry*, uint8_t>, drip::kMaxManifestHashes>;

  Added Add(const HeardMessage& heard, const std::optional<drip::Hash64>& pack_hash,
            const Policy& policy);
  // Returns the entries that these hashes list, each with its place among them.
  Listed ListedBy(std::span<const drip::Hash64> hashes);
  // Drops the messages that were last heard before `time`. Those of which every copy has passed can
  // add little to another Manifest, so they go if they were last heard before `if_passed`.
  void ForgetBefore(Time time, Time if_passed);
  size_t Footprint() const;

 private:
  friend class Snapshot;

  // Enough of an entry to pass over it in most searches.
  struct Tag {
    uint16_t digest;
    uint8_t hash;
    uint8_t pack_hash;
  };

  void MakeRoomFor(drip::MessageType type);

  Ring<Entry> entries_;
  Ring<Tag> tags_;
};

}  // namespace dime::verifier
