#include "verifier/observation/receiver_table.h"

#include <cmath>

#include "verifier/support/digest.h"

namespace dime::verifier {
namespace {

// Receivers in a file may share a name or have none, so the place tells them apart too.
bool SamePlace(const std::optional<drip::Position>& a, const std::optional<drip::Position>& b) {
  constexpr double kDegrees = 0.01;
  if (!a || !b) return a.has_value() == b.has_value();
  return std::abs(a->latitude - b->latitude) < kDegrees &&
         std::abs(a->longitude - b->longitude) < kDegrees;
}

}  // namespace

std::pair<uint8_t, bool> ReceiverTable::Note(const drip::Frame& frame) {
  // A receiver without a fix reports 0, 0, which would put every aircraft out of its range.
  const auto position =
      frame.receiver_position == drip::Position{} ? std::nullopt : frame.receiver_position;
  auto slot = std::find_if(receivers_.begin(), receivers_.end(), [&](const Receiver& known) {
    return known.name == frame.receiver && SamePlace(known.position, position);
  });
  const bool is_reused = slot == receivers_.end() && receivers_.size() == kMaxReceiversPerSender;
  if (slot == receivers_.end()) {
    slot = receivers_.size() < kMaxReceiversPerSender
               ? receivers_.emplace(receivers_.end())
               : std::min_element(receivers_.begin(), receivers_.end(),
                                  [](const Receiver& a, const Receiver& b) {
                                    return a.last_heard < b.last_heard;
                                  });
    slot->name = frame.receiver;
    without_clock_ &= ~(1 << (slot - receivers_.begin()));
  }
  slot->position = position;
  slot->last_heard = frame.time;
  const auto index = static_cast<uint8_t>(slot - receivers_.begin());
  if (frame.time_is_guess || !drip::IsWallClock(frame.time)) without_clock_ |= 1 << index;
  return {index, is_reused};
}

std::optional<double> ReceiverTable::MetresToNearest(drip::Position position,
                                                     ReceiverSet receivers) const {
  std::optional<double> nearest;
  for (size_t slot = 0; slot < receivers_.size(); ++slot) {
    const auto& place = receivers_[slot].position;
    if ((receivers >> slot & 1) == 0 || !place) continue;
    const double metres = drip::MetresBetween(*place, position);
    nearest = std::min(nearest.value_or(metres), metres);
  }
  return nearest;
}

std::vector<std::string> ReceiverTable::Names() const {
  std::vector<std::string> names;
  for (const Receiver& receiver : receivers_) {
    if (!receiver.name.empty()) names.push_back(receiver.name);
  }
  std::sort(names.begin(), names.end());
  names.erase(std::unique(names.begin(), names.end()), names.end());
  return names;
}

size_t ReceiverTable::Footprint() const {
  return FootprintOf(receivers_) + receivers_.size() * drip::kMaxReceiverNameSize;
}

}  // namespace dime::verifier
