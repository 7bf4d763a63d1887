#include "verifier/observation/receiver_table.h"

#include <cmath>

#include "verifier/support/digest.h"

namespace dime::verifier {
namespace {

// So that one receiver whose position jumps about cannot fill the table.
constexpr ptrdiff_t kMaxPlacesPerName = 32;

// Receivers in a file may share a name or have none, so the place tells them apart too.
bool SamePlace(const std::optional<drip::Position>& a, const std::optional<drip::Position>& b) {
  constexpr double kDegrees = 0.01;
  if (!a || !b) return a.has_value() == b.has_value();
  return std::abs(a->latitude - b->latitude) < kDegrees &&
         std::abs(a->longitude - b->longitude) < kDegrees;
}

}  // namespace

ReceiverTable::Receiver* ReceiverTable::SpareFor(const drip::Frame& frame, const Policy& policy) {
  // An app is one device, and a few of them must not be able to fill the table.
  const ptrdiff_t max_places = policy.hears_apps ? 1 : kMaxPlacesPerName;
  const bool has_many_places =
      !frame.receiver.empty() &&
      std::ranges::count(receivers_, frame.receiver, &Receiver::name) >= max_places;
  if (!has_many_places && receivers_.size() < kMaxReceiversPerSender) {
    return &receivers_.emplace_back(Receiver{.id = static_cast<ReceiverId>(receivers_.size())});
  }
  Receiver* spare = std::ranges::min_element(receivers_, {}, [&](const Receiver& known) {
    return std::pair(has_many_places && known.name != frame.receiver, known.clock.last);
  });
  // Were the longest silent always to give way, one receiver too many would leave none its slot.
  if (!has_many_places && frame.time - spare->clock.last <= policy.pass_life) return nullptr;
  *spare = {.id = static_cast<ReceiverId>(spare->id + kMaxReceiversPerSender)};
  return spare;
}

ReceiverTable::Noted ReceiverTable::Note(const drip::Frame& frame, const Policy& policy) {
  // A receiver without a fix reports 0, 0, which would put every aircraft out of its range.
  const auto position =
      frame.receiver_position == drip::Position{} ? std::nullopt : frame.receiver_position;
  Receiver* receiver = std::ranges::find_if(receivers_, [&](const Receiver& known) {
    return known.name == frame.receiver && SamePlace(known.position, position);
  });
  Noted noted;
  if (receiver == receivers_.end()) {
    const size_t size = receivers_.size();
    receiver = SpareFor(frame, policy);
    if (receiver == nullptr) return {};
    if (receivers_.size() == size) noted.replaced = receiver->id - kMaxReceiversPerSender;
    receiver->name = frame.receiver;
    receiver->clock = {frame.time, frame.time};
  }
  receiver->position = position;
  receiver->clock.first = std::min(receiver->clock.first, frame.time);
  receiver->clock.last = std::max(receiver->clock.last, frame.time);
  noted.receiver = receiver;
  return noted;
}

void ReceiverTable::NoteLead(ReceiverId id, Duration lead, const Policy& policy) {
  if (Find(id) == nullptr) return;
  Receiver& receiver = receivers_[id % kMaxReceiversPerSender];
  receiver.clock.lead = std::min(receiver.clock.lead.value_or(lead), lead);
  receiver.has_heard_fresh_location |= std::chrono::abs(lead) <= policy.validity_slack;
}

void ReceiverTable::NoteLocation(const HeardMessage& heard, const Policy& policy) {
  if (drip::TypeOf(heard.message) != drip::MessageType::kLocation) return;
  const drip::Location location = drip::DecodeLocation(heard.message);
  const std::optional<Time> time = location.TimeNear(heard.reception.last);
  if (location.position && time)
    NoteLead(heard.reception.receiver, heard.reception.last - *time, policy);
}

std::string ReceiverTable::NameOf(ReceiverId id) const {
  const Receiver* receiver = Find(id);
  return receiver != nullptr ? receiver->name : "";
}

Time ReceiverTable::HeardUntil(Time signed_time, const Policy& policy) const {
  Time first_heard = signed_time;
  for (const Receiver& receiver : receivers_) {
    if (IsBorneOut(receiver.clock, policy))
      first_heard = std::min(first_heard, receiver.clock.first);
  }
  Time until;
  for (const Receiver& receiver : receivers_)
    until = std::max(until, verifier::HeardUntil(receiver.clock, first_heard, policy));
  return until;
}

std::optional<Time> ReceiverTable::LastHeardBy(const std::string& name) const {
  std::optional<Time> last;
  for (const Receiver& receiver : receivers_) {
    if (receiver.name == name) last = std::max(last, std::optional(receiver.clock.last));
  }
  return last;
}

std::vector<std::string> ReceiverTable::Names() const {
  std::vector<std::string> names;
  for (const Receiver& receiver : receivers_) {
    if (!receiver.name.empty()) names.push_back(receiver.name);
  }
  std::sort(names.begin(), names.end());
  names.erase(std::unique(names.begin(), names.end()), names.end());
  names.resize(std::min(names.size(), kMaxReceiversListed));
  return names;
}

size_t ReceiverTable::Footprint() const {
  return FootprintOf(receivers_) + receivers_.size() * drip::kMaxReceiverNameSize;
}

}  // namespace dime::verifier
