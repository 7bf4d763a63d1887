#include <atomic>
#include <iostream>
#include <thread>

#include "cli/capture_flags.h"
#include "cli/spool_file.h"
#include "cli/streams.h"
#include "receiver/live/live_sources.h"
#include "receiver/live/spool.h"
#include "services/common/access.h"
#include "services/common/listener.h"
#include "services/common/signals.h"
#include "services/common/system_clock.h"
#include "services/wire/recording_response.h"

namespace dime::cli {
namespace {

constexpr Duration kSendInterval = 100ms;
constexpr Duration kRetryPause = 1s;
constexpr Duration kHeartbeatInterval = 5s;
constexpr size_t kFramesPerRecording = 50'000;

struct FeedFlags : ServerCommandFlags {
  std::string file;
  bool follow = false;
  receiver::InterfaceOptions interface;
  std::optional<services::Endpoint> broker;
  receiver::MqttOptions mqtt;
  receiver::CaptureOptions capture{.name_interfaces = false};
  size_t spool_frames = 200'000;
  std::string spool_file;
  Duration give_up_after = 30s;
};

absl::Status ReadSource(const FeedFlags& flags, const receiver::Feed& feed) {
  if (!flags.interface.name.empty()) return receiver::FeedFromInterface(flags.interface, feed);
  if (receiver::IsTcpSource(flags.file)) {
    const services::SystemClock clock;
    receiver::Feed live = feed;
    live.options.arrival_clock = &clock;
    return receiver::FeedFromTcp(flags.file, live);
  }
  if (!flags.broker) return receiver::FeedFromFile(flags.file, flags.follow, feed);
  receiver::MqttOptions mqtt = flags.mqtt;
  mqtt.host = flags.broker->host;
  mqtt.port = flags.broker->port;
  if (const char* password = std::getenv("DIME_MQTT_PASSWORD")) mqtt.password = password;
  if (!mqtt.password.empty() && mqtt.ca_file.empty() && !flags.broker->IsLoopback() &&
      !flags.identity.plaintext) {
    return Invalid("--mqtt: a password beyond loopback needs --mqtt-ca, or --plaintext");
  }
  return receiver::FeedFromMqtt(mqtt, feed);
}

bool IsPassing(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsCancelled(status) ||
         absl::IsDeadlineExceeded(status) || absl::IsAborted(status) ||
         absl::IsResourceExhausted(status) || absl::IsInternal(status) || absl::IsUnknown(status);
}

// Moves frames from the spool to the verifier: fresh ones live, the others as recordings.
class Uplink {
 public:
  Uplink(const FeedFlags& flags, const Client& client, receiver::Spool& spool)
      : client_(client), stream_(client), spool_(spool) {
    header_.set_receiver(flags.capture.receiver);
    if (const auto& position = flags.capture.receiver_position)
      services::Fill(*position, *header_.mutable_receiver_position());
  }

  // Fails only for what trying again cannot mend.
  absl::Status Pump(bool input_has_ended) {
    absl::Status status = SendLive();
    if (status.ok()) status = SendRecording(input_has_ended);
    // One frame under a foreign name must not stop the feed, or come back from its spool for ever.
    if (ErrorReasonOf(status) == services::kReceiverNotAllowed && header_.receiver().empty() &&
        !std::exchange(drops_names_, true)) {
      Warn(Cat(status.message(), "; from now on all frames go under the credential's own name"));
      last_receiver_.clear();
      return absl::OkStatus();
    }
    if (!status.ok() && !IsPassing(status)) return status;
    if (!status.ok() && connected_)
      Warn(Cat(status.message(), "; keeping frames until it is back"));
    if (status.ok() && !connected_) Warn("the verifier is back");
    connected_ = status.ok();
    spool_.SetDraining(connected_ && keeps_history_);
    return absl::OkStatus();
  }

  bool connected() const { return connected_; }
  bool IsDone() const { return !spool_.HasLive() && (!keeps_history_ || spool_.size() == 0); }
  uint64_t sent_live() const { return sent_live_; }
  uint64_t sent_as_recording() const { return sent_as_recording_; }

