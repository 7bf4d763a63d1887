#pragma once

#include <vector>

#include "simulator/transmitter.h"
#include "verifier/keys/anchors.h"

namespace dime::bench {

inline constexpr Time kStart = FromUnixSeconds(1'780'315'200);

struct Signed {
  drip::PublicKey key;
  drip::Bytes message;
  drip::Signature signature;
};
using Signatures = std::vector<Signed>;
// The CPU seconds that libsodium alone takes for one, judging by every `stride`th.
double SecondsOfEach(const Signatures& all, size_t stride);

// Honest aircraft on the recommended Bluetooth 4 schedule, spread evenly over each second.
class Traffic {
 public:
  // By then each aircraft has sent the Link to its own key.
  static constexpr int kSecondsUntilVerified = 10;
  // By then it has also sent every other Link, and a Wrapper.
  static constexpr int kSecondsUntilSteady = 70;

  Traffic(size_t aircraft, Time start, size_t receivers = 1, uint32_t first_number = 0,
          simulator::Schedule schedule = simulator::Schedule::kLegacy);
  // These aircraft have been registered elsewhere, so Trust and UpperLinks do not fit them.
  Traffic(std::span<const simulator::Credentials> fleet, Time start, simulator::Schedule schedule);

  // In order of time.
  std::vector<drip::Frame> NextSecond();
  // The CPU seconds that libsodium alone takes for all that has been signed since the last call.
  double BareSeconds();
  Signatures TakeSignatures();
  size_t signatures_checked() const { return signatures_checked_; }

  verifier::Trust Trust() const { return {{{dime_.apex.identity}}}; }
  // Another aircraft sends the Links above the HDA, or none would be verified for half a minute.
  std::vector<drip::Frame> UpperLinks() const;
  drip::Frame OwnLinkAt(size_t index) const;
  size_t size() const { return transmitters_.size(); }
  drip::Address AddressAt(size_t index) const { return transmitters_[index].plan().address; }

 private:
  class NotingSigner;

  void Add(simulator::Credentials credentials, uint32_t number, simulator::Schedule schedule);
  drip::Frame InPack(const drip::Endorsement& link, drip::Address address) const;

  simulator::Random random_{1};
  simulator::Hierarchy dime_;
  const size_t receivers_;
  Time now_;
  std::vector<simulator::Transmitter> transmitters_;
  std::vector<drip::Frame> overflow_;
  Signatures signed_;
  size_t signatures_checked_ = 0;
};

}  // namespace dime::bench
