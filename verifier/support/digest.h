#pragma once

#include <absl/container/inlined_vector.h>

#include <algorithm>
#include <vector>

#include "drip/bytes.h"

namespace dime::verifier {

// Recognises repeats. It is not cryptographic: a collision makes us overlook a message, which a
// forger could also bring about by jamming it. Nothing passes on a digest.
uint64_t DigestOf(drip::ByteView bytes, uint64_t salt = 0);

// Digests depend on a secret seed, so that a forger cannot aim for a collision. Each process draws
// its own. Processes that exchange snapshots must set the same, before they make any airspace.
uint64_t DigestSeed();
void SetDigestSeed(uint64_t seed);

template <typename T>
size_t FootprintOf(const std::vector<T>& items) {
  constexpr size_t kAllocatorOverhead = 16;
  return items.capacity() == 0 ? 0 : items.capacity() * sizeof(T) + kAllocatorOverhead;
}

template <typename T, size_t Inline>
size_t FootprintOf(const absl::InlinedVector<T, Inline>& items) {
  return items.capacity() > Inline ? (items.capacity() + 1) * sizeof(T) : 0;
}

// The last `Capacity` digests.
template <typename Digest, size_t Capacity, size_t Inline = 1>
class RecentDigests {
 public:
  // Searches from the newest, which is the likeliest.
  bool Contains(Digest digest) const {
    const auto newest = digests_.rend() - oldest_ % Capacity;
    return std::find(newest, digests_.rend(), digest) != digests_.rend() ||
           std::find(digests_.rbegin(), newest, digest) != newest;
  }
  // Adds a digest unless it is among the last few. The copies of one message come close together.
  void AddOnce(Digest digest) {
    constexpr size_t kFew = 16;
    const size_t size = digests_.size();
    const size_t end = size < Capacity ? size : oldest_ % Capacity + Capacity;
    for (size_t back = 1; back <= std::min(kFew, size); ++back) {
      if (digests_[(end - back) % Capacity] == digest) return;
    }
    Add(digest);
  }
  void Add(Digest digest) {
    if (digests_.size() < Capacity) {
      digests_.push_back(digest);
    } else {
      digests_[oldest_++ % Capacity] = digest;
    }
  }
  size_t Footprint() const { return FootprintOf(digests_); }

 private:
  friend class Snapshot;

  absl::InlinedVector<Digest, Inline> digests_;
  size_t oldest_ = 0;
};

// Keeps the first few distinct items.
template <typename T>
void RememberFirst(std::vector<T>& items, const T& item) {
  constexpr size_t kFew = 4;
  if (items.size() < kFew && std::find(items.begin(), items.end(), item) == items.end())
    items.push_back(item);
}

}  // namespace dime::verifier
