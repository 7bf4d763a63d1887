#include "cli/transmit/flags.h"

#include <absl/strings/numbers.h>

#include <filesystem>

#include "cli/output.h"

namespace dime::cli {
namespace {

// Returns a parser of text for a field of this many bytes.
auto FieldText(size_t limit) {
  return [limit](std::string_view text) -> absl::StatusOr<std::string> {
    if (text.size() <= limit && drip::Escaped(text) == text) return std::string(text);
    return Invalid("it takes at most ", limit, " printable ASCII characters");
  };
}

auto SmallNumber(int least, int most) {
  return [=](std::string_view text) -> absl::StatusOr<uint8_t> {
    int number = 0;
    if (absl::SimpleAtoi(AbslView(text), &number) && number >= least && number <= most)
      return static_cast<uint8_t>(number);
    return Invalid("'", drip::Escaped(text), "' is not a number from ", least, " to ", most);
  };
}

absl::Status ParseMavlinkSource(std::string_view text, transmitter::MavlinkOptions& options) {
  constexpr std::string_view kUdp = "udp:";
  if (text.find('/') != std::string_view::npos && !text.starts_with(kUdp)) {
    options.serial_port = text;
    return absl::OkStatus();
  }
  if (text.starts_with(kUdp)) text.remove_prefix(kUdp.size());
  if (text.starts_with("//")) text.remove_prefix(2);
  const absl::StatusOr<Endpoint> endpoint = Endpoint::Parse(text);
  if (!endpoint.ok() || endpoint->port == 0)
    return Invalid("expected udp:HOST:PORT, or a serial port like /dev/ttyACM0");
  options.host = endpoint->host;
  options.port = endpoint->port;
  return absl::OkStatus();
}

}  // namespace

void TransmitFlags::AddTo(const Command& command) {
  command.Text("--key", "FILE", key_file, "The aircraft's private key").Required();
  command
      .Text("--links", "FILE", renewal.links_file,
            "Its Links, as `dime register` wrote them. Read again when it changes")
      .Required();
  command.Parsed("--gpsd", "HOST:PORT", Into(gpsd, Endpoint::Parse),
                 "Take the position from gpsd, like 127.0.0.1:2947");
  command.Parsed(
      "--mavlink", "SOURCE",
      [this](std::string_view text) {
        uses_mavlink = true;
        return ParseMavlinkSource(text, mavlink);
      },
      "Or from an autopilot: a serial port, or udp:HOST:PORT to listen on");
  command.Count("--baud", mavlink.baud, 9600, 2'000'000, "The speed of that serial port");
  command.Parsed("--mavlink-system", "N", Into(mavlink.system, SmallNumber(1, 255)),
                 "The autopilot's system ID, if the link carries several aircraft");
  command.Flag("--trust-network", trusts_network,
               "Listen beyond loopback, where anyone who reaches the port gets positions signed");
  command.Text("--bluetooth", "NAME", bluetooth, "Send with this controller, like hci0");
  command.Parsed("--bluetooth-mode", "MODE",
                 Into(bluetooth_mode, OneOf<transmitter::BluetoothMode, 4>(
                                          {"best", "legacy", "long-range", "both"})),
                 "legacy, long-range or both; by default the best that the controller can do");
  command.Text("--hostapd", "SOCKET", hostapd, "Send in Wi-Fi beacons, like /run/hostapd/wlan1");
  command.Text("--out,-o", "FILE", out,
               "Write what is sent as JSON Lines, also without a radio; - is standard output");
  command.Parsed("--aircraft-type", "N", Into(declarations.aircraft_type, SmallNumber(0, 15)),
                 "1 aeroplane, 2 multirotor and so on; by default the autopilot's, or 2");
  command.Parsed("--operator-id", "TEXT", Into(declarations.operator_id, FieldText(20)),
                 "The number that the operator must broadcast");
  command.Parsed("--operator-position", "LAT,LON",
                 Into(declarations.operator_position, ParsePosition),
                 "Where the operator stands; by default the autopilot's word, or the first fix");
  command.Parsed("--self-id", "TEXT", Into(declarations.self_id, FieldText(23)),
                 "A description of the flight");
  command.Span("--duration", duration, "Stop after this long");
  command.Flag("--check", only_checks, "Only make the checks before flight, and send nothing");
  command.Text("--registry", "HOST:PORT", renewal.registry,
               "Renew the registration here, and get session IDs");
  command.Span("--renew-before", renewal.renew_before, "How long before its end");
  command.Text("--sessions", "DIRECTORY", session_folder,
               "Fly each flight under a new session ID, from the stock in this folder");
  command.Count("--spare-sessions", spare_sessions, 1, 1000,
                "How many to keep there, with --registry");
  command.Text("--tls-ca", "FILE", renewal.identity.tls_ca,
               "Trust these CAs for the registry, rather than the system's");
  command.Flag("--plaintext", renewal.identity.plaintext, "Use no TLS to it, even beyond loopback");
  AddJsonFlag(command, json);
  command.Examples(
      "  dime transmit --key aircraft.key --links links.hex --gpsd 127.0.0.1:2947 --bluetooth "
      "hci0\n"
      "  dime transmit --key aircraft.key --links links.hex --mavlink /dev/serial0 \\\n"
      "                --hostapd /run/hostapd/wlan1 --registry registry.example.org:7441");
}

absl::Status TransmitFlags::Check() const {
  if (gpsd.has_value() == uses_mavlink) return Invalid("give one of --gpsd and --mavlink");
  if (!HasRadio() && out.empty() && !only_checks)
    return Invalid("give at least one of --bluetooth, --hostapd and --out");
  for (const std::string& path : {key_file, renewal.links_file}) {
    if (std::error_code absent; std::filesystem::equivalent(out, path, absent))
      return Invalid("--out: ", path, " would be overwritten");
  }
  if (mavlink.system && !uses_mavlink) return Invalid("--mavlink-system needs --mavlink");
  if (mavlink.port != 0 && !Endpoint{mavlink.host}.IsLoopback() && !trusts_network) {
    return Invalid(
        "--mavlink: whoever reaches that port could have any position signed; listen on "
        "loopback, or give --trust-network");
  }
  if (renewal.registry.empty()) return absl::OkStatus();
  return At("--registry", Client::Connect(renewal.registry, renewal.identity).status());
}

}  // namespace dime::cli
