#include "receiver/live/live_sources.h"

#include <mosquitto.h>
#include <pcap/pcap.h>
#include <poll.h>

#include "drip/lines.h"

namespace dime::receiver {
namespace {

constexpr int kStopCheckMilliseconds = 100;

// Passes on what a growing report has not said before.
class Complaints {
 public:
  Complaints(std::string source, const Feed& feed) : source_(std::move(source)), feed_(feed) {}

  void CatchUp(const CaptureReport& report) {
    feed_.count_malformed(report.malformed - malformed_);
    malformed_ = report.malformed;
    for (; problems_ < report.problems.size(); ++problems_) {
      feed_.complain(Cat(source_, ": ", report.problems[problems_].place, ": ",
                         report.problems[problems_].cause));
    }
    for (; warnings_ < report.warnings.size(); ++warnings_)
      feed_.complain(Cat(source_, ": ", report.warnings[warnings_]));
  }

 private:
  const std::string source_;
  const Feed& feed_;
  uint64_t malformed_ = 0;
  size_t problems_ = 0;
  size_t warnings_ = 0;
};

absl::Status Drain(Capture& capture, const Feed& feed) {
  Complaints complaints(capture.name(), feed);
  while (true) {
    DIME_ASSIGN_OR_RETURN(std::optional<drip::Record> record, capture.Next());
    complaints.CatchUp(capture.report());
    if (!record) return absl::OkStatus();
    if (auto* frame = std::get_if<drip::Frame>(&*record)) feed.deliver(std::move(*frame));
  }
}

class MqttSubscriber {
 public:
  MqttSubscriber(const MqttOptions& options, const Feed& feed)
      : options_(options),
        feed_(feed),
        name_(Cat("MQTT broker ", options.host, ":", options.port)) {
    mosquitto_lib_init();
    client_ = mosquitto_new(nullptr, true, this);
  }
  MqttSubscriber(const MqttSubscriber&) = delete;
  MqttSubscriber& operator=(const MqttSubscriber&) = delete;
  ~MqttSubscriber() {
    mosquitto_destroy(client_);
    mosquitto_lib_cleanup();
  }

  absl::Status Run() {
    constexpr int kKeepaliveSeconds = 15;
    DIME_RETURN_IF_ERROR(Configure());
    int result =
        mosquitto_connect(client_, options_.host.c_str(), options_.port, kKeepaliveSeconds);
    while (refusal_.ok() && !feed_.should_stop()) {
      if (result == MOSQ_ERR_SUCCESS) {
        result = mosquitto_loop(client_, kStopCheckMilliseconds, 1);
        continue;
      }
      if (!std::exchange(cut_off_, true))
        feed_.complain(Cat(name_, ": ", mosquitto_strerror(result), "; trying again"));
      poll(nullptr, 0, 5 * kStopCheckMilliseconds);
      result = mosquitto_connect(client_, options_.host.c_str(), options_.port, kKeepaliveSeconds);
    }
    return refusal_;
  }

 private:
  static MqttSubscriber& Self(void* data) { return *static_cast<MqttSubscriber*>(data); }

  absl::Status Configure() {
    if (options_.topic.empty() ||
        mosquitto_sub_topic_check(options_.topic.c_str()) != MOSQ_ERR_SUCCESS) {
      return Invalid("'", drip::Escaped(options_.topic), "' is not an MQTT topic");
    }
    if (!options_.user.empty())
      mosquitto_username_pw_set(client_, options_.user.c_str(), options_.password.c_str());
    if (!options_.ca_file.empty() &&
        mosquitto_tls_set(client_, options_.ca_file.c_str(), nullptr, nullptr, nullptr, nullptr) !=
            MOSQ_ERR_SUCCESS) {
      return Invalid(options_.ca_file, ": cannot be read");
    }
    mosquitto_connect_callback_set(client_, [](mosquitto* client, void* data, int code) {
      if (code != 0)
        Self(data).refusal_ = absl::PermissionDeniedError(
            Cat(Self(data).name_, ": ", mosquitto_connack_string(code)));
      if (code == 0) mosquitto_subscribe(client, nullptr, Self(data).options_.topic.c_str(), 1);
    });
    mosquitto_subscribe_callback_set(
        client_, [](mosquitto*, void* data, int, int count, const int* granted) {
          Self(data).OnSubscribed(count > 0 && granted[0] <= 2);
        });
    mosquitto_message_callback_set(
        client_, [](mosquitto*, void* data, const mosquitto_message* message) {
          Self(data).OnMessage({static_cast<const char*>(message->payload),
                                static_cast<size_t>(message->payloadlen)});
        });
    return absl::OkStatus();
  }

  void OnSubscribed(bool granted) {
    cut_off_ = false;
    if (granted) return feed_.complain(Cat(name_, ": subscribed to ", options_.topic));
    refusal_ = absl::PermissionDeniedError(Cat(name_, " refuses the topic ", options_.topic));
  }

