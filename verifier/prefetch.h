#pragma once

#include <cstddef>

namespace dime::verifier {

// With thousands of senders, waiting for memory costs more than all the work but the signatures. So
// what a frame will need is asked for while earlier frames are handled.
inline void Prefetch(const void* start, size_t size = 1) {
  constexpr size_t kLineSize = 64;
  if (start == nullptr || size == 0) return;
  const char* bytes = static_cast<const char*>(start);
  for (size_t offset = 0; offset < size; offset += kLineSize) __builtin_prefetch(bytes + offset);
  __builtin_prefetch(bytes + size - 1);
  // GCC drops a call to a function that only prefetches, as having no effect.
  asm volatile("");
}

template <typename Items>
void PrefetchAll(const Items& items) {
  Prefetch(items.data(), items.size() * sizeof(*items.data()));
}

}  // namespace dime::verifier
