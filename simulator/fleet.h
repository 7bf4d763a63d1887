#pragma once

#include <functional>
#include <vector>

#include "simulator/sky.h"

namespace dime::simulator {

enum class Role : uint8_t {
  kHonest,
  kSecondRadio,  // The first aircraft again, under another address.
  kNoLinks,      // Honest, but its key is only in DNS.
  kUnsigned,     // Remote ID without DRIP.
  kForger,       // Copies an aircraft's DET and Links, and signs with a key of its own.
  kReplayer,     // Repeats what an aircraft sent a minute ago.
  kAirliner,     // Sends authenticated ADS-B.
};
std::string_view RoleName(Role role);

struct FleetOptions {
  size_t aircraft = 4;
  size_t second_radios = 0;
  size_t without_links = 0;
  size_t unsigned_aircraft = 1;
  size_t forgers = 1;
  size_t replayers = 1;
  size_t airliners = 0;
  size_t receivers = 2;
  double loss = 0.1;
  std::vector<Schedule> schedules = {Schedule::kLegacy, Schedule::kExtended};  // Used in turn.
  Counter counter = Counter::kPerMessage;
  drip::Position centre = {47.1, 8.2};
  uint64_t seed = 1;
};

struct Fleet {
  struct Member {
    Role role;
    drip::Address address;
  };
  std::vector<Member> members;
  Sky sky;
};

using Enrol = std::function<absl::StatusOr<Credentials>()>;
// `enrol` is called once for each honest aircraft, and `enrol_airliner` must add a token.
absl::StatusOr<Fleet> NewFleet(const FleetOptions& options, const Enrol& enrol,
                               const Enrol& enrol_airliner = {});

}  // namespace dime::simulator
