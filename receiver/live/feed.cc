#include "receiver/live/feed.h"

#include <thread>

namespace dime::receiver {

void Complaints::CatchUp(const CaptureReport& report) {
  const auto count = [&](auto FeedCounts::*member, auto total) {
    feed_.counts.*member += total - std::exchange(counted_.*member, total);
  };
  count(&FeedCounts::malformed, report.malformed);
  count(&FeedCounts::bad_checksums, report.bad_checksums);
  count(&FeedCounts::unfinished_advertisements, report.unfinished_advertisements);
  count(&FeedCounts::stray_bytes, report.stray_bytes);
  for (; problems_ < report.problems.size(); ++problems_)
    Say(Cat(report.problems[problems_].place, ": ", report.problems[problems_].cause));
  for (; warnings_ < report.warnings.size(); ++warnings_) Say(report.warnings[warnings_]);

  // A file says these at its end, which a live source may never reach.
  if (report.cut_packets > 0 && !std::exchange(said_cut_, true)) Say(report.DescribeCutPackets());
  for (size_t kind = 0; kind < kTrafficKinds; ++kind) {
    const auto traffic = static_cast<Traffic>(kind);
    if (report.other_traffic[kind] > 0 && IsFromAircraft(traffic) &&
        !std::exchange(said_traffic_[kind], true))
      Say(Cat("skipped ", Describe(traffic, report.other_traffic[kind])));
  }
}

absl::Status Drain(Capture& capture, const Feed& feed) {
  Complaints complaints(capture.name(), feed);
  // To a reader, a stop looks like an input that is empty or cut short, which is no fault of the
  // input. It is still worth saying that all the packets so far were of another kind.
  const auto was_stopped = [&] {
    const CaptureReport& report = capture.report();
    return capture.has_read_all() && feed.should_stop() &&
           (report.frames > 0 || report.other_packets == 0);
  };
  const std::function<void()> catch_up = [&] {
    if (!was_stopped()) complaints.CatchUp(capture.report());
  };
  while (true) {
    absl::StatusOr<std::optional<drip::Record>> record = capture.Next(catch_up);
    if (!record.ok()) return was_stopped() ? absl::OkStatus() : record.status();
    if (!*record) return absl::OkStatus();
    if (auto* frame = std::get_if<drip::Frame>(&**record)) feed.deliver(std::move(*frame));
  }
}

void Deliver(const Packet& packet, Time time, Collector& collector, Complaints& complaints,
             const Feed& feed) {
  collector.Advance("packet");
  collector.Add(packet, time);
  complaints.CatchUp(collector.report());
  while (std::optional<drip::Record> record = collector.Take())
    feed.deliver(std::get<drip::Frame>(*std::move(record)));
}

absl::Status KeepConnected(const std::string& name, const Feed& feed, const Session& session) {
  bool is_connected = false;
  bool was_connected = false;
  std::string last_cause;
  while (!feed.should_stop()) {
    const absl::Status status = session([&](std::string_view how) {
      is_connected = was_connected = true;
      last_cause.clear();
      feed.complain(Cat(name, ": ", how));
    });
    // A device that is plugged in again can appear before its permissions do.
    const bool is_passing =
        absl::IsUnavailable(status) || (was_connected && absl::IsFailedPrecondition(status));
    if (!status.ok() && !is_passing) return At(name, status);
    if (feed.should_stop()) break;
    if (std::exchange(is_connected, false)) ++feed.counts.disconnections;
    const std::string cause = status.ok() ? "the connection was lost" : MessageOf(status);
    if (std::exchange(last_cause, cause) != cause)
      feed.complain(Cat(name, ": ", cause, "; trying again"));
    std::this_thread::sleep_for(5 * kStopCheckInterval);
  }
  return absl::OkStatus();
}

}  // namespace dime::receiver
