#include "transmitter/mavlink_link.h"

#include <netdb.h>

#include "base/sockets.h"
#include "receiver/live/serial_port.h"
#include "transmitter/autopilot.h"

namespace dime::transmitter {
namespace {

using receiver::mavlink::Scan;
using Steady = std::chrono::steady_clock;

constexpr Duration kLongestSilence = 5s;

absl::StatusOr<Descriptor> ListenForUdp(const std::string& host, uint16_t port) {
  const addrinfo wanted{.ai_flags = AI_PASSIVE, .ai_socktype = SOCK_DGRAM};
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), Cat(port).c_str(), &wanted, &found))
    return Invalid(gai_strerror(error));
  const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> owner(found, freeaddrinfo);
  Descriptor made(socket(found->ai_family, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  if (bind(made.get(), found->ai_addr, found->ai_addrlen) == 0) return made;
  return absl::UnavailableError(ErrnoText());
}

// A link is a serial port, which is one stream of bytes, or a UDP socket that many may write to.
class Link {
 public:
  Link(Descriptor descriptor, bool is_udp) : descriptor_(std::move(descriptor)), is_udp_(is_udp) {}

  // Waits a moment, and returns the messages that have come. It fails if the port is unplugged.
  absl::StatusOr<std::vector<Scan>> Receive() {
    std::vector<Scan> messages;
    if (!IsReadableWithin(descriptor_, receiver::kStopCheckInterval)) return messages;
    sender_.size = sizeof sender_.address;
    const ssize_t count = is_udp_ ? recvfrom(descriptor_.get(), buffer_.data(), buffer_.size(), 0,
                                             sender_.get(), &sender_.size)
                                  : read(descriptor_.get(), buffer_.data(), buffer_.size());
    if (count <= 0) {
      if (is_udp_ || (count < 0 && (errno == EINTR || errno == EAGAIN))) return messages;
      return absl::UnavailableError("the port has gone");
    }
    drip::Append(unread_, std::span(buffer_).first(count));
    drip::ByteView rest = unread_;
    while (!rest.empty()) {
      Scan scan = receiver::mavlink::ScanFrame(rest);
      if (scan.outcome == Scan::kNeedsMore && !is_udp_) break;
      rest = rest.subspan(scan.outcome == Scan::kFrame ? scan.size : 1);
      if (scan.outcome == Scan::kFrame) messages.push_back(std::move(scan));
    }
    unread_ = drip::ToBytes(rest);
    return messages;
  }

  bool HasPeer() const { return peer_.size != 0; }
  // Returns whether the last messages came from where Send goes, as they always do on a serial
  // port.
  bool IsFromPeer() const {
    return !is_udp_ || (sender_.size == peer_.size &&
                        std::memcmp(&sender_.address, &peer_.address, peer_.size) == 0);
  }
  // From now on, Send goes to where the last messages came from.
  void AnswerLastSender() { peer_ = sender_; }

  // A failure shows in the next read, and the next second brings another greeting.
  void Send(drip::ByteView frame) {
    std::ignore =
        is_udp_ ? sendto(descriptor_.get(), frame.data(), frame.size(), 0, peer_.get(), peer_.size)
                : write(descriptor_.get(), frame.data(), frame.size());
  }

 private:
  struct Peer {
    sockaddr* get() { return reinterpret_cast<sockaddr*>(&address); }

    sockaddr_storage address{};
    socklen_t size = 0;
  };

  const Descriptor descriptor_;
  const bool is_udp_;
  drip::Bytes buffer_ = drip::Bytes(UINT16_MAX);
  drip::Bytes unread_;
  Peer sender_;
  Peer peer_;
};

void NoteSilence(Aircraft& aircraft) {
  aircraft.Update([](Knowledge& knowledge, const Moment& /*now*/) {
    if (knowledge.source_problem.empty()) knowledge.source_problem = "no autopilot is heard";
  });
}

}  // namespace

absl::Status FollowAutopilot(const MavlinkOptions& options, Aircraft& aircraft,
                             const std::function<std::string()>& arming_problem,
                             const receiver::Feed& feed) {
  const bool is_udp = options.serial_port.empty();
  const std::string name =
      is_udp ? Cat("MAVLink on ", options.host, ":", options.port) : options.serial_port;
  Autopilot autopilot(options.system);
  return receiver::KeepConnected(name, feed, [&](const auto& connected) -> absl::Status {
    NoteSilence(aircraft);
    DIME_ASSIGN_OR_RETURN(Descriptor descriptor,
                          is_udp ? ListenForUdp(options.host, options.port)
                                 : receiver::OpenSerialPort(options.serial_port, options.baud));
    connected("listening");
    Link link(std::move(descriptor), is_udp);
    auto last_heard = Steady::now();
    for (auto next_greeting = Steady::now(); !feed.should_stop();) {
      DIME_ASSIGN_OR_RETURN(const std::vector<Scan> messages, link.Receive());
      aircraft.Update([&](Knowledge& knowledge, const Moment& now) {
        for (const Scan& message : messages) {
          // Autopilots often share a system ID, so on UDP their addresses must tell them apart.
          const bool is_heartbeat = message.id == 0;
          if (!is_heartbeat && !link.IsFromPeer()) continue;
          if (!autopilot.Take(message, knowledge, now)) continue;
          if (link.HasPeer() && !link.IsFromPeer())
            autopilot.Distrust("the autopilot's ID is heard from several addresses", knowledge,
                               now);
          link.AnswerLastSender();
          last_heard = Steady::now();
        }
      });
      if (Steady::now() < next_greeting) continue;
      next_greeting = std::max(next_greeting + 1s, Steady::now() + 500ms);
      if (Steady::now() - last_heard > kLongestSilence) NoteSilence(aircraft);
      const std::string problem = arming_problem();
      std::vector<drip::Bytes> greeting;
      aircraft.Update([&](const Knowledge& knowledge, const Moment& now) {
        greeting = autopilot.Greeting(problem, knowledge.navigation, now);
      });
      for (const drip::Bytes& frame : greeting) link.Send(frame);
    }
    return absl::OkStatus();
  });
}

}  // namespace dime::transmitter
