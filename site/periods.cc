#include "site/periods.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_split.h>

#include "wire/wire.h"

namespace dime::site {
namespace {

constexpr int64_t kSecondsInDay = 86'400;
constexpr std::array kDays = {"mon", "tue", "wed", "thu", "fri", "sat", "sun"};

absl::StatusOr<int64_t> SecondOfDay(const std::string& text) {
  if (text == "24:00" || text == "24:00:00") return kSecondsInDay;
  absl::Time time;
  for (const char* format : {"%H:%M", "%H:%M:%E*S"}) {
    if (text.find(':') != std::string::npos && absl::ParseTime(format, text, &time, nullptr))
      return absl::ToUnixSeconds(time);
  }
  return Invalid("'", drip::Escaped(text), "' is not a time of day like 22:00");
}

absl::StatusOr<absl::TimeZone> TimeZoneNamed(const std::string& name) {
  if (name.empty() || name == "Z" || name == "UTC") return absl::UTCTimeZone();
  absl::Time midnight;
  if ((name[0] == '+' || name[0] == '-') && absl::ParseTime("%Ez", name, &midnight, nullptr))
    return absl::FixedTimeZone(static_cast<int>(-absl::ToUnixSeconds(midnight)));
  // Abseil opens the name as a file, so it must not lead out of the folder of time zones.
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(c) || absl::StrContains("/_+-", c);
  };
  absl::TimeZone zone;
  if (name.size() <= 64 && absl::ascii_isupper(name[0]) && std::ranges::all_of(name, is_plain) &&
      absl::LoadTimeZone(name, &zone))
    return zone;
  return Invalid("'", drip::Escaped(name), "' is not a time zone like Europe/Zurich or +01:00");
}

}  // namespace

absl::StatusOr<Period> Period::Of(const v1::Period& given) {
  Period period;
  DIME_ASSIGN_OR_RETURN(
      const auto start,
      At("start_time", wire::OptionalTime(given.has_start_time(), given.start_time())));
  DIME_ASSIGN_OR_RETURN(const auto end,
                        At("end_time", wire::OptionalTime(given.has_end_time(), given.end_time())));
  period.dates_ = {start.value_or(kEarliestTime), end.value_or(kLatestTime)};
  if (period.dates_.not_after < period.dates_.not_before)
    return Invalid("it ends before it starts");
  for (const std::string& day : given.days()) {
    const auto* found = std::ranges::find(kDays, absl::AsciiStrToLower(day));
    if (found == kDays.end())
      return Invalid("days: '", drip::Escaped(day), "' is not one of mon to sun");
    period.days_ |= 1 << (found - kDays.begin());
  }
  if (given.days_size() > std::ssize(kDays)) return Invalid("days: there are more than seven");
  if (given.days().empty()) period.days_ = UINT8_MAX;
  if (!given.daily_start().empty() || !given.daily_end().empty()) {
    DIME_ASSIGN_OR_RETURN(period.start_second_,
                          At("daily_start", SecondOfDay(given.daily_start())));
    DIME_ASSIGN_OR_RETURN(period.end_second_, At("daily_end", SecondOfDay(given.daily_end())));
  }
  DIME_ASSIGN_OR_RETURN(period.time_zone_, At("time_zone", TimeZoneNamed(given.time_zone())));
  return period;
}

bool Period::Contains(Time time) const {
  const absl::CivilSecond local =
      absl::ToCivilSecond(absl::FromUnixSeconds(ToUnixSeconds(time)), time_zone_);
  const absl::CivilDay today(local);
  const int64_t second = local - absl::CivilSecond(today);
  const auto counts = [&](absl::CivilDay day) {
    return (days_ >> static_cast<int>(absl::GetWeekday(day)) & 1) != 0;
  };
  const bool passes_midnight = end_second_ <= start_second_;
  return dates_.Contains(time) &&
         ((counts(today) && second >= start_second_ && (passes_midnight || second < end_second_)) ||
          (counts(today - 1) && passes_midnight && second < end_second_));
}

absl::Status SetHours(std::string_view text, v1::Period& period) {
  const std::vector<std::string> times = absl::StrSplit(AbslView(text), '-');
  if (times.size() != 2) return Invalid("'", drip::Escaped(text), "' is not like 22:00-06:00");
  period.set_daily_start(std::string(absl::StripAsciiWhitespace(times[0])));
  period.set_daily_end(std::string(absl::StripAsciiWhitespace(times[1])));
  return absl::OkStatus();
}

void AddDays(std::string_view text, v1::Period& period) {
  for (const absl::string_view day :
       absl::StrSplit(AbslView(text), absl::ByAnyChar(", "), absl::SkipEmpty()))
    period.add_days(absl::AsciiStrToLower(day));
}

}  // namespace dime::site
