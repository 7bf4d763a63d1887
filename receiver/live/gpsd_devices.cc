#include "receiver/live/gpsd_devices.h"

#include <algorithm>

namespace dime::receiver {

void GpsdDevices::NoteCount(size_t count, Duration now) {
  if (count > 1 && !last_fix_) undecided_until_ = now + 1500ms;
}

bool GpsdDevices::Follows(const std::string& device, double error_m, Duration now) {
  // No position is better than one from a device that is worse than this, and than the last.
  constexpr double kWorstSpareM = 100;
  constexpr Duration kLongestGap = 3s;
  // The errors of two good receivers take turns to be less, so a change needs a clear gain.
  const bool is_chosen =
      !last_fix_ || device == chosen_ || 2 * error_m < error_m_ ||
      (now - *last_fix_ > kLongestGap && error_m <= std::max(kWorstSpareM, error_m_));
  if (!is_chosen) return false;
  chosen_ = device;
  error_m_ = error_m;
  last_fix_ = now;
  return now >= undecided_until_;
}

}  // namespace dime::receiver
