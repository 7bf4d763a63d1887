#pragma once

#include <atomic>
#include <map>

#include "transmitter/aircraft.h"

namespace dime::cli {

// The status of a transmitter, as its operator and its autopilot are told it. Only one thread may
// call Show and PrintSummary.
class TransmitStatus {
 public:
  explicit TransmitStatus(const transmitter::Aircraft& aircraft) : aircraft_(aircraft) {}

  void NoteFrame() { ++frames_; }
  void NoteRadio(const std::string& name, bool is_sending);
  // Returns the gravest reason why the aircraft is not on the air as it should be, or nothing.
  std::string Problem() const;

  // Call it each second. It reports each problem as it comes and goes, and writes the status line:
  // in place on a terminal, and else every ten seconds.
  void Show();
  void PrintSummary(bool json) const;

 private:
  void Report(std::string& last, const std::string& problem, std::string_view effect,
              std::string_view recovery);

  const transmitter::Aircraft& aircraft_;
  std::atomic<uint64_t> frames_ = 0;
  mutable Mutex mutex_;
  std::map<std::string, bool> radios_ ABSL_GUARDED_BY(mutex_);

  int seconds_ = 0;
  int signed_seconds_ = 0;
  int fixed_seconds_ = 0;
  uint64_t frames_shown_ = 0;
  const std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::chrono::steady_clock::time_point shown_ = start_;
  std::string last_position_problem_ = "starting";
  std::string last_signing_problem_ = "starting";
  bool has_told_of_gps_time_ = false;
  bool has_told_of_clock_ = false;
};

}  // namespace dime::cli
