#include "verifier/live/receiver_board.h"

namespace dime::verifier {

ReceiverStatus::Health ReceiverStatus::HealthAt(Time now) const {
  constexpr Duration kSilence = 15s;
  if (now - last_batch > kSilence) return Health::kSilent;
  return untimely ? Health::kUntimely : Health::kOk;
}

void ReceiverBoard::Note(const ReceiverReport& report, Time now) {
  const std::string& name = report.name;
  if (receivers_.size() == kMaxReceivers && !receivers_.contains(name)) {
    receivers_.erase(std::min_element(
        receivers_.begin(), receivers_.end(),
        [](const auto& a, const auto& b) { return a.second.last_batch < b.second.last_batch; }));
  }
  const auto [entry, is_new] = receivers_.try_emplace(name);
  ReceiverStatus& status = entry->second;
  if (is_new) status.name = name;
  if (report.position) status.position = report.position;
  status.last_batch = now;
  status.accepted += report.accepted;
  status.refused += report.refused;
  if (report.accepted + report.refused > 0) status.untimely = report.untimely;
}

std::vector<ReceiverStatus> ReceiverBoard::List(const std::string& after, size_t limit) const {
  std::vector<ReceiverStatus> page;
  for (auto entry = receivers_.upper_bound(after); entry != receivers_.end() && page.size() < limit;
       ++entry) {
    page.push_back(entry->second);
  }
  return page;
}

}  // namespace dime::verifier
