#pragma once

#include <functional>
#include <string>

#include "receiver/capture.h"

namespace dime::receiver {

inline constexpr Duration kStopCheckInterval = 100ms;

// What a live source has had to leave out.
struct FeedCounts {
  uint64_t malformed = 0;
  uint64_t bad_checksums = 0;
  int64_t unfinished_advertisements = 0;
  uint64_t stray_bytes = 0;
  uint64_t disconnections = 0;
};

// Where a live source sends what it finds.
struct Feed {
  CaptureOptions options;
  std::function<void(drip::Frame)> deliver;
  // Told of what is skipped, and of a connection that comes and goes.
  std::function<void(std::string_view)> complain;
  std::function<bool()> should_stop;
  FeedCounts& counts;
};

// Passes on to a feed what a growing report has not said before.
class Complaints {
 public:
  Complaints(std::string source, const Feed& feed) : source_(std::move(source)), feed_(feed) {}

  void CatchUp(const CaptureReport& report);

 private:
  void Say(std::string_view complaint) const { feed_.complain(Cat(source_, ": ", complaint)); }

  const std::string source_;
  const Feed& feed_;
  FeedCounts counted_;
  size_t problems_ = 0;
  size_t warnings_ = 0;
  std::array<bool, kTrafficKinds> said_traffic_{};
  bool said_cut_ = false;
};

// Delivers the frames of a capture until it ends.
absl::Status Drain(Capture& capture, const Feed& feed);
// Delivers the frames of one packet, for a source that reads packets itself.
void Deliver(const Packet& packet, Time time, Collector& collector, Complaints& complaints,
             const Feed& feed);

// Runs `session` again and again until the feed stops, or until it fails with anything other than
// kUnavailable. A session calls its argument once it is connected. A loss is reported and counted
// once, however long it lasts.
using Session = std::function<absl::Status(const std::function<void(std::string_view)>& connected)>;
absl::Status KeepConnected(const std::string& name, const Feed& feed, const Session& session);

}  // namespace dime::receiver
