#include "verifier/faulty_receivers.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxFaultyReceivers = 4096;
constexpr Duration kFaultLife = 1min;

}  // namespace

void FaultyReceivers::Note(const std::string& name, Culprit culprit, Time now) {
  if (name.empty()) return;
  faults_[name] = {culprit, now};
  if (faults_.size() > kMaxFaultyReceivers) {
    faults_.erase(
        std::ranges::min_element(faults_, {}, [](const auto& entry) { return entry.second.time; }));
  }
}

std::vector<std::pair<std::string, Culprit>> FaultyReceivers::List(const std::string& after,
                                                                   size_t limit, Time now) const {
  std::vector<std::pair<std::string, Culprit>> page;
  for (auto entry = faults_.upper_bound(after); entry != faults_.end() && page.size() < limit;
       ++entry) {
    if (now - entry->second.time <= kFaultLife)
      page.emplace_back(entry->first, entry->second.culprit);
  }
  return page;
}

}  // namespace dime::verifier
