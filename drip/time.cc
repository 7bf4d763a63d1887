#include "drip/time.h"

#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>
#include <absl/time/time.h>

#include <cmath>
#include <limits>

#include "drip/bytes.h"

namespace dime {

std::string FormatTime(Time time) {
  return absl::FormatTime("%Y-%m-%d%ET%H:%M:%E*SZ",
                          absl::FromUnixMicros(time.time_since_epoch().count()),
                          absl::UTCTimeZone());
}

absl::StatusOr<Time> TimeFromUnix(double seconds) {
  if (std::isnan(seconds) || seconds < 0 ||
      seconds > static_cast<double>(ToUnixSeconds(kLatestTime))) {
    return Invalid(seconds,
                   " is not a time in Unix seconds (not milliseconds) between 1970 and 9999");
  }
  return Time(Duration(std::llround(seconds * 1e6)));
}

absl::StatusOr<Time> ParseTime(std::string_view text) {
  // A capture has thousands of times in each second, so the last whole second is remembered.
  constexpr size_t kWholeSize = std::string_view("2026-06-01T12:00:00").size();
  if (text.size() > kWholeSize + 2 && text.size() <= kWholeSize + 8 && text[kWholeSize] == '.' &&
      text.back() == 'Z' && text[kWholeSize - 2] != '6') {
    thread_local std::pair<std::string, absl::StatusOr<Time>> last;
    const std::string_view whole = text.substr(0, kWholeSize);
    if (last.first != whole) last = {std::string(whole), ParseTime(Cat(whole, "Z"))};
    const std::string_view digits = text.substr(kWholeSize + 1, text.size() - kWholeSize - 2);
    if (last.second.ok() && *last.second < kLatestTime &&
        std::all_of(digits.begin(), digits.end(), absl::ascii_isdigit)) {
      int64_t microseconds = 0;
      for (size_t i = 0; i < 6; ++i)
        microseconds = 10 * microseconds + (i < digits.size() ? digits[i] - '0' : 0);
      return *last.second + Duration(microseconds);
    }
  }
  if (double seconds = 0; absl::SimpleAtod(AbslView(text), &seconds)) return TimeFromUnix(seconds);
  for (const char* format : {"%Y-%m-%d%ET%H:%M:%E*S%Ez", "%Y-%m-%d %H:%M:%E*S%Ez"}) {
    absl::Time parsed;
    if (!absl::ParseTime(format, AbslView(text), &parsed, nullptr)) continue;
    const Time time{Duration(absl::ToUnixMicros(parsed))};
    if (time >= kEarliestTime && time <= kLatestTime) return time;
  }
  return Invalid("'", drip::Escaped(text),
                 "' is not a time with its zone, like 2026-06-01T12:00:00Z, or Unix seconds");
}

std::string FormatDuration(Duration duration) {
  return absl::FormatDuration(absl::FromChrono(duration));
}

absl::StatusOr<Duration> ParseDuration(std::string_view text) {
  absl::Duration parsed = absl::InfiniteDuration();
  double number = 0;
  if (absl::SimpleAtod(AbslView(text), &number)) {
    parsed = absl::Seconds(1) * number;
  } else if (text.ends_with('d') &&
             absl::SimpleAtod(AbslView(text.substr(0, text.size() - 1)), &number)) {
    parsed = absl::Hours(24) * number;
  } else if (!absl::ParseDuration(AbslView(text), &parsed)) {
    parsed = absl::InfiniteDuration();
  }
  if (parsed < absl::ZeroDuration() || parsed > absl::Hours(24 * 36525)) {
    return Invalid("'", drip::Escaped(text),
                   "' is not a duration like 90s, 12h or 30d, of at most 100 years");
  }
  return absl::ToChronoMicroseconds(parsed);
}

uint32_t drip::ToF3411Time(Time time) {
  return static_cast<uint32_t>(std::clamp<int64_t>(ToUnixSeconds(time) - kF3411EpochUnix, 0,
                                                   std::numeric_limits<uint32_t>::max()));
}

}  // namespace dime
