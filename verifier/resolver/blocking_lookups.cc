#include "verifier/resolver/blocking_lookups.h"

#include <condition_variable>
#include <map>

#include "base/mutex.h"

namespace dime::verifier {
namespace {

constexpr Duration kThrottlePause = 50ms;

struct Round {
  Mutex mutex;
  std::condition_variable arrived;
  std::map<drip::Det, DnsAnswer> answers ABSL_GUARDED_BY(mutex);
  size_t count ABSL_GUARDED_BY(mutex) = 0;
};

}  // namespace

std::vector<DnsAnswer> BlockingLookups::AnswerWithin(std::vector<DnsRequest> requests,
                                                     Steady::duration limit) {
  std::vector<DnsAnswer> answers;
  const auto start = std::chrono::steady_clock::now();
  const auto deadline = start + limit;
  bool all_were_answered = true;
  // A peer whose server has never answered must leave half of the time to the others.
  std::erase_if(requests, [&](const DnsRequest& request) {
    const auto known = has_answered_.find(request.det.hierarchy().raa);
    if (patience_ > kPatience / 2 || known == has_answered_.end() || known->second) return false;
    answers.push_back({.det = request.det, .expires = kLatestTime, .problem = "no answer in time"});
    return true;
  });
  while (!requests.empty() && std::chrono::steady_clock::now() < deadline) {
    const auto round = std::make_shared<Round>();
    for (const DnsRequest& request : requests) {
      resolver_->Lookup(request, [round](const DnsAnswer& answer) {
        const MutexLock lock(round->mutex);
        round->answers.emplace(answer.det, answer);
        ++round->count;
        round->arrived.notify_one();
      });
    }
    MutexLock lock(round->mutex);
    round->arrived.wait_until(lock, deadline, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(round->mutex) {
      return round->count == requests.size();
    });
    std::erase_if(
        requests, [&](const DnsRequest& request) ABSL_EXCLUSIVE_LOCKS_REQUIRED(round->mutex) {
          using Outcome = DnsAnswer::Outcome;
          const auto answer = round->answers.find(request.det);
          const bool has_come = answer != round->answers.end();
          if (has_come && answer->second.outcome == Outcome::kThrottled) return false;
          const bool has_failed = has_come && answer->second.outcome == Outcome::kUnavailable;
          all_were_answered &= has_come && !has_failed;
          if (request.vouched_for && has_come) {
            dns_is_down_ = has_failed;
            has_answered_[request.det.hierarchy().raa] |= !has_failed;
          }
          if (has_come) answers.push_back(answer->second);
          return has_come;
        });
    if (!requests.empty()) round->arrived.wait_for(lock, kThrottlePause);
  }
  if (is_bounded_ || !all_were_answered || !requests.empty()) patience_ -= Steady::now() - start;
  // Our own limits are no answer, so a path that needs one of these stays undecided. But where DNS
  // itself has used up the time, these would have failed like the others.
  for (const DnsRequest& request : requests) {
    answers.push_back({.det = request.det,
                       .outcome = dns_is_down_ ? DnsAnswer::Outcome::kUnavailable
                                               : DnsAnswer::Outcome::kThrottled,
                       .expires = kLatestTime,
                       .problem = "no answer in time"});
  }
  return answers;
}

bool BlockingLookups::Serve(KeyStore& keys) {
  std::array<std::vector<DnsRequest>, 2> by_vouching;
  bool has_new = false;
  for (DnsRequest& request : keys.TakeDnsRequests()) {
    has_new |= asked_.emplace(request.det, request.vouched_for).second;
    by_vouching[request.vouched_for ? 1 : 0].push_back(std::move(request));
  }
  for (const DnsAnswer& answer : AnswerWithin(by_vouching[1], patience_)) keys.Apply(answer);
  for (const DnsAnswer& answer : AnswerWithin(by_vouching[0], patience_ - kPatience / 2))
    keys.Apply(answer);
  return has_new;
}

}  // namespace dime::verifier
