#pragma once

#include <cstddef>
#include <vector>

namespace dime::verifier {

// With thousands of senders, waiting for memory costs more than all the work but the signatures.
// Reads that follow each other closely wait together. So what a group of frames will need is listed
// first, and then read at once. Prefetch instructions will not do: in a burst, most are dropped.
class Prefetcher {
 public:
  // All of it must stay readable until it is fetched.
  void Add(const void* start, size_t size) {
    if (size > 0) ranges_.push_back({static_cast<const char*>(start), size});
  }
  void AddBetween(const void* start, const void* end) {
    Add(start, static_cast<const char*>(end) - static_cast<const char*>(start));
  }
  template <typename Items>
  void AddAll(const Items& items) {
    Add(items.data(), items.size() * sizeof(*items.data()));
  }

  void Fetch() {
    constexpr size_t kLineSize = 64;
    // One from each first, so that their pages are looked up together too.
    for (const Range& range : ranges_) Read(range.start + range.size - 1);
    for (const Range& range : ranges_) {
      for (size_t offset = 0; offset < range.size; offset += kLineSize) Read(range.start + offset);
    }
    ranges_.clear();
  }

 private:
  struct Range {
    const char* start;
    size_t size;
  };

  static void Read(const volatile char* byte) { [[maybe_unused]] const char value = *byte; }

  std::vector<Range> ranges_;
};

}  // namespace dime::verifier
