#pragma once

#include "cli/transmit/flags.h"

// The session IDs that an aircraft keeps ready. Each is a folder as `dime session` writes it.
namespace dime::cli {

struct StockedSession {
  std::string folder;
  drip::AircraftCredentials credentials;
  drip::Validity validity;
  bool is_used = false;

  // One that ends within a minute no longer counts, since its Links must leave the air before then.
  bool IsValidAt(Time time) const {
    return validity.Contains(time) && validity.Contains(time + 1min);
  }
};

// Returns those that can be read, of the aircraft whose DET is `own`.
std::vector<StockedSession> ReadSessions(const std::string& stock, const drip::Det& own);
absl::Status MarkUsed(const StockedSession& session);
void RemoveSession(const StockedSession& session);

// Has the registry fill the stock until `stop`. Failures are reported and tried again.
void KeepSessionsReady(const TransmitFlags& flags, const drip::AircraftCredentials& own,
                       const std::stop_token& stop);

}  // namespace dime::cli
