#pragma once

#include <vector>

#include "verifier/keys/key_store.h"

namespace dime::verifier {

// Answers a key store's look-ups while its owner waits, for 10 s at most in all. DETs that no
// anchor vouches for can use up only half of that, so that made-up ones cannot hide a revocation.
class BlockingLookups {
 public:
  // `resolver` is null for no DNS. Unless `is_bounded`, only the time that is spent on look-ups
  // without an answer counts.
  explicit BlockingLookups(DetResolver* resolver, bool is_bounded = true)
      : resolver_(resolver), is_bounded_(is_bounded) {}

  DnsUse use() const { return resolver_ != nullptr ? DnsUse::kOnce : DnsUse::kNever; }
  // One answer for each DET asked about.
  std::vector<DnsAnswer> LookUp(std::vector<DnsRequest> requests) {
    return AnswerWithin(std::move(requests), patience_);
  }
  // False if the store wanted nothing new. Under a flood it forgets answers and asks again, for
  // ever.
  bool Serve(KeyStore& keys);

 private:
  using Steady = std::chrono::steady_clock;
  static constexpr Steady::duration kPatience = 10s;

  std::vector<DnsAnswer> AnswerWithin(std::vector<DnsRequest> requests, Steady::duration limit);

  DetResolver* resolver_;
  bool is_bounded_;
  absl::flat_hash_set<std::pair<drip::Det, bool>> asked_;
  Steady::duration patience_ = kPatience;
  // DNS has left a look-up unanswered that an anchor vouches for, and has answered none since.
  bool dns_is_down_ = false;
  // For each RAA number with a look-up that an anchor vouched for: whether any was answered.
  absl::flat_hash_map<uint16_t, bool> has_answered_;
};

}  // namespace dime::verifier
