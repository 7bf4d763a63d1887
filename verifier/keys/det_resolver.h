#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "drip/certificate.h"
#include "drip/records.h"

namespace dime::verifier {

// What DNS says about one DET.
struct DnsAnswer {
  enum class Outcome : uint8_t {
    kFound,
    kAbsent,
    kUnavailable,  // A time-out, a server failure, or a bogus answer.
    kThrottled,    // Not asked, because of our own rate limit.
  };

  drip::Det det;
  Outcome outcome = Outcome::kUnavailable;
  bool secure = false;    // Validated by DNSSEC.
  bool is_bogus = false;  // An answer came, and it failed DNSSEC validation.
  // For a secure kAbsent: the length of the DET prefix that the denying zone stands for.
  size_t zone_digits = 0;
  // For a secure answer: the time up to which the zone vouches for it.
  Time current_until;
  Time checked;
  Time expires;
  std::optional<drip::HhitRecord> hhit;
  std::optional<drip::BridRecord> brid;
  std::shared_ptr<const drip::Certificate> certificate;
  Time brid_checked;    // Earlier than `checked` if the BRID is that of an earlier answer.
  std::string problem;  // Why it is unavailable, or why a record was not understood.
};

struct DnsRequest {
  drip::Det det;
  // An anchor vouches for this DET, so a forger cannot have made it up.
  bool vouched_for = false;
  // The answer that has expired, if any. While the HHIT stays the same, its BRID is not fetched
  // again.
  std::shared_ptr<const DnsAnswer> previous;
};

class DetResolver {
 public:
  using Callback = std::function<void(const DnsAnswer&)>;

  virtual ~DetResolver() = default;
  // Never blocks. Calls back exactly once, perhaps before returning, perhaps on another thread.
  virtual void Lookup(const DnsRequest& request, Callback done) = 0;
};

}  // namespace dime::verifier
