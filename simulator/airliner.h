#pragma once

#include "drip/adsb/overlay.h"
#include "drip/frame.h"
#include "simulator/flight.h"
#include "simulator/issuer.h"

namespace dime::simulator {

struct AirlinerPlan {
  uint32_t address = 0;
  Credentials credentials;  // Without a token, its key is only in DNS.
  Flight flight = {.radius_m = 2500, .speed_mps = 80, .height_m = 900};
  std::string callsign = "SIM1";
  drip::adsb::Profile profile;
  // 3-Packs, linked keys and enhanced fragments, in place of the forms that need no baseline.
  bool enhanced = false;
  std::chrono::minutes chain_life = 1h;
  // Between sendings of its token and signed key. The draft has a minute.
  std::chrono::seconds identity_period = 10s;
  int packs_per_second = 2;  // Or 3.
  // Otherwise it signs the key of each new minute.
  bool signs_only_first_key = false;
  uint64_t seed = 1;
};

// A crewed aircraft that sends authenticated ADS-B.
class Airliner {
 public:
  explicit Airliner(AirlinerPlan plan) : plan_(std::move(plan)), random_(plan_.seed) {}

  // Adds what it sends in the second that begins at `start`. Times must not go back.
  absl::Status Transmit(Time start, std::vector<drip::Frame>& out);
  // Of an interval in its present chain, or of the one before that chain's first.
  const drip::adsb::Key& KeyOf(int64_t interval) const;

 private:
  void KeepChainCurrent(int64_t interval);
  absl::StatusOr<drip::Bytes> SignKey(int64_t disclosed) const;

  AirlinerPlan plan_;
  Random random_;
  std::vector<drip::adsb::Key> keys_;
  int64_t first_interval_ = 0;
  drip::adsb::Key last_of_old_chain_{};
  int64_t seconds_ = 0;
};

}  // namespace dime::simulator
