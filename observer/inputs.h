#pragma once

#include <deque>
#include <map>

#include "observer/memory_cap.h"
#include "observer/observer.h"
#include "verifier/airspace.h"

namespace dime::observer {

// Takes all that an app tells its observer, and drives an airspace with it. observer.h describes
// each method. A time that is too far from the clock is kOutOfRange.
class Inputs {
 public:
  explicit Inputs(MemoryCap cap) : cap_(cap), policy_(cap.ToPolicy()) {}

  absl::Status SetAnchors(drip::ByteView file);
  absl::Status SetTrusted(drip::ByteView file);
  absl::Status AddBundle(const std::string& source, drip::ByteView content);
  absl::StatusOr<drip::Bytes> BundleOf(const std::string& source) const;
  absl::Status SetTime(int64_t microseconds);
  absl::Status SetPosition(drip::Position position);
  absl::Status Hear(const dime_reception& reception, int form, drip::ByteView data);
  absl::Status AddSighting(int64_t microseconds, const drip::Sighting& sighting);
  absl::Status AddEndorsement(drip::ByteView data);
  absl::Status AddCertificate(drip::ByteView data);
  absl::Status AddRevocation(const drip::Det& det);
  void Finish() { airspace().FinishAll(); }
  // Forgets all but the trust, the revocations, the clock and the position.
  void StartAfresh() noexcept;

  // It has heard every frame so far.
  verifier::Airspace& airspace();
  const verifier::Policy& policy() const { return policy_; }
  Time now() const { return now_.value_or(kEarliestTime); }

 private:
  struct Source {
    verifier::Bundle bundle;
    size_t bytes = 0;
  };

  absl::StatusOr<std::string> TextOf(drip::ByteView file) const;
  absl::StatusOr<Time> TimeNearClock(int64_t microseconds, Duration longest_ago) const;
  absl::Status Supply(const drip::Fact& fact);
  // Dates them by the clock, which may have been wrong when they were added.
  void SupplyRevocations();
  // Returns the trust without the anchors that are revoked.
  verifier::Trust TrustInForce() const;

  const MemoryCap cap_;
  const verifier::Policy policy_;
  verifier::Trust trust_;
  std::deque<drip::Det> revoked_;  // The oldest comes first.
  std::map<std::string, Source> sources_;
  std::shared_ptr<const verifier::BundleSet> bundles_;
  std::optional<Time> now_;
  Time latest_;  // The clock may have been set back a little since.
  std::optional<drip::Position> position_;
  // Frames are heard some at a time, which is faster.
  std::vector<drip::Frame> held_;
  std::optional<verifier::Airspace> airspace_;  // It is made when it is first needed.
};

}  // namespace dime::observer
