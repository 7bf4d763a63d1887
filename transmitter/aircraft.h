#pragma once

#include <functional>

#include "base/mutex.h"
#include "drip/transmitter.h"
#include "transmitter/navigation.h"
#include "transmitter/radio.h"

namespace dime::transmitter {

// What the operator states on the command line. It outranks what an autopilot says.
struct Declarations {
  std::optional<uint8_t> aircraft_type;
  std::optional<drip::Position> operator_position;
  std::optional<std::string> operator_id;
  std::optional<std::string> self_id;
};

// What the source of positions has told.
struct Knowledge {
  Navigation navigation;
  std::optional<drip::Location> take_off;
  // Only an autopilot can tell. While this is set, no fix is taken for the place of take-off.
  bool may_be_airborne = false;
  std::optional<bool> is_armed;
  uint8_t aircraft_type = 0;
  std::optional<drip::System> system;
  drip::SelfId self_id;
  drip::OperatorId operator_id;
  // This says why no position can come, if the source knows.
  std::string source_problem;
  // This says why the source cannot confirm the clock, if it cannot.
  std::string time_problem;
};

// An aircraft holds all that is to be broadcast. Its source writes to it and its radios read from
// it, each on a thread of its own.
class Aircraft {
 public:
  struct Snapshot {
    Time time;                              // The clock's, with the correction of `view`.
    drip::AircraftCredentials credentials;  // It has no key while signing would be wrong.
    drip::FlightState state;
    Navigation::View view;
    std::string signing_problem;  // Empty if it signs.
    drip::Address address;        // For Bluetooth. It changes with the DET.
    std::optional<bool> is_armed;
  };

  Aircraft(drip::AircraftCredentials credentials, Declarations declarations,
           std::function<Moment()> read_clocks)
      : declarations_(std::move(declarations)),
        read_clocks_(std::move(read_clocks)),
        credentials_(std::move(credentials)) {}

  void Update(const std::function<void(Knowledge&, const Moment&)>& change);
  // It does nothing if the chain is not that of the DET on the air.
  void SetChain(std::vector<drip::Endorsement> chain);
  // Goes on under another DET, with a new radio address and nothing of the last flight.
  void BeginFlight(drip::AircraftCredentials credentials);
  Snapshot Now() const;

 private:
  drip::System SystemAt(const Snapshot& snapshot) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Declarations declarations_;
  const std::function<Moment()> read_clocks_;
  mutable Mutex mutex_;
  drip::AircraftCredentials credentials_ ABSL_GUARDED_BY(mutex_);
  Knowledge knowledge_ ABSL_GUARDED_BY(mutex_);
  // It outlasts a radio, so that one which is unplugged comes back as the same sender.
  drip::Address address_ ABSL_GUARDED_BY(mutex_) = NewStaticAddress();
};

// Says why Links with this validity must not be broadcast at `time`. It is empty if they may.
std::string ValidityProblem(const drip::Validity& validity, Time time);

}  // namespace dime::transmitter
