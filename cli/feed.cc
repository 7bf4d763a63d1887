#include <absl/strings/ascii.h>

#include <atomic>
#include <iostream>
#include <thread>

#include "base/signals.h"
#include "base/system_clock.h"
#include "cli/capture_flags.h"
#include "cli/mqtt_flags.h"
#include "cli/spool_file.h"
#include "cli/uplink.h"
#include "receiver/live/gpsd.h"
#include "receiver/live/live_sources.h"

namespace dime::cli {
namespace {

constexpr Duration kRetryPause = 1s;

struct FeedFlags : ServerCommandFlags {
  std::string file;
  bool follow = false;
  receiver::InterfaceOptions interface;
  std::string bluetooth;
  receiver::ScanPhys phys = receiver::ScanPhys::kBest;
  std::string dronescout;
  std::string rider;
  size_t baud = 115'200;
  MqttFlags mqtt;
  std::string topic = "dime/frames";
  std::optional<Endpoint> gpsd;
  receiver::CaptureOptions capture{.name_interfaces = false};
  size_t spool_frames = 200'000;
  std::string spool_file;
  Duration give_up_after = 30s;
};

absl::StatusOr<receiver::ScanPhys> ParsePhys(std::string_view text) {
  const std::string name = absl::AsciiStrToLower(AbslView(text));
  if (name == "both") return receiver::ScanPhys::kBest;
  if (name == "1m") return receiver::ScanPhys::kOneMegabit;
  if (name == "coded") return receiver::ScanPhys::kCoded;
  return Invalid("expected both, 1m or coded");
}

absl::Status CheckFeedFlags(const FeedFlags& flags) {
  const std::array sources = {!flags.file.empty(),      !flags.interface.name.empty(),
                              !flags.bluetooth.empty(), !flags.dronescout.empty(),
                              !flags.rider.empty(),     flags.mqtt.broker.has_value()};
  if (std::ranges::count(sources, true) != 1)
    return Invalid(
        "give one of a file, --interface, --bluetooth, --dronescout, --rider and --mqtt");
  if (flags.gpsd && flags.capture.receiver_position)
    return Invalid("give --gpsd or --receiver-position, not both");
  if (flags.capture.receiver.empty()) return absl::OkStatus();
  return At("--receiver", drip::CheckReceiverName(flags.capture.receiver));
}

absl::Status ReadSource(const FeedFlags& flags, receiver::Feed feed, const Clock& clock) {
  using receiver::SerialDevice;
  if (!flags.interface.name.empty()) return receiver::FeedFromInterface(flags.interface, feed);
  if (flags.mqtt.broker) {
    DIME_ASSIGN_OR_RETURN(const auto options, flags.mqtt.ToOptions(flags.identity.plaintext));
    return receiver::FeedFromMqtt(options, flags.topic, feed);
  }
  if (!flags.file.empty() && !IsTcpSource(flags.file))
    return receiver::FeedFromFile(flags.file, flags.follow, feed);
  feed.options.arrival_clock = &clock;
  if (!flags.file.empty()) return receiver::FeedFromTcp(flags.file, feed);
  if (!flags.bluetooth.empty())
    return receiver::FeedFromBluetooth(flags.bluetooth, flags.phys, feed);
  return flags.rider.empty()
             ? FeedFromSerial(SerialDevice::kDroneScoutBridge, flags.dronescout, flags.baud, feed)
             : FeedFromSerial(SerialDevice::kRider, flags.rider, flags.baud, feed);
}

struct Tally {
  const char* key;
  const char* words;
  uint64_t count;
  bool shows_zero = true;
};

void PrintTallies(std::initializer_list<Tally> tallies, bool json) {
  std::string line;
  for (const Tally& tally : tallies) {
    if (!json && tally.count == 0 && !tally.shows_zero) continue;
    line += Cat(line.empty() ? "" : ", ", json ? Cat("\"", tally.key, "\": ", tally.count)
                                               : Cat(tally.count, " ", tally.words));
  }
  std::cout << (json ? Cat("{", line, "}\n") : Cat(line, ".\n"));
}

absl::Status Conclude(const FeedFlags& flags, const Uplink& uplink, receiver::Spool& spool,
                      const receiver::FeedCounts& counts) {
  const std::vector<drip::Frame> left = spool.TakeAll();
  const auto [saved, saving] =
      flags.spool_file.empty() ? SavedSpool() : SaveSpoolFile(flags.spool_file, left);
  const uint64_t lost = spool.dropped() + left.size() - saved;
  PrintTallies(
      {{"live", "frames sent live", uplink.sent_live()},
       {"recorded", "as a recording", uplink.sent_as_recording()},
       {"spooled", "left in the spool", saved},
       {"malformed", "malformed", counts.malformed},
       {"lost", "lost", lost},
       {"from_the_future", "dated in the future", uplink.from_the_future(), false},
       {"bad_checksums", "with a bad checksum", counts.bad_checksums, false},
       {"unfinished", "unfinished", static_cast<uint64_t>(counts.unfinished_advertisements), false},
       {"stray_bytes", "stray bytes", counts.stray_bytes, false},
       {"disconnections", "disconnections", counts.disconnections, false}},
      flags.json);
  DIME_RETURN_IF_ERROR(saving);
  if (uplink.from_the_future() > 0) {
    return absl::DataLossError(
        Cat(uplink.from_the_future(),
            " frames were dated ahead of the verifier's clock, and were dropped"));
  }
  return lost == 0
             ? absl::OkStatus()
             : absl::DataLossError(
                   Cat(lost, " frames did not reach the verifier; see --spool and --spool-frames"));
}

absl::Status RunFeed(const FeedFlags& flags) {
  DIME_RETURN_IF_ERROR(CheckFeedFlags(flags));
  const Signals signals;
  const SystemClock clock;
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  receiver::Spool spool(flags.spool_frames, clock);
  size_t frames_in_file = 0;
  if (!flags.spool_file.empty()) {
    DIME_ASSIGN_OR_RETURN(std::vector<drip::Frame> kept,
                          OpenSpoolFile(flags.spool_file, flags.file));
    frames_in_file = kept.size();
    spool.PutOld(std::move(kept));
  }
  Uplink uplink(flags.capture.receiver, client, spool);
  std::optional<receiver::GpsdWatch> gpsd;
  if (flags.gpsd) gpsd.emplace(flags.gpsd->host, flags.gpsd->port, clock, Warn);

  std::atomic<bool> stopping = false;
  std::atomic<bool> input_has_ended = false;
  absl::Status input_status;
  receiver::FeedCounts counts;
  std::thread reader([&] {
    const auto deliver = [&](drip::Frame frame) {
      // It stays a guess: nothing tells a live pipe from an old file that is poured into one.
      if (frame.time_is_guess && !flags.capture.start_time) frame.time = clock.Now();
      if (gpsd && !frame.receiver_position) frame.receiver_position = gpsd->PositionAt(frame.time);
      spool.Add(std::move(frame));
    };
    input_status = ReadSource(
        flags, {flags.capture, deliver, Warn, [&] { return stopping.load(); }, counts}, clock);
    input_has_ended = true;
  });

  absl::Status status;
  const SteadyClock steady;
  Time last_progress = steady.Now();
  while (true) {
    const bool ended = input_has_ended;
    uplink.SetPosition(gpsd ? gpsd->PositionAt(clock.Now()) : flags.capture.receiver_position);
    status = uplink.Pump(ended);
    // The file's frames go first. Once they are sent it is emptied, or a power cut would repeat
    // them.
    if (frames_in_file > 0 && uplink.sent_as_recording() + spool.dropped() >= frames_in_file &&
        SaveSpoolFile(flags.spool_file, {}).status.ok()) {
      frames_in_file = 0;
    }
    if (!ended || uplink.connected()) last_progress = steady.Now();
    const bool gives_up =
        !uplink.connected() && (stopping || steady.Now() - last_progress >= flags.give_up_after);
    if (!status.ok() || (ended && (uplink.IsDone() || gives_up))) break;
    if (signals.StopComesWithin(uplink.connected() || stopping ? uplink.UntilNextBatch()
                                                               : kRetryPause))
      stopping = true;
  }
  stopping = true;
  spool.SetDraining(false);
  reader.join();
  status.Update(input_status);
  if (status.ok() || spool.size() > 0 || uplink.sent_live() > 0)
    status.Update(Conclude(flags, uplink, spool, counts));
  return status;
}

}  // namespace

void AddFeed(const Command& dime) {
  const Command command =
      dime.Subcommand("feed", "Be a networked receiver: stream frames to a verifier");
  FeedFlags& flags = Bind(command, RunFeed);
  command.Text("file", "FILE", flags.file,
               "A file, pipe or tcp://HOST:PORT that `dime verify` reads; - is standard input");
  command.Flag("--follow,-f", flags.follow, "At the end of the file, wait for it to grow");
  command.Text("--interface,-i", "NAME", flags.interface.name,
               "Or capture here, like wlan0mon or bluetooth-monitor");
  command.Flag("--monitor", flags.interface.monitor, "Put that Wi-Fi interface into monitor mode");
  command.Text("--bluetooth", "NAME", flags.bluetooth, "Or scan with this controller, like hci0");
  command.Parsed("--bluetooth-phys", "PHYS", Into(flags.phys, ParsePhys),
                 "Scan both PHYs in turn, only 1m for Bluetooth 4, or only coded for long range");
  command.Text("--dronescout", "PORT", flags.dronescout,
               "Or read MAVLink from a DroneScout Bridge on this serial port");
  command.Text("--rider", "PORT", flags.rider, "Or read a Dronetag RIDER on this serial port");
  command.Count("--baud", flags.baud, 9600, 2'000'000, "The speed of the serial port");
  flags.mqtt.AddTo(command, "Or subscribe at this broker, to our JSON or BlueMark's");
  command.Text("--topic", "TOPIC", flags.topic, "The MQTT topic");
  command.Text("--receiver", "NAME", flags.capture.receiver, "Send every frame under this name");
  AddReceiverPositionFlag(command, flags.capture);
  command.Parsed("--gpsd", "HOST:PORT", Into(flags.gpsd, Endpoint::Parse),
                 "Or take that position from gpsd, like 127.0.0.1:2947");
  AddStartTimeFlag(command, flags.capture);
  command.Count("--spool-frames", flags.spool_frames, 1, 10'000'000,
                "How many frames to keep while cut off; the oldest go first");
  command.Text("--spool", "FILE", flags.spool_file,
               "Keep unsent frames here from one run to the next");
  command.Span("--give-up-after", flags.give_up_after,
               "How long to keep trying once the input has ended");
  flags.AddForVerifier(command);
  command.Examples(
      "  dime feed --bluetooth hci0 --gpsd 127.0.0.1:2947\n"
      "  dime feed --rider /dev/ttyACM0\n"
      "  dime feed --interface wlan0mon --receiver-position 47.1,8.2 --server "
      "verifier.example.org:7442\n"
      "  dime feed --follow sniffer.pcap --spool /var/lib/dime/spool.jsonl\n"
      "  dime feed tcp://127.0.0.1:30005\n"
      "  dime feed --mqtt 127.0.0.1:1883 --topic dime/frames");
}

}  // namespace dime::cli
