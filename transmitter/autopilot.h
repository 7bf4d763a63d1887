#pragma once

#include <bitset>
#include <map>
#include <set>

#include "receiver/formats/mavlink_frame.h"
#include "transmitter/aircraft.h"
#include "transmitter/system_reports.h"

namespace dime::transmitter {

// The Remote ID module's side of MAVLink (mavlink.io/en/services/opendroneid.html), without I/O.
// A link may also carry other aircraft, so only what its own autopilot says is ever passed on.
class Autopilot {
 public:
  // Without a `system`, it is that of the first autopilot heard, as long as there is no second.
  explicit Autopilot(std::optional<uint8_t> system) : is_named_(system), system_(system) {}

  // Returns whether the message was a heartbeat of this autopilot.
  bool Take(const receiver::mavlink::Scan& message, Knowledge& knowledge, const Moment& now);
  // Forgets what has been told, and takes nothing more until every autopilot on the link has had
  // time to be heard.
  void Distrust(const std::string& cause, Knowledge& knowledge, const Moment& now);
  // Returns the HEARTBEAT and ARM_STATUS that are due each second, once the autopilot has been
  // heard. An empty `problem` lets it arm. They are followed by requests for what it does not send.
  std::vector<drip::Bytes> Greeting(std::string_view problem, const Navigation& navigation,
                                    const Moment& now);

 private:
  bool TakeHeartbeat(const receiver::mavlink::Scan& message, Knowledge& knowledge,
                     const Moment& now);
  bool MayBeAirborne(const Moment& now) const;
  bool IsSafeOnGround(const Navigation& navigation, const Moment& now) const;
  bool Lacks(uint32_t kind, const Moment& now) const;
  void TakeStatement(uint32_t kind, bool is_autopilots, drip::ByteView payload,
                     Knowledge& knowledge, const Moment& now);
  void TakeLocation(drip::ByteView payload, Knowledge& knowledge, const Moment& now);
  void TakeRawFix(drip::ByteView payload, Knowledge& knowledge, const Moment& now);
  void TakeSystemTime(drip::ByteView payload, Knowledge& knowledge, const Moment& now);

  const bool is_named_;
  std::optional<uint8_t> system_;
  std::optional<uint8_t> component_;
  Duration first_heard_{};
  Duration trusted_from_{};
  std::bitset<UINT8_MAX + 1> ground_stations_;  // By their system IDs.
  bool has_rival_ = false;
  bool has_other_autopilot_ = false;  // It is a rival unless our system has been named.
  bool is_px4_ = false;
  bool is_armed_ = false;
  uint8_t status_ = 0;  // F3411's number, from the last Location. 0 is none.
  uint8_t sequence_ = 0;
  SystemReports systems_;
  // A ground station has sent these kinds of message to the module itself.
  std::set<uint32_t> told_directly_;
  std::optional<Duration> raw_utc_arrival_;
  // These are when each kind of message last came from the autopilot, by the steady clock.
  std::map<uint32_t, Duration> arrivals_;
  Duration next_request_{};
  std::optional<Time> boot_time_;
  uint64_t raw_stamp_ = 0;
  std::optional<double> ellipsoid_altitude_m_;
  // These are when the two kinds of position last came, by the steady clock.
  std::optional<Duration> raw_fix_arrival_;
  std::optional<Duration> location_arrival_;
};

}  // namespace dime::transmitter
