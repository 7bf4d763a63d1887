#include "receiver/live/live_sources.h"

#include <pcap/pcap.h>
#include <poll.h>

#include <set>

namespace dime::receiver {

absl::Status FeedFromFile(const std::string& path, bool follow, const Feed& feed) {
  do {
    DIME_ASSIGN_OR_RETURN(
        auto source, At(path, OpenFile(path, {.follow = follow, .should_stop = feed.should_stop})));
    Capture capture(path == "-" ? "standard input" : path, std::move(source), feed.options);
    DIME_RETURN_IF_ERROR(Drain(capture, feed));
    // Damage ends a file too, and reading it again would only repeat its frames.
    if (follow && !capture.reached_end() && !feed.should_stop()) {
      return absl::DataLossError(Cat(path, ": it is damaged, and cannot be followed further"));
    }
  } while (follow && path != "-" && !feed.should_stop());
  return absl::OkStatus();
}

absl::Status FeedFromTcp(const std::string& name, const Feed& feed) {
  // The capture's own errors name it already.
  absl::Status refusal;
  const absl::Status status = KeepConnected(name, feed, [&](const auto& connected) -> absl::Status {
    DIME_ASSIGN_OR_RETURN(auto source, OpenFileOrTcp(name, {.should_stop = feed.should_stop}));
    connected("connected");
    Capture capture(name, std::move(source), feed.options);
    return refusal = Drain(capture, feed);
  });
  return status.ok() || refusal.ok() ? status : refusal;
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
      poll(&readable, 1, kStopCheckInterval / 1ms);
      continue;
    }
    const Time time = FromUnixSeconds(header->ts.tv_sec) + Duration(header->ts.tv_usec);
    Deliver(link.Read({data, header->caplen}, time, header->caplen < header->len), time, collector,
            complaints, feed);
  }
  collector.Conclude();
  complaints.CatchUp(collector.report());
  if (pcap_stat counts{}; pcap_stats(handle, &counts) == 0 && counts.ps_drop > 0) {
    feed.complain(Cat(options.name, ": the kernel dropped ", counts.ps_drop, " packets"));
  }
  return absl::OkStatus();
}

absl::Status FeedFromMqtt(const MqttOptions& options, const std::string& topic, const Feed& feed) {
  constexpr uint64_t kMaxUnpackedMessage = 16 << 20;
  // Each message is read by itself, so that a bad one spoils no other.
  Feed each = feed;
  each.options.sensors = std::make_shared<Sensors>();
  each.options.max_size = kMaxUnpackedMessage;
  each.options.is_part_of_feed = true;
  std::set<std::string> said;
  each.complain = [&](std::string_view complaint) {
    if (said.size() < kMaxProblemsListed && said.emplace(complaint).second)
      feed.complain(complaint);
  };
  const auto read = [&](std::string_view payload) {
    absl::Status status = Invalid("an MQTT message is larger than 1 MiB");
    // Some publishers end a line of text with a NUL.
    if (payload.size() > 1 && payload.find('\0') == payload.size() - 1) payload.remove_suffix(1);
    const uint64_t malformed = feed.counts.malformed;
    if (payload.size() <= kMaxLineSize) {
      Capture capture("an MQTT message", FromMemory(std::string(payload)), each.options);
      status = Drain(capture, each);
    }
    // A message that is refused for one of its lines has been counted and explained already.
    if (status.ok() || feed.counts.malformed > malformed) return;
    ++feed.counts.malformed;
    each.complain(MessageOf(status));
  };
  return KeepConnected(options.Name(), feed, [&](const auto& connected) -> absl::Status {
    DIME_ASSIGN_OR_RETURN(const auto client, MqttClient::Connect(options));
    DIME_RETURN_IF_ERROR(client->Subscribe(topic, read));
    connected(Cat("subscribed to ", topic));
    while (!feed.should_stop()) DIME_RETURN_IF_ERROR(client->Serve(kStopCheckInterval));
    return absl::OkStatus();
  });
}

}  // namespace dime::receiver
