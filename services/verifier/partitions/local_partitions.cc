#include "base/pause.h"
#include "services/verifier/partitions/partition.h"

namespace dime::services {
namespace {

class LocalPartitions final : public PartitionRouter {
 public:
  LocalPartitions(Tenants& tenants, size_t count)
      : PartitionRouter(count), tenants_(tenants), callers_(count) {
    for (size_t number = 0; number < count; ++number) {
      const auto notify = [this, number](const std::string& /*asker*/,
                                         const std::string& watch_id) { Notify(watch_id, number); };
      held_.push_back(
          std::make_shared<Partition>(tenants, Partition::Options{count, count > 1, notify}));
    }
    ticker_ = std::jthread([this](const std::stop_token& stop) {
      while (Pause(stop, 100ms)) Tick();
    });
  }

  ~LocalPartitions() override {
    ticker_ = {};
    if (tenants_.writer() == nullptr) return;
    for (const auto& partition : held_) {
      for (const auto& entry : partition->Airspaces()) entry.second->CloseAll();
    }
  }

  absl::StatusOr<uint64_t> Append(const std::string& tenant,
                                  const std::vector<verifier::Batch>& batches,
                                  Urgency /*urgency*/) override {
    const Time now = tenants_.clock().Now();
    std::vector<size_t> left;
    for (size_t number = 0; number < count(); ++number) {
      if (!batches[number].empty()) left.push_back(number);
    }
    while (!left.empty()) {
      // Take a partition that no other thread is in, so that the threads do not all queue behind
      // the first.
      auto next = std::find_if(left.begin(), left.end(),
                               [&](size_t number) { return callers_[number] == 0; });
      if (next == left.end()) next = left.begin();
      ++callers_[*next];
      verifier::LiveAirspace& airspace = held_[*next]->Hear(tenant, batches[*next], now);
      if (count() > 1) tenants_.Of(tenant).shared_cache.Add(airspace.TakeUpdate(), now);
      --callers_[*next];
      left.erase(next);
    }
    return 0;
  }

  std::vector<absl::StatusOr<Answer>> Ask(std::vector<Asked> asked,
                                          Duration /*patience*/) override {
    std::vector<absl::StatusOr<Answer>> answers;
    answers.reserve(asked.size());
    for (const Asked& one : asked) answers.push_back(held_[one.partition]->Reply(one.question));
    return answers;
  }

  absl::Status Examine() override {
    gauges_.Set(tenants_, held_);
    return absl::OkStatus();
  }

 private:
  void Tick() {
    for (const auto& partition : held_) {
      const Time now = tenants_.clock().Now();
      partition->Tick(now);
      if (count() == 1) continue;
      for (const auto& [tenant, airspace] : partition->Airspaces()) {
        tenants_.Of(tenant).shared_cache.Add(airspace->TakeUpdate(), now);
        airspace->TakeHandover();  // Nobody will take over.
      }
    }
  }

  Tenants& tenants_;
  std::vector<std::shared_ptr<Partition>> held_;
  std::vector<std::atomic<int>> callers_;
  Gauges gauges_;
  std::jthread ticker_;
};

}  // namespace

std::unique_ptr<PartitionRouter> NewLocalPartitions(Tenants& tenants, size_t count) {
  return std::make_unique<LocalPartitions>(tenants, count);
}

}  // namespace dime::services
