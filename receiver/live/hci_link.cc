#include "receiver/live/hci_link.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_format.h>
#include <sys/ioctl.h>

#include "base/sockets.h"
#include "receiver/radio/hci.h"

namespace dime::receiver {
namespace {

constexpr std::string_view kUnknownCommand = "UNKNOWN_HCI_COMMAND";
constexpr Duration kAnswerPatience = 3s;
constexpr Duration kLongestUnnoticedWait = 2s;
constexpr uint8_t kCommandComplete = 0x0E;
constexpr uint8_t kCommandStatus = 0x0F;
constexpr uint8_t kHardwareError = 0x10;

// These are Linux's, from include/net/bluetooth/hci_sock.h, which is not among its public headers.
constexpr int kHciProtocol = 1;
constexpr int kHciLevel = 0;
constexpr int kHciFilterOption = 2;
constexpr int kHciTimestampOption = 3;
constexpr int kHciTimestampMessage = 2;
constexpr auto kHciDeviceUp = _IOW('H', 201, int);
struct HciSocketAddress {
  sa_family_t family = AF_BLUETOOTH;
  uint16_t device = 0;
  uint16_t channel = 0;  // The raw channel, which leaves the controller to bluetoothd too.
};
struct HciFilter {
  uint32_t packet_types = 1 << static_cast<int>(HciPacketType::kEvent);
  std::array<uint32_t, 2> events = {UINT32_MAX, UINT32_MAX};
  uint16_t opcode = 0;
};

absl::Status LastHciError() {
  switch (errno) {
    case EAFNOSUPPORT:
    case EPROTONOSUPPORT:
      return absl::FailedPreconditionError(
          "this system has no Bluetooth, or this container has none");
    case EPERM:
    case EACCES:
      return absl::FailedPreconditionError(
          "permission denied; Bluetooth needs root, or CAP_NET_RAW and CAP_NET_ADMIN");
    case ERFKILL:
      return absl::UnavailableError("the radio is switched off; run `rfkill unblock bluetooth`");
    case ENETDOWN:
      return absl::UnavailableError(
          "it is down; run `bluetoothctl power on`, or grant CAP_NET_ADMIN");
    case ENODEV:
    case ENOENT:
      return absl::UnavailableError("there is no such controller");
    default:
      return absl::UnavailableError(ErrnoText());
  }
}

absl::StatusOr<Descriptor> OpenKernelController(uint16_t number) {
  Descriptor made(socket(AF_BLUETOOTH, SOCK_RAW | SOCK_CLOEXEC, kHciProtocol));
  if (!made.is_open()) return LastHciError();
  // Only bringing it up takes CAP_NET_ADMIN. If it is down, the first command fails.
  if (ioctl(made.get(), kHciDeviceUp, number) != 0 && errno != EALREADY && errno != EPERM)
    return LastHciError();
  const HciSocketAddress address{.device = number};
  const HciFilter filter;
  const int on = 1;
  if (bind(made.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0 ||
      setsockopt(made.get(), kHciLevel, kHciFilterOption, &filter, sizeof filter) != 0 ||
      setsockopt(made.get(), kHciLevel, kHciTimestampOption, &on, sizeof on) != 0)
    return LastHciError();
  return made;
}

absl::StatusOr<Descriptor> OpenControllerSocket(const std::string& path) {
  Descriptor made = ConnectUnix(path, SOCK_STREAM);
  if (made.is_open()) return made;
  if (errno == ENAMETOOLONG) return Invalid("the path is too long for a socket");
  return errno == EACCES ? absl::FailedPreconditionError(ErrnoText()) : LastHciError();
}

}  // namespace

std::optional<uint16_t> HciLink::Event::AnsweredOpcode() const {
  drip::ByteReader reader(bytes);
  const uint8_t code = reader.U8();
  reader.Skip(code == kCommandStatus ? 3 : 2);
  const uint16_t opcode = reader.U16Le();
  if (!reader.ok() || (code != kCommandComplete && code != kCommandStatus)) return std::nullopt;
  return opcode;
}

absl::StatusOr<HciLink> HciLink::Open(const std::string& name, const Clock& clock) {
  uint32_t number = 0;
  const bool is_kernels =
      name.starts_with("hci") && absl::SimpleAtoi(name.substr(3), &number) && number < UINT16_MAX;
  if (!is_kernels && name.find('/') == std::string::npos)
    return Invalid("expected a controller like hci0, or the path of a socket");
  DIME_ASSIGN_OR_RETURN(Descriptor socket,
                        is_kernels ? OpenKernelController(number) : OpenControllerSocket(name));
  return HciLink(std::move(socket), is_kernels, clock);
}

absl::StatusOr<drip::Bytes> HciLink::Command(const char* name, uint16_t opcode,
                                             const drip::Bytes& parameters) {
  drip::Bytes packet = {static_cast<uint8_t>(HciPacketType::kCommand)};
  drip::AppendU16Le(packet, opcode);
  packet.push_back(static_cast<uint8_t>(parameters.size()));
  drip::Append(packet, parameters);
  if (send(socket_.get(), packet.data(), packet.size(), MSG_NOSIGNAL) < 0) return LastHciError();

  const auto deadline = std::chrono::steady_clock::now() + kAnswerPatience;
  for (size_t seen = events_.size(); std::chrono::steady_clock::now() < deadline;) {
    DIME_RETURN_IF_ERROR(Receive(100ms));
    for (; seen < events_.size(); ++seen) {
      if (events_[seen].AnsweredOpcode() != opcode) continue;
      const drip::Bytes answer = std::move(events_[seen].bytes);
      events_.erase(events_.begin() + static_cast<ptrdiff_t>(seen));
      drip::ByteReader reader(answer);
      reader.Skip(answer[0] == kCommandStatus ? 2 : 5);
      const uint8_t status = reader.U8();
      if (status == 0) return drip::ToBytes(reader.Rest());
      // A hardware failure or a busy controller says nothing of what it can do (Core, volume 1, F).
      const bool may_pass = status == 0x03 || status == 0x3A;
      return WithErrorReason(
          status == 0x01 ? kUnknownCommand : "",
          absl::Status(
              may_pass ? absl::StatusCode::kUnavailable : absl::StatusCode::kAborted,
              absl::StrFormat("the controller refuses %s with status 0x%02X", name, status)));
    }
  }
  return absl::UnavailableError(Cat("the controller does not answer ", name));
}

absl::Status HciLink::ResetUnlessShared() {
  return is_shared_ ? absl::OkStatus() : Command("Reset", kReset).status();
}

// A mask cannot be read back, and other programs need their events too. So each is set to all that
// the specification defines (E 7.3.1 and 7.8.1), or else to the few that we need.
absl::Status HciLink::UnmaskReports() {
  const auto set = [&](const char* name, uint16_t opcode, uint64_t all, uint64_t needed) {
    absl::Status status;
    for (const uint64_t mask : {all, needed}) {
      drip::Bytes parameters;
      drip::AppendU32Le(parameters, mask & UINT32_MAX);
      drip::AppendU32Le(parameters, mask >> 32);
      status = Command(name, opcode, parameters).status();
      if (!absl::IsAborted(status)) break;
    }
    return status;
  };
  // We need hardware errors and Low Energy events, and of those both kinds of report.
  DIME_RETURN_IF_ERROR(set("Set Event Mask", 0x0C01, 0x3DBF'F807'FFFB'FFFF, 0x2000'0000'0200'8890));
  const absl::Status status = set("LE Set Event Mask", 0x2001, 0x3'FFFF'FFFF, 0x101F);
  // A controller that knows no extended reports has the legacy ones on from the start.
  return absl::IsAborted(status) ? absl::OkStatus() : status;
}

absl::StatusOr<HciLink::Features> HciLink::ReadFeatures() {
  constexpr uint16_t kReadLeFeatures = 0x2003;
  const auto answer = Command("LE Read Local Supported Features", kReadLeFeatures);
  if (ErrorReasonOf(answer.status()) == kUnknownCommand)
    return Invalid("it has no Bluetooth Low Energy");
  DIME_RETURN_IF_ERROR(answer.status());
  const uint16_t bits = drip::ByteReader(*answer).U16Le();
  return Features{.has_coded_phy = (bits >> 11 & 1) != 0,
                  .has_extended_advertising = (bits >> 12 & 1) != 0};
}

absl::StatusOr<std::optional<HciLink::Event>> HciLink::NextEvent(Duration patience) {
  if (events_.empty()) DIME_RETURN_IF_ERROR(Receive(patience));
  if (events_.empty()) return std::nullopt;
  Event event = std::move(events_.front());
  events_.pop_front();
  if (event.bytes[0] == kHardwareError)
    return absl::UnavailableError("the controller reports a hardware error");
  return event;
}

absl::Status HciLink::Receive(Duration patience) {
  const Time before = clock_->Now();
  if (!IsReadableWithin(socket_, Duration())) last_drained_ = before;
  if (!IsReadableWithin(socket_, patience)) return absl::OkStatus();
  std::array<uint8_t, 4096> bytes{};
  alignas(cmsghdr) std::array<uint8_t, 64> control{};
  iovec buffer{bytes.data(), bytes.size()};
  msghdr message{.msg_iov = &buffer,
                 .msg_iovlen = 1,
                 .msg_control = control.data(),
                 .msg_controllen = control.size()};
  const ssize_t count = recvmsg(socket_.get(), &message, MSG_DONTWAIT);
  if (count < 0 && (errno == EAGAIN || errno == EINTR)) return absl::OkStatus();
  if (count <= 0) return absl::UnavailableError("the controller has gone");
  drip::Append(unread_, std::span(bytes).first(count));

  // The kernel's time stays right when this process is slow to read. Its two numbers are longs,
  // whatever the size of time_t.
  Time time = clock_->Now();
  bool may_be_late = time - last_drained_ > kLongestUnnoticedWait;
  std::array<long, 2> stamp{};  // NOLINT(google-runtime-int): see above
  const cmsghdr* header = CMSG_FIRSTHDR(&message);
  if (header != nullptr && header->cmsg_level == kHciLevel &&
      header->cmsg_type == kHciTimestampMessage && header->cmsg_len == CMSG_LEN(sizeof stamp)) {
    std::memcpy(stamp.data(), CMSG_DATA(header), sizeof stamp);
    if (stamp[0] > 0) {
      time = FromUnixSeconds(stamp[0]) + Duration(stamp[1]);
      may_be_late = false;
    }
  }
  return SplitPackets(time, may_be_late);
}

absl::Status HciLink::SplitPackets(Time time, bool may_be_late) {
  constexpr size_t kHeaderSize = 3;
  drip::ByteView rest(unread_);
  while (rest.size() >= kHeaderSize && rest.size() >= kHeaderSize + rest[2]) {
    // Without a connection a controller sends only events, and H4 cannot find its place again.
    if (rest[0] != static_cast<uint8_t>(HciPacketType::kEvent))
      return absl::UnavailableError("the controller has sent something other than an event");
    events_.push_back(
        {drip::ToBytes(rest.subspan(1, kHeaderSize - 1 + rest[2])), time, may_be_late});
    rest = rest.subspan(kHeaderSize + rest[2]);
  }
  unread_ = drip::ToBytes(rest);
  return absl::OkStatus();
}

}  // namespace dime::receiver
