#pragma once

#include <deque>
#include <optional>

#include "base/descriptor.h"
#include "drip/bytes.h"
#include "drip/time.h"

namespace dime::receiver {

// A host's connection to a Bluetooth controller (Core specification, volume 4). A controller that
// is absent, unplugged or silent fails with kUnavailable.
class HciLink {
 public:
  struct Event {
    drip::Bytes bytes;  // From the event code on.
    Time time;
    // It may have waited in the socket, so `time` is only when it was read.
    bool may_be_late = false;

    // Returns the opcode if the event is the answer to a command.
    std::optional<uint16_t> AnsweredOpcode() const;
  };

  struct Features {
    bool has_coded_phy = false;
    bool has_extended_advertising = false;
  };
  static constexpr uint16_t kReset = 0x0C03;

  // `name` is like hci0, or is the path of a Unix socket that carries packets as a UART does (H4).
  static absl::StatusOr<HciLink> Open(const std::string& name, const Clock& clock);

  // The kernel has done this for a controller that it shares, and a reset would cut off a headset.
  absl::Status ResetUnlessShared();
  // Lets through the reports of a scan, which any reset masks again.
  absl::Status UnmaskReports();
  absl::StatusOr<Features> ReadFeatures();
  // Returns what follows the status in the answer. A refusal names the command. It is kAborted, or
  // kUnavailable if the controller is only busy or failing.
  absl::StatusOr<drip::Bytes> Command(const char* name, uint16_t opcode,
                                      const drip::Bytes& parameters = {});
  // Returns the next event that is not the answer to our own command, if one comes in time. A
  // hardware error is kUnavailable.
  absl::StatusOr<std::optional<Event>> NextEvent(Duration patience);

 private:
  HciLink(Descriptor socket, bool is_shared, const Clock& clock)
      : socket_(std::move(socket)),
        is_shared_(is_shared),
        clock_(&clock),
        last_drained_(clock.Now()) {}

  absl::Status Receive(Duration patience);
  absl::Status SplitPackets(Time time, bool may_be_late);

  Descriptor socket_;
  bool is_shared_;
  const Clock* clock_;
  Time last_drained_;
  drip::Bytes unread_;
  std::deque<Event> events_;
};

}  // namespace dime::receiver
