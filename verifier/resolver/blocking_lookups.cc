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

std::vector<DnsAnswer> BlockingLookups::Answer(std::vector<DnsRequest> requests) {
  std::vector<DnsAnswer> answers;
  const auto start = std::chrono::steady_clock::now();
  const auto deadline = start + patience_;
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
    std::erase_if(requests,
                  [&](const DnsRequest& request) ABSL_EXCLUSIVE_LOCKS_REQUIRED(round->mutex) {
                    const auto answer = round->answers.find(request.det);
                    if (answer == round->answers.end() ||
                        answer->second.outcome == DnsAnswer::Outcome::kThrottled) {
                      return false;
                    }
                    answers.push_back(answer->second);
                    return true;
                  });
    if (!requests.empty()) round->arrived.wait_for(lock, kThrottlePause);
  }
  patience_ -= std::chrono::steady_clock::now() - start;
  for (const DnsRequest& request : requests) {
    answers.push_back({.det = request.det, .problem = "no answer in time"});
  }
  return answers;
}

bool BlockingLookups::Serve(KeyStore& keys) {
  const std::vector<DnsAnswer> answers = Answer(keys.TakeDnsRequests());
  for (const DnsAnswer& answer : answers) keys.Apply(answer);
  return !answers.empty();
}

}  // namespace dime::verifier
