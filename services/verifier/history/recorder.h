#pragma once

#include <absl/container/flat_hash_map.h>

#include "services/verifier/history/store.h"
#include "verifier/live/archive.h"

namespace dime::services::history {

inline constexpr size_t kMaxFramesPerObservation = 1'000'000;

// Each sender's frames are handed on this often, at a whole second that is called a cut.
inline constexpr std::chrono::seconds kCutInterval = 20s;
// Returns the latest cut until `now`, for cuts that come `offset` seconds into each interval.
Time LastCut(Time now, size_t offset);

// Gathers one tenant's frames by sender, and hands them on in parts. The same frames at the same
// times give the same IDs and parts, so that storing them twice changes nothing.
class Recorder final : public verifier::Archive {
 public:
  // False if the entry could not be taken.
  using Sink = std::function<bool(Entry, bool proven)>;
  struct Options {
    // If this is set, the frames are of that recording.
    drip::Bytes recording_hash;
    // A partition on NATS cuts all its senders at once, and takes a snapshot then. Otherwise the
    // address decides, so that the writes are spread out.
    std::optional<size_t> cut_offset;
    // What comes before this time is in the history already.
    Time recorded_until;
  };

  Recorder(std::string tenant, Sink sink, Options options)
      : tenant_(std::move(tenant)), sink_(std::move(sink)), options_(std::move(options)) {}

  void Add(const drip::Frame& frame, std::string_view encoded, Time opened, bool proven) override;
  void Close(const verifier::Verdict& verdict, Time opened,
             const std::vector<drip::Fact>& facts) override;
  void AdvanceTo(Time now, const verifier::Airspace& airspace) override;
  std::vector<drip::Address> Incomplete() const override;
  void MarkIncomplete(drip::Address address) override { open_[address].incomplete = true; }

 private:
  struct Open {
    Time opened;
    uint64_t ordinal = 0;
    std::string frames;  // Encoded parts join into one when laid end to end.
    int32_t next_part = 0;
    uint32_t frame_count = 0;
    bool proven = false;
    bool incomplete = false;
    bool has_news = false;  // It has been heard since its last cut.
    Time last_added;
  };

  size_t OffsetOf(drip::Address address) const;
  Entry TakePart(drip::Address address, Open& open);
  void Flush(drip::Address address, Open& open);
  void Cut(drip::Address address, Open& open, const verifier::Airspace& airspace);
  std::unique_ptr<v1::Observation> ObservationOf(const verifier::Verdict& verdict,
                                                 const Open& open) const;

  const std::string tenant_;
  const Sink sink_;
  const Options options_;
  uint64_t observations_ = 0;
  absl::flat_hash_map<drip::Address, Open> open_;
  size_t held_bytes_ = 0;
  Time now_;
};

}  // namespace dime::services::history
