#include "cli/transmit/status.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_format.h>
#include <unistd.h>

#include <iostream>

#include "cli/output.h"

namespace dime::cli {

void TransmitStatus::NoteRadio(const std::string& name, bool is_sending) {
  const MutexLock lock(mutex_);
  radios_[name] = is_sending;
}

std::string TransmitStatus::Problem() const {
  {
    const MutexLock lock(mutex_);
    for (const auto& [name, is_sending] : radios_) {
      if (!is_sending) return Cat("a radio is not sending: ", name);
    }
  }
  const transmitter::Aircraft::Snapshot now = aircraft_.Now();
  return now.view.position_problem.empty() ? now.signing_problem : now.view.position_problem;
}

void TransmitStatus::Report(std::string& last, const std::string& problem, std::string_view effect,
                            std::string_view recovery) {
  // A problem whose figure changes is still the same problem.
  std::string words = problem;
  std::erase_if(words, absl::ascii_isdigit);
  if (std::exchange(last, words) != words)
    Warn(problem.empty() ? std::string(recovery) : Cat(problem, ", so ", effect));
}

void TransmitStatus::Show() {
  constexpr int kSecondsBetweenLines = 10;
  const transmitter::Aircraft::Snapshot now = aircraft_.Now();
  const bool is_terminal = isatty(STDERR_FILENO) != 0;
  ++seconds_;
  signed_seconds_ += now.signing_problem.empty() ? 1 : 0;
  fixed_seconds_ += now.view.position_problem.empty() ? 1 : 0;
  Report(last_position_problem_, now.view.position_problem, "no position is sent",
         "sending the position");
  Report(last_signing_problem_, now.signing_problem, "nothing is signed", "signing");
  if (now.view.corrects_gps_time && !std::exchange(has_told_of_gps_time_, true))
    Warn("the fixes are stamped with GPS time, so 18 s are taken off");
  const auto correction = std::chrono::round<std::chrono::seconds>(now.view.clock_correction);
  if (correction != 0s && !std::exchange(has_told_of_clock_, true)) {
    Warn(Cat("the clock is ", FormatDuration(std::chrono::abs(correction)),
             correction > 0s ? " slow" : " fast", ", so the autopilot's time is signed"));
  }
  if (!is_terminal && seconds_ % kSecondsBetweenLines != 0) return;

  const auto time = std::chrono::steady_clock::now();
  const std::chrono::duration<double> passed = time - std::exchange(shown_, time);
  const uint64_t frames = frames_;
  const std::string line = absl::StrFormat(
      "%.0f frames a second, %s, %s",
      static_cast<double>(frames - std::exchange(frames_shown_, frames)) / passed.count(),
      now.view.fix_age ? absl::StrFormat("fix %.1f s old", InSeconds(*now.view.fix_age)) : "no fix",
      now.signing_problem.empty() ? "signed" : "not signed");
  is_terminal ? ShowStatusLine(line) : Warn(line);
}

void TransmitStatus::PrintSummary(bool json) const {
  ShowStatusLine("");
  const uint64_t frames = frames_;
  const auto seconds = (std::chrono::steady_clock::now() - start_) / 1s;
  std::cout << (json ? absl::StrFormat(R"({"frames": %d, "seconds": %d, "seconds_with_position": )"
                                       R"(%d, "seconds_signed": %d})",
                                       frames, seconds, fixed_seconds_, signed_seconds_)
                     : absl::StrFormat("%d frames in %d s: %d s with a position, %d s signed.",
                                       frames, seconds, fixed_seconds_, signed_seconds_))
            << "\n";
}

}  // namespace dime::cli