 private:
  std::vector<drip::Frame> Named(std::vector<drip::Frame> frames) const {
    for (drip::Frame& frame : frames) {
      if (drops_names_ || !header_.receiver().empty()) frame.receiver = header_.receiver();
    }
    return frames;
  }

  absl::Status SendLive() {
    do {
      std::vector<drip::Frame> frames = Named(spool_.TakeLive(services::kMaxBatchFrames));
      const Time now = services::SystemClock().Now();
      if (frames.empty() && connected_ && now - last_batch_ < kHeartbeatInterval) break;
      v1::StreamFramesRequest batch = header_;
      // A heartbeat is for whichever receiver the input last named.
      if (!frames.empty()) last_receiver_ = frames.back().receiver;
      if (frames.empty() && !last_receiver_.empty()) batch.set_receiver(last_receiver_);
      const auto acknowledgement = stream_.Send(frames, std::move(batch));
      if (!acknowledgement.ok()) {
        spool_.PutBack(std::move(frames));
        return acknowledgement.status();
      }
      last_batch_ = now;
      sent_live_ += acknowledgement->accepted_count();
      std::vector<drip::Frame> untimely;
      for (const int index : acknowledgement->untimely_indexes()) {
        if (static_cast<size_t>(index) < frames.size()) untimely.push_back(frames[index]);
      }
      if (!acknowledgement->problems().empty() && !std::exchange(warned_of_refusal_, true)) {
        Warn(Cat("the verifier refused a frame: ", acknowledgement->problems(0).cause(),
                 "; its clock says ", Show(acknowledgement->server_time())));
      }
      spool_.PutOld(std::move(untimely));
    } while (spool_.HasLive());
    return absl::OkStatus();
  }

  absl::Status SendRecording(bool input_has_ended) {
    if (!keeps_history_) return absl::OkStatus();
    std::vector<drip::Frame> frames = Named(spool_.TakeOld(kFramesPerRecording, input_has_ended));
    if (frames.empty()) return absl::OkStatus();
    v1::ImportRecordingRequest request;
    request.set_receiver(header_.receiver());
    for (const drip::Frame& frame : frames) services::Fill(frame, *request.add_frames());
    const absl::Status status =
        client_.Call<v1::ImportRecordingResponse>("ImportRecording", request).status();
    if (status.ok()) {
      sent_as_recording_ += frames.size();
      return status;
    }
    spool_.PutOld(std::move(frames));
    if (!absl::IsFailedPrecondition(status)) return status;
    keeps_history_ = false;
    Warn("the verifier keeps no history, so frames that are too old to be live cannot be sent");
    return absl::OkStatus();
  }

