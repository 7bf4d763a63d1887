#pragma once

#include <deque>
#include <string>
#include <vector>

#include "drip/auth_pages.h"
#include "drip/evidence.h"
#include "drip/frame.h"
#include "simulator/flight.h"
#include "simulator/issuer.h"

namespace dime::simulator {

enum class Schedule : uint8_t {
  // Bluetooth 4, RFC 9575 B.2: each second, eight messages, their Manifest, and one page of a Link
  // or a Wrapper.
  kLegacy,
  // Bluetooth 4 with whole messages in bursts: a Wrapper each second, a Link every other.
  kLegacyBursts,
  // Bluetooth 5 and Wi-Fi: each second, a pack with an extended Wrapper, and a pack with a Link.
  kExtended,
};

// How the counter moves across authentication pages. Real transmitters do each of these.
enum class Counter : uint8_t { kPerMessage, kPerPage, kConstant, kNone };

struct TransmitterPlan {
  drip::Address address;
  // A forger's has another aircraft's DET and chain beside its own key. Without a key, the
  // transmitter sends a serial number and no authentication.
  Credentials credentials;
  Flight flight;
  Schedule schedule = Schedule::kLegacy;
  Counter counter = Counter::kPerMessage;
  drip::Fec fec = drip::Fec::kParityPage;  // Packs never have it (RFC 9575 6.2).
  bool sends_links = true;
  // It sends what it would have sent this long ago, as one does who replays a recording.
  Duration delay{};
  std::string description = "Simulated flight";
};

class Transmitter {
 public:
  explicit Transmitter(TransmitterPlan plan) : plan_(std::move(plan)) {}

  // Appends the frames of the second that begins at `start`, in order.
  absl::Status Transmit(Time start, std::vector<drip::Frame>& out);
  const TransmitterPlan& plan() const { return plan_; }

 private:
  struct Burst {
    drip::Bytes data;
    uint8_t counter;
  };
  using Bursts = std::vector<Burst>;

  drip::Messages ClearMessages(Time time) const;
  absl::StatusOr<drip::Bytes> Sign(const drip::EvidenceContent& content, Time time) const;
  // The next in the RFC's order, in which each Link comes half as often as the one below it.
  // Null when it is the turn of the Wrapper.
  const drip::Endorsement* NextLink();
  Burst Single(const drip::Message& message);
  absl::StatusOr<Bursts> Pages(const drip::Bytes& auth_data, Time time);
  absl::StatusOr<Burst> Pack(drip::Messages messages, const drip::Bytes& auth_data, Time time);
  absl::StatusOr<Bursts> Legacy(Time time);
  absl::StatusOr<Bursts> LegacyBursts(Time time);
  absl::StatusOr<Bursts> Extended(Time time);

  TransmitterPlan plan_;
  std::array<uint8_t, 16> counters_{};  // By message type.
  std::deque<Burst> slow_pages_;
  drip::Hash64 previous_manifest_{};
  size_t link_turn_ = 0;
  size_t seconds_ = 0;
};

}  // namespace dime::simulator