  // Each message is read by itself, so that a bad one spoils no other.
  void OnMessage(std::string_view payload) {
    Feed muted = feed_;
    muted.complain = [this](std::string_view complaint) {
      if (++complaints_ <= kMaxProblemsListed) feed_.complain(complaint);
    };
    if (payload.size() > kMaxLineSize)
      return muted.complain("an MQTT message is larger than 1 MiB");
    std::string text = AsUtf8(payload).value_or(std::string(payload));
    // Some publishers end a message with a NUL.
    text = std::string(drip::Trimmed(text.c_str()));
    const bool is_indented =
        drip::Trimmed(std::string_view(text).substr(0, text.find('\n'))).size() == 1;
    if (is_indented)
      std::erase_if(text, [](char letter) { return letter == '\n' || letter == '\r'; });
    Capture capture("an MQTT message", FromMemory(text + "\n"), feed_.options);
    if (const absl::Status status = Drain(capture, muted); !status.ok())
      muted.complain(MessageOf(status));
  }

  const MqttOptions& options_;
  const Feed& feed_;
  const std::string name_;
  mosquitto* client_;
  absl::Status refusal_;
  bool cut_off_ = false;
  size_t complaints_ = 0;
};

}  // namespace

absl::Status FeedFromFile(const std::string& path, bool follow, const Feed& feed) {
  do {
    DIME_ASSIGN_OR_RETURN(
        auto source, At(path, OpenFile(path, {.follow = follow, .should_stop = feed.should_stop})));
    Capture capture(path == "-" ? "standard input" : path, std::move(source), feed.options);
    DIME_RETURN_IF_ERROR(Drain(capture, feed));
    // Damage ends a file too, and reading it again would only repeat its frames.
    if (follow && !capture.reached_end()) {
      return absl::DataLossError(Cat(path, ": it is damaged, and cannot be followed further"));
    }
  } while (follow && path != "-" && !feed.should_stop());
  return absl::OkStatus();
}

absl::Status FeedFromTcp(const std::string& name, const Feed& feed) {
  for (bool cut_off = false; !feed.should_stop(); poll(nullptr, 0, 5 * kStopCheckMilliseconds)) {
    auto source = At(name, OpenFileOrTcp(name, {.should_stop = feed.should_stop}));
    if (absl::IsUnavailable(source.status())) {
      if (!std::exchange(cut_off, true))
        feed.complain(Cat(source.status().message(), "; trying again"));
      continue;
    }
    DIME_RETURN_IF_ERROR(source.status());
    cut_off = false;
    feed.complain(Cat(name, ": connected"));
    Capture capture(name, *std::move(source), feed.options);
    DIME_RETURN_IF_ERROR(Drain(capture, feed));
  }
  return absl::OkStatus();
}

absl::Status FeedFromInterface(const InterfaceOptions& options, const Feed& feed) {
  std::array<char, PCAP_ERRBUF_SIZE> error{};
  const std::unique_ptr<pcap_t, decltype(&pcap_close)> owner(
      pcap_create(options.name.c_str(), error.data()), pcap_close);
  pcap_t* handle = owner.get();
  if (handle == nullptr) return Invalid(options.name, ": ", error.data());
  pcap_set_snaplen(handle, 4096);
  pcap_set_immediate_mode(handle, 1);
  pcap_set_rfmon(handle, options.monitor ? 1 : 0);
  if (const int result = pcap_activate(handle); result < 0) {
    return Invalid(options.name, ": ",
                   result == PCAP_ERROR ? pcap_geterr(handle) : pcap_statustostr(result));
  }
  // A blocking read could not be stopped on a quiet channel.
  if (pcap_setnonblock(handle, 1, error.data()) != 0)
    return Invalid(options.name, ": ", error.data());
  DIME_ASSIGN_OR_RETURN(LinkReader link, At(options.name, LinkReader::For(pcap_datalink(handle))));
  feed.complain(Cat("capturing on ", options.name));

  Collector collector(feed.options);
  Complaints complaints(options.name, feed);
  while (!feed.should_stop()) {
    pcap_pkthdr* header = nullptr;
    const uint8_t* data = nullptr;
    const int result = pcap_next_ex(handle, &header, &data);
    if (result < 0) return absl::UnavailableError(Cat(options.name, ": ", pcap_geterr(handle)));
    if (result == 0) {
      pollfd readable{pcap_get_selectable_fd(handle), POLLIN, 0};
      poll(&readable, 1, kStopCheckMilliseconds);
      continue;
    }
    collector.Advance("packet");
    collector.Add(link.Read({data, header->caplen}, header->caplen < header->len),
                  FromUnixSeconds(header->ts.tv_sec) + Duration(header->ts.tv_usec));
    complaints.CatchUp(collector.report());
    while (std::optional<drip::Record> record = collector.Take())
      feed.deliver(std::get<drip::Frame>(*std::move(record)));
  }
  if (pcap_stat counts{}; pcap_stats(handle, &counts) == 0 && counts.ps_drop > 0) {
    feed.complain(Cat(options.name, ": the kernel dropped ", counts.ps_drop, " packets"));
  }
  return absl::OkStatus();
}

absl::Status FeedFromMqtt(const MqttOptions& options, const Feed& feed) {
  return MqttSubscriber(options, feed).Run();
}

}  // namespace dime::receiver
