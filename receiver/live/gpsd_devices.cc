#include "receiver/live/gpsd_devices.h"

#include <algorithm>

namespace dime::receiver {

void GpsdDevices::NoteCount(size_t count, Duration now) {
  if (count > 1 && !last_fix_) undecided_until_ = now + 1500ms;
}

void GpsdDevices::NoteReport(const std::string& device) {
  if (!first_) first_ = device;
  has_several_ |= device != first_;
}

bool GpsdDevices::Follows(const std::string& device, double error_m, Duration now) {
  constexpr Duration kLongestGap = 3s;
  NoteReport(device);
  if (has_several_ && error_m > kWorstErrorM && (device != chosen_ || error_m_ > kWorstErrorM))
    return false;
  // The errors of two good receivers take turns to be less, so a change needs a clear gain.
  const bool is_chosen =
      !last_fix_ || device == chosen_ || 2 * error_m < error_m_ || now - *last_fix_ > kLongestGap;
  if (!is_chosen) return false;
  chosen_ = device;
  error_m_ = error_m;
  last_fix_ = now;
  return now >= undecided_until_;
}

}  // namespace dime::receiver
