#pragma once

#include <absl/strings/str_format.h>

#include <cstdio>
#include <ctime>

#include "drip/time.h"

// Each benchmark measures its baseline in the same run, and prints both. A failure means that the
// work was not done right, never that it was slow.
namespace dime::bench {

absl::Status Feeds();
absl::Status OneWatch();
absl::Status ManyViewers();
absl::Status Map();
absl::Status Zones();
absl::Status Alerts();
absl::Status Search();
absl::Status Deployed();
absl::Status DeployedWithKnot();
absl::Status Dns();
absl::Status Lists();
absl::Status Core();
absl::Status Loss();
absl::Status ObserverLibrary();
absl::Status Wasm();
absl::Status Receivers();
absl::Status Scale();
absl::Status Memory();
absl::Status Threads();
absl::Status Service();
absl::Status File();
absl::Status Console();
absl::Status Adsb();
absl::Status Transmit();
// The second goes on with the million rows of the first.
absl::Status RegistrationAndDns();

template <typename... Values>
void Print(const absl::FormatSpec<Values...>& format, const Values&... values) {
  std::puts(absl::StrFormat(format, values...).c_str());
  std::fflush(stdout);
}

template <typename Work>
double SecondsOf(clockid_t clock, Work work) {
  const auto read = [&] {
    timespec now{};
    clock_gettime(clock, &now);
    return static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec) / 1e9;
  };
  const double start = read();
  work();
  return read() - start;
}
template <typename Work>
double CpuSeconds(Work work) {
  return SecondsOf(CLOCK_THREAD_CPUTIME_ID, work);
}
template <typename Work>
double WallSeconds(Work work) {
  return SecondsOf(CLOCK_MONOTONIC, work);
}

inline absl::Status ExpectAllVerified(size_t verified, size_t aircraft) {
  if (verified == aircraft) return absl::OkStatus();
  return absl::InternalError(Cat("only ", verified, " of ", aircraft, " aircraft are verified"));
}

}  // namespace dime::bench
