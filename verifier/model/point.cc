#include "verifier/model/point.h"

namespace dime::verifier {

Point::Point(const drip::Message& location, Time received, const Policy& policy)
    : time_(received), message_(location) {
  const std::optional<Time> own = drip::DecodeLocation(location).TimeNear(received);
  is_fresh_ = own && Apart(*own, received) <= policy.freshness;
  if (!is_fresh_) return;
  time_ = *own;
  delay_ = received - *own;  // It fits, since the nearest hour is never over 30 minutes off.
}

double Point::MetresTo(const drip::Position& position) const {
  return drip::MetresBetween(*drip::DecodeLocation(message_).position, position);
}

double Point::MetresTo(const Point& other) const {
  return MetresTo(*drip::DecodeLocation(other.message_).position);
}

bool Point::IsBetterCopyThan(const Point& other) const {
  return std::tuple(!is_fresh_, std::chrono::abs(delay_), received()) <
         std::tuple(!other.is_fresh_, std::chrono::abs(other.delay_), other.received());
}

}  // namespace dime::verifier
