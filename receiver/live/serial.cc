// Receivers on a serial port.
#include <fcntl.h>
#include <sys/file.h>
#include <termios.h>

#include "receiver/live/live_sources.h"
#include "receiver/sockets.h"

namespace dime::receiver {
namespace {

// A device that was still starting has missed its greeting.
constexpr Duration kGreetingInterval = 2s;

absl::StatusOr<speed_t> SpeedOf(size_t baud) {
  constexpr std::array<std::pair<size_t, speed_t>, 10> kSpeeds = {{{9600, B9600},
                                                                   {19200, B19200},
                                                                   {38400, B38400},
                                                                   {57600, B57600},
                                                                   {115200, B115200},
                                                                   {230400, B230400},
                                                                   {460800, B460800},
                                                                   {921600, B921600},
                                                                   {1000000, B1000000},
                                                                   {2000000, B2000000}}};
  for (const auto& [number, speed] : kSpeeds) {
    if (number == baud) return speed;
  }
  return Invalid(baud, " baud is not a usual speed, such as 57600 or 115200");
}

absl::StatusOr<Descriptor> OpenSerialPort(const std::string& path, speed_t speed) {
  Descriptor port(open(path.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
  if (!port.is_open() && errno == EACCES)
    return absl::FailedPreconditionError("permission denied; join the group dialout");
  if (!port.is_open() && errno != EISDIR) return absl::UnavailableError(ErrnoText());
  termios settings{};
  if (tcgetattr(port.get(), &settings) != 0) {
    if (errno == EIO) return absl::UnavailableError(ErrnoText());
    return Invalid("it is not a serial port");
  }
  // Two readers would each get half of the bytes.
  if (flock(port.get(), LOCK_EX | LOCK_NB) != 0)
    return absl::UnavailableError("another program is reading it");
  cfmakeraw(&settings);
  cfsetspeed(&settings, speed);
  settings.c_cflag = (settings.c_cflag | CLOCAL | CREAD) & ~(CRTSCTS | CSTOPB);
  settings.c_iflag &= ~(IXOFF | IXANY);
  if (tcsetattr(port.get(), TCSANOW, &settings) != 0) return absl::UnavailableError(ErrnoText());
  return port;
}

// Its input ends when the device is unplugged.
class SerialSource final : public ByteSource {
 public:
  SerialSource(Descriptor port, std::string_view greeting, const Feed& feed)
      : port_(std::move(port)), greeting_(greeting), feed_(feed) {}

  absl::StatusOr<size_t> Read(std::span<uint8_t> out) override {
    while (!feed_.should_stop()) {
      Greet();
      if (!IsReadableWithin(port_, kStopCheckInterval)) continue;
      const ssize_t count = read(port_.get(), out.data(), out.size());
      if (count < 0 && (errno == EINTR || errno == EAGAIN)) continue;
      return std::max<ssize_t>(count, 0);
    }
    return 0;
  }

  // Postpones the next greeting, because the device has shown that it needs none.
  void NoteFrame() { next_greeting_ = std::chrono::steady_clock::now() + kGreetingInterval; }

 private:
  void Greet() {
    if (greeting_.empty() || std::chrono::steady_clock::now() < next_greeting_) return;
    // A failure shows in the next read.
    std::ignore = write(port_.get(), greeting_.data(), greeting_.size());
    NoteFrame();
  }

  const Descriptor port_;
  const std::string_view greeting_;
  const Feed& feed_;
  std::chrono::steady_clock::time_point next_greeting_;
};

}  // namespace

absl::Status FeedFromSerial(SerialDevice device, const std::string& path, size_t baud,
                            const Feed& feed) {
  DIME_ASSIGN_OR_RETURN(const speed_t speed, At("--baud", SpeedOf(baud)));
  const bool is_rider = device == SerialDevice::kRider;
  return KeepConnected(path, feed, [&](const auto& connected) -> absl::Status {
    DIME_ASSIGN_OR_RETURN(Descriptor port, OpenSerialPort(path, speed));
    connected("connected");
    auto source =
        std::make_unique<SerialSource>(std::move(port), is_rider ? kRiderGreeting : "", feed);
    Feed noting = feed;
    noting.deliver = [&feed, &port = *source](drip::Frame frame) {
      port.NoteFrame();
      feed.deliver(std::move(frame));
    };
    Capture capture(path, std::move(source), feed.options,
                    is_rider ? NewRiderFormat() : NewMavlinkFormat());
    return Drain(capture, noting);
  });
}

}  // namespace dime::receiver
