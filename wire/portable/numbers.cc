#include "wire/portable/numbers.h"

namespace dime::wire {

Timestamp ToProto(Time time) {
  Timestamp proto;
  proto.set_seconds(ToUnixSeconds(time));
  proto.set_nanos(
      static_cast<int32_t>(std::chrono::nanoseconds(time - WholeSeconds(time)).count()));
  return proto;
}

absl::StatusOr<Time> FromProto(const Timestamp& time) {
  if (time.seconds() < 0 || time.seconds() > ToUnixSeconds(kLatestTime) || time.nanos() < 0 ||
      time.nanos() > 999'999'999) {
    return Invalid("not a time between 1970 and 9999");
  }
  return FromUnixSeconds(time.seconds()) + Duration(time.nanos() / 1000);
}

}  // namespace dime::wire
