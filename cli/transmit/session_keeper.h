#pragma once

#include <set>

#include "cli/transmit/session_stock.h"

namespace dime::cli {

// Gives the aircraft a new session ID for each flight. A flight ends when the autopilot disarms, or
// with the program.
class SessionKeeper {
 public:
  // The arguments must outlive it.
  SessionKeeper(const TransmitFlags& flags, const drip::AircraftCredentials& own,
                transmitter::Aircraft& aircraft)
      : flags_(flags), own_(own), aircraft_(aircraft) {}

  // Chooses the DET of the first flight. If the stock is empty, it gives the registry a few
  // seconds.
  void Begin(const std::stop_token& stop);
  void Run(const std::stop_token& stop);

 private:
  // Both return whether there was one.
  bool TakeUnused();
  bool TakeLastUsed();
  void Use(const StockedSession& session);
  void DoWithoutNewSession();
  void RemoveEarlierKeys(const transmitter::Aircraft::Snapshot& now);

  const TransmitFlags& flags_;
  const drip::AircraftCredentials& own_;
  transmitter::Aircraft& aircraft_;
  std::optional<StockedSession> current_;
  // These have been on the air, whether or not the disk has taken their marks.
  std::set<drip::Det> used_;
  bool needs_new_ = true;
  bool has_earlier_keys_ = false;
};

}  // namespace dime::cli
