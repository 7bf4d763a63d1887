#pragma once

#include "verifier/model/claims.h"
#include "verifier/model/policy.h"

namespace dime::verifier {

// One copy of a Location that has a position. It is kept as it came, because a sender has many.
class Point {
 public:
  Point(const drip::Message& location, Time received, const Policy& policy);
  // For a position that has no time of its own, as an ADS-B squitter's.
  static Point DatedByReceiver(const drip::Message& location, Time received) {
    return {location, received};
  }

  TimedLocation Decode() const { return {drip::DecodeLocation(message_), received()}; }
  const drip::Message& message() const { return message_; }
  // Whether the time in the message is near that of its reception. It is for every signed point.
  bool is_fresh() const { return is_fresh_; }
  // The time in the message if that is fresh, and otherwise the time of reception.
  Time time() const { return time_; }
  Time received() const { return time_ + delay_; }
  double MetresTo(const drip::Position& position) const;
  double MetresTo(const Point& other) const;
  // Of two copies of one Location, the better is the one whose receiver's clock agrees more closely
  // with it. So the choice does not depend on which came first.
  bool IsBetterCopyThan(const Point& other) const;

 private:
  friend class Snapshot;

  Point(const drip::Message& location, Time received) : time_(received), message_(location) {}

  Time time_;
  std::chrono::duration<int32_t, std::micro> delay_{};
  drip::Message message_;
  bool is_fresh_ = false;
};

}  // namespace dime::verifier
