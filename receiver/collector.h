#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "drip/recording.h"
#include "receiver/radio/radio.h"
#include "receiver/sensors.h"

namespace dime::receiver {

inline constexpr size_t kMaxProblemsListed = 20;

struct CaptureOptions {
  // When the first frame was received. Only formats without a wall clock use it.
  std::optional<Time> start_time;
  // Uses `start_time` even if the file has a wall clock, because that was wrong.
  bool forces_start_time = false;
  // For a live source: frames without a wall clock are from the moment at which they are read.
  const Clock* arrival_clock = nullptr;
  // For frames that do not say.
  std::string receiver;
  std::optional<drip::Position> receiver_position;
  // Whether the interfaces of a pcapng file count as receivers of their own.
  bool name_interfaces = true;
  // Of the input once unpacked.
  uint64_t max_size = UINT64_MAX;
  // Set these where one feed comes as many inputs, such as MQTT messages. It is then no fault if
  // one of them holds no frame.
  bool is_part_of_feed = false;
  std::shared_ptr<Sensors> sensors;
};

struct Problem {
  std::string place;  // Like "line 7" or "packet 12".
  std::string cause;
};

// What reading one input found, beside its records.
struct CaptureReport {
  std::string_view format;
  uint64_t frames = 0;
  uint64_t facts = 0;
  uint64_t bad_checksums = 0;
  uint64_t other_packets = 0;                           // Without Remote ID.
  std::array<uint64_t, kTrafficKinds> other_traffic{};  // The same, by kind.
  // Packets that may have held Remote ID, but were cut to `snapshot_length` bytes.
  uint64_t cut_packets = 0;
  size_t snapshot_length = 0;
  int64_t unfinished_advertisements = 0;
  uint64_t stray_bytes = 0;  // In a serial stream, outside any frame.
  uint64_t malformed = 0;
  bool used_start_time = false;
  // Some evidence has no wall-clock time, so its verdict depends on the start time.
  bool takes_start_time = false;
  std::vector<Problem> problems;  // The first of the malformed.
  std::vector<std::string> warnings;

  std::string DescribeCutPackets() const;
};

// Where the readers of all formats put what they find.
class Collector {
 public:
  explicit Collector(CaptureOptions options) : options_(std::move(options)) {}

  // Moves on to the next line or packet, whose number later problems carry.
  void Advance(const char* unit) {
    unit_ = unit;
    ++number_;
  }
  std::string Place() const { return Cat(unit_, " ", number_); }

  // Fills in the frame's time from `stated`, which may count from a boot or be absent.
  absl::Status Add(drip::Frame frame, std::optional<Time> stated);
  void Add(drip::Fact fact);
  // `interface` counts from 0.
  void Add(const Packet& packet, std::optional<Time> stated, size_t interface = 0);
  void Count(Traffic traffic);
  void Refuse(std::string cause);
  // Says each thing once.
  void Warn(std::string warning);

  // Warns of what could not be used. Call it once, at the end of the input.
  void Conclude();

  // Returns the time now if the source is live.
  std::optional<Time> ArrivalTime() const;
  Sensors& sensors();
  std::optional<drip::Record> Take();
  CaptureReport& report() { return report_; }
  const CaptureReport& report() const { return report_; }

 private:
  void Stamp(drip::Frame& frame, std::optional<Time> stated);
  void WarnOfIgnoredStartTime(Time first);

  CaptureOptions options_;
  CaptureReport report_;
  std::deque<drip::Record> records_;
  const char* unit_ = "line";
  uint64_t number_ = 0;
  std::optional<Time> first_relative_;
  std::optional<Time> last_;
  bool warned_of_no_times_ = false;
};

}  // namespace dime::receiver
