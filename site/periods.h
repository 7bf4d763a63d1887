#pragma once

#include <absl/time/time.h>

#include "dime/v1/site.pb.h"
#include "drip/time.h"

namespace dime::site {

// When a zone is in force.
class Period {
 public:
  static absl::StatusOr<Period> Of(const v1::Period& given);
  bool Contains(Time time) const;

 private:
  drip::Validity dates_;
  uint8_t days_ = 0;  // Monday is the lowest bit.
  int64_t start_second_ = 0;
  int64_t end_second_ = 0;
  absl::TimeZone time_zone_;
};

// Sets a period's times of day from text like "22:00-06:00".
absl::Status SetHours(std::string_view text, v1::Period& period);
// Adds the days of text like "mon,tue" or "Mon Tue" to a period.
void AddDays(std::string_view text, v1::Period& period);

}  // namespace dime::site