  const Client& client_;
  FrameStream stream_;
  receiver::Spool& spool_;
  v1::StreamFramesRequest header_;
  std::string last_receiver_;
  Time last_batch_;
  bool connected_ = true;
  bool keeps_history_ = true;
  bool drops_names_ = false;
  bool warned_of_refusal_ = false;
  uint64_t sent_live_ = 0;
  uint64_t sent_as_recording_ = 0;
};

absl::Status Conclude(const FeedFlags& flags, const Uplink& uplink, receiver::Spool& spool,
                      uint64_t malformed) {
  const std::vector<drip::Frame> left = spool.TakeAll();
  const absl::Status saving =
      flags.spool_file.empty() ? absl::OkStatus() : SaveSpoolFile(flags.spool_file, left);
  const size_t saved = flags.spool_file.empty() || !saving.ok() ? 0 : left.size();
  const uint64_t lost = spool.dropped() + left.size() - saved;
  std::cout << (flags.json
                    ? Cat(R"({"live": )", uplink.sent_live(), R"(, "recorded": )",
                          uplink.sent_as_recording(), R"(, "spooled": )", saved,
                          R"(, "malformed": )", malformed, R"(, "lost": )", lost, "}\n")
                    : Cat(uplink.sent_live(), " frames sent live, ", uplink.sent_as_recording(),
                          " as a recording, ", saved, " left in the spool, ", malformed,
                          " malformed, ", lost, " lost.\n"));
  DIME_RETURN_IF_ERROR(saving);
  return lost == 0
             ? absl::OkStatus()
             : absl::DataLossError(
                   Cat(lost, " frames did not reach the verifier; see --spool and --spool-frames"));
}

absl::Status RunFeed(const FeedFlags& flags) {
  if (!flags.file.empty() + !flags.interface.name.empty() + flags.broker.has_value() != 1)
    return Invalid("give one of a file, --interface and --mqtt");
  if (!flags.capture.receiver.empty())
    DIME_RETURN_IF_ERROR(At("--receiver", drip::CheckReceiverName(flags.capture.receiver)));
  const services::Signals signals;
  const services::SystemClock clock;
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  receiver::Spool spool(flags.spool_frames, clock);
  if (!flags.spool_file.empty()) {
    DIME_ASSIGN_OR_RETURN(std::vector<drip::Frame> kept,
                          OpenSpoolFile(flags.spool_file, flags.file));
    spool.PutOld(std::move(kept));
  }
  Uplink uplink(flags, client, spool);

  std::atomic<bool> stopping = false;
  std::atomic<bool> input_has_ended = false;
  absl::Status input_status;
  uint64_t malformed = 0;
  std::thread reader([&] {
    const auto deliver = [&](drip::Frame frame) {
      // It stays a guess: nothing tells a live pipe from an old file that is poured into one.
      if (frame.time_is_guess && !flags.capture.start_time) frame.time = clock.Now();
      spool.Add(std::move(frame));
    };
    input_status = ReadSource(flags, {flags.capture, deliver, Warn, [&] { return stopping.load(); },
                                      [&](uint64_t count) { malformed += count; }});
    input_has_ended = true;
  });

  absl::Status status;
  Time last_progress = clock.Now();
  while (true) {
    const bool ended = input_has_ended;
    status = uplink.Pump(ended);
    if (!ended || uplink.connected()) last_progress = clock.Now();
    const bool gives_up =
        !uplink.connected() && (stopping || clock.Now() - last_progress >= flags.give_up_after);
    if (!status.ok() || (ended && (uplink.IsDone() || gives_up))) break;
    if (signals.StopComesWithin(uplink.connected() || stopping ? kSendInterval : kRetryPause))
      stopping = true;
  }
  stopping = true;
  spool.SetDraining(false);
  reader.join();
  status.Update(input_status);
  if (status.ok() || spool.size() > 0 || uplink.sent_live() > 0)
    status.Update(Conclude(flags, uplink, spool, malformed));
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
  command.Parsed("--mqtt", "HOST:PORT", services::Into(flags.broker, services::Endpoint::Parse),
                 "Or subscribe to JSON frames at this broker");
  command.Text("--topic", "TOPIC", flags.mqtt.topic, "The MQTT topic");
  command.Text("--mqtt-user", "NAME", flags.mqtt.user,
               "The MQTT user; the password is read from DIME_MQTT_PASSWORD");
  command.Text("--mqtt-ca", "FILE", flags.mqtt.ca_file,
               "Use TLS to the broker, and trust these CAs");
  command.Text("--receiver", "NAME", flags.capture.receiver, "Send every frame under this name");
  AddReceiverPositionFlag(command, flags.capture);
  AddStartTimeFlag(command, flags.capture);
  command.Count("--spool-frames", flags.spool_frames, 1, 10'000'000,
                "How many frames to keep while cut off; the oldest go first");
  command.Text("--spool", "FILE", flags.spool_file,
               "Keep unsent frames here from one run to the next");
  command.Span("--give-up-after", flags.give_up_after,
               "How long to keep trying once the input has ended");
  flags.AddForVerifier(command);
  command.Examples(
      "  dime feed --interface wlan0mon --receiver-position 47.1,8.2 --server "
      "verifier.example.org:7442\n"
      "  dime feed --follow sniffer.pcap --spool /var/lib/dime/spool.jsonl\n"
      "  dime feed tcp://127.0.0.1:30005\n"
      "  dime feed --mqtt 127.0.0.1:1883 --topic dime/frames");
}

}  // namespace dime::cli
