#pragma once

#include <optional>
#include <string>

#include "drip/time.h"

namespace dime::receiver {

// Chooses one of the receivers that a gpsd reports for. A phone beside a good receiver may be
// hundreds of metres out, and a track that alternates between them looks forged.
class GpsdDevices {
 public:
  // No position is better than one from a device that is worse than this, if there is another.
  static constexpr double kWorstErrorM = 100;

  // gpsd lists its devices before their reports. Of several, each gets time to report first.
  void NoteCount(size_t count, Duration now);
  // Takes a fix with its horizontal error, and returns whether its device is the one to follow.
  // `now` is by a steady clock.
  bool Follows(const std::string& device, double error_m, Duration now);
  // Takes any report, with or without a fix.
  void NoteReport(const std::string& device);
  bool has_several() const { return has_several_; }

 private:
  std::string chosen_;
  std::optional<std::string> first_;
  bool has_several_ = false;
  double error_m_ = 0;
  std::optional<Duration> last_fix_;
  Duration undecided_until_{};
};

}  // namespace dime::receiver
