#pragma once

#include <mutex>

#include "drip/hierarchy.h"
#include "tests/support/air.h"

namespace dime::test {

using Outcome = verifier::DnsAnswer::Outcome;
inline constexpr Duration kTtl = 10s;

// A registry's signed zone, which can be held up or taken down.
class FakeDns final : public verifier::DetResolver {
 public:
  explicit FakeDns(const Clock& clock) : clock_(clock) {}

  void Publish(const Credentials& credentials) {
    const std::lock_guard lock(mutex_);
    for (const drip::Endorsement& link : credentials.chain) records_[link.child().det] = {};
    records_[credentials.identity.det] =
        drip::BridRecord::ForAircraft(credentials.identity.det, 2, credentials.chain);
  }
  void PublishAnchor(const Credentials& anchor) {
    const std::lock_guard lock(mutex_);
    records_[anchor.identity.det] = {};
  }
  void Revoke(const drip::Det& det) {
    const std::lock_guard lock(mutex_);
    records_.erase(det);
  }
  void Release() {
    std::unique_lock lock(mutex_);
    holding = false;
    const auto held = std::exchange(held_, {});
    lock.unlock();
    for (const auto& [request, done] : held) done(AnswerTo(request.det));
  }

  void Lookup(const verifier::DnsRequest& request, Callback done) override {
    ++queries;
    std::unique_lock lock(mutex_);
    if (holding) return held_.push_back({request, std::move(done)});
    lock.unlock();
    done(AnswerTo(request.det));
  }

  std::atomic<int> queries = 0;
  std::atomic<bool> holding = false;
  std::atomic<bool> down = false;
  std::atomic<bool> throttled = false;
  std::atomic<bool> is_signed = true;

 private:
  verifier::DnsAnswer AnswerTo(const drip::Det& det) {
    const std::lock_guard lock(mutex_);
    verifier::DnsAnswer answer{.det = det, .checked = clock_.Now(), .expires = clock_.Now() + kTtl};
    if (throttled)
      return {.det = det,
              .outcome = Outcome::kThrottled,
              .checked = clock_.Now(),
              .expires = clock_.Now() + 1s};
    if (down) return answer;
    answer.secure = is_signed;
    answer.outcome = records_.contains(det) ? Outcome::kFound : Outcome::kAbsent;
    answer.zone_digits = drip::ZonePrefixDigits(drip::TierOf(det.hierarchy()));
    answer.current_until = clock_.Now();
    if (records_.contains(det)) answer.brid = records_[det];
    return answer;
  }

  const Clock& clock_;
  std::mutex mutex_;
  std::map<drip::Det, drip::BridRecord> records_;
  std::vector<std::pair<verifier::DnsRequest, Callback>> held_;
};

}  // namespace dime::test
