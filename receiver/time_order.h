#pragma once

#include <functional>
#include <vector>

#include "receiver/capture.h"

namespace dime::receiver {

// About 150 MB of frames, and only for input that large.
inline constexpr size_t kSortWindow = 500'000;

// Merges captures into order of time, in bounded memory. A record may lie up to `window` records
// from its place. Returns how many lay further, and were passed on late.
absl::StatusOr<uint64_t> MergeByTime(std::span<Capture> captures,
                                     const std::function<absl::Status(const drip::Record&)>& take,
                                     size_t window = kSortWindow);

}  // namespace dime::receiver
