#include "services/verifier/apps.h"

#include "drip/hash.h"

namespace dime::services {

std::string ReceiverNameOfApp(const Caller& caller) {
  constexpr size_t kBytes = 12;
  return "app-" +
         drip::ToHex(drip::ByteView(drip::Sha256(drip::AsBytes(caller.name))).first(kBytes));
}

absl::StatusOr<std::shared_ptr<void>> AppShares::TakePlace(const Caller& caller) {
  constexpr size_t kMaxOpenCalls = 4;
  const MutexLock lock(mutex_);
  size_t& open = open_[caller.name];
  if (open == kMaxOpenCalls) {
    return absl::ResourceExhaustedError(
        Cat("an app may have ", kMaxOpenCalls, " streams, chain checks and exports open at once"));
  }
  ++open;
  return std::shared_ptr<void>(nullptr, [this, name = caller.name](void*) {
    const MutexLock release_lock(mutex_);
    if (--open_[name] == 0) open_.erase(name);
  });
}

absl::Status AppShares::SpendFrames(const Caller& caller, int count) {
  if (count == 0 || frames_.Spend(caller.name, kMaxFramesOfApp, count).ok())
    return absl::OkStatus();
  return absl::ResourceExhaustedError(
      Cat("an app may send ", kMaxFramesOfApp, " frames a second; try again shortly"));
}

absl::Status AppShares::NoteSender(const Caller& caller, drip::Address address) {
  constexpr size_t kMaxSenders = 500;
  constexpr Duration kSenderLife = 5min;
  const Time now = clock_.Now();
  const MutexLock lock(mutex_);
  if (now - senders_pruned_ >= 10s) {
    senders_pruned_ = now;
    for (auto& [app, heard] : senders_)
      absl::erase_if(heard, [&](const auto& one) { return now - one.second >= kSenderLife; });
    std::erase_if(senders_, [](const auto& app) { return app.second.empty(); });
  }
  auto& heard = senders_[caller.name];
  if (heard.size() == kMaxSenders && !heard.contains(address))
    return Invalid("address: an app may send ", kMaxSenders, " addresses in ",
                   FormatDuration(kSenderLife));
  heard[address] = now;
  return absl::OkStatus();
}

}  // namespace dime::services
