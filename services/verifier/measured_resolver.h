#pragma once

#include "base/metrics.h"
#include "verifier/keys/det_resolver.h"

namespace dime::services {

// Counts the look-ups that reach DNS, by how they end.
class MeasuredResolver final : public verifier::DetResolver {
 public:
  explicit MeasuredResolver(std::unique_ptr<verifier::DetResolver> inner)
      : inner_(std::move(inner)) {
    for (const Outcome outcome :
         {Outcome::kFound, Outcome::kAbsent, Outcome::kUnavailable, Outcome::kThrottled})
      metrics::Count(kLookups, {{"outcome", LabelOf(outcome)}}, 0);
  }

  void Lookup(const verifier::DnsRequest& request, Callback done) override {
    inner_->Lookup(request, [done = std::move(done)](const verifier::DnsAnswer& answer) {
      metrics::Count(kLookups, {{"outcome", LabelOf(answer.outcome)}});
      done(answer);
    });
  }

 private:
  using Outcome = verifier::DnsAnswer::Outcome;

  static constexpr metrics::Metric kLookups = {
      "dime_dns_lookups_total", "Look-ups of a DET that missed the cache, by outcome."};

  static const char* LabelOf(Outcome outcome) {
    switch (outcome) {
      case Outcome::kFound:
        return "found";
      case Outcome::kAbsent:
        return "absent";
      case Outcome::kUnavailable:
        return "unavailable";
      case Outcome::kThrottled:
        return "throttled";
    }
    return "";
  }

  const std::unique_ptr<verifier::DetResolver> inner_;
};

}  // namespace dime::services
