#include "wire/portable/json_values.h"

namespace dime::wire {

void AppendJsonTime(Time whole, int32_t nanos, std::string& out) {
  const auto day = std::chrono::floor<std::chrono::days>(whole);
  const std::chrono::year_month_day date(day);
  const std::chrono::hh_mm_ss clock(whole - day);
  const auto put = [&](char before, int64_t value, size_t width) {
    (out += before).append(width, '0');
    for (auto digit = out.rbegin(); value > 0; value /= 10)
      *digit++ = static_cast<char>('0' + value % 10);
  };
  put('"', static_cast<int>(date.year()), 4);
  put('-', static_cast<unsigned>(date.month()), 2);
  put('-', static_cast<unsigned>(date.day()), 2);
  put('T', clock.hours().count(), 2);
  put(':', clock.minutes().count(), 2);
  put(':', clock.seconds().count(), 2);
  // The fraction has 0, 3, 6 or 9 digits.
  int64_t fraction = nanos;
  size_t width = 9;
  for (; width > 0 && fraction % 1000 == 0; width -= 3) fraction /= 1000;
  if (width > 0) put('.', fraction, width);
  out += "Z\"";
}

}  // namespace dime::wire
