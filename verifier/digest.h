#pragma once

#include <absl/hash/hash.h>

#include <algorithm>
#include <vector>

#include "drip/bytes.h"

namespace dime::verifier {

// Recognises repeats within one process. Not cryptographic: a collision makes us overlook a
// message, which a forger could also bring about by jamming it. Nothing passes on a digest.
inline uint64_t DigestOf(drip::ByteView bytes, uint64_t seed = 0) {
  return absl::HashOf(AbslView(drip::AsText(bytes)), seed);
}

// The last `Capacity` digests.
template <typename Digest, size_t Capacity>
class RecentDigests {
 public:
  bool Contains(Digest digest) const {
    return std::find(digests_.rbegin(), digests_.rend(), digest) != digests_.rend();
  }
  void Add(Digest digest) {
    if (digests_.size() < Capacity) {
      digests_.push_back(digest);
    } else {
      digests_[oldest_++ % Capacity] = digest;
    }
  }
  size_t Footprint() const { return digests_.capacity() * sizeof(Digest); }

 private:
  std::vector<Digest> digests_;
  size_t oldest_ = 0;
};

// Keeps the first few distinct items.
template <typename T>
void RememberFirst(std::vector<T>& items, const T& item) {
  constexpr size_t kFew = 4;
  if (items.size() < kFew && std::find(items.begin(), items.end(), item) == items.end())
    items.push_back(item);
}

template <typename T>
size_t FootprintOf(const std::vector<T>& items) {
  constexpr size_t kAllocatorOverhead = 16;
  return items.capacity() == 0 ? 0 : items.capacity() * sizeof(T) + kAllocatorOverhead;
}

}  // namespace dime::verifier
