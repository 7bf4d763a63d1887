#pragma once

#include <absl/container/flat_hash_map.h>

#include "services/verifier/history/store.h"
#include "verifier/live/archive.h"

namespace dime::services::history {

inline constexpr size_t kMaxFramesPerObservation = 1'000'000;

// Gathers one tenant's frames by sender, and hands them on in parts.
class Recorder final : public verifier::Archive {
 public:
  // False if the entry could not be taken.
  using Sink = std::function<bool(Entry, bool proven)>;

  // With a `recording_hash`, the frames are of that recording. Either way, the same frames at the
  // same times give the same IDs and parts, so that storing them twice changes nothing.
  Recorder(std::string tenant, Sink sink, drip::Bytes recording_hash = {});

  void Add(const drip::Frame& frame, Time opened, bool proven) override;
  void Close(const verifier::Verdict& verdict, Time opened,
             const std::vector<drip::Fact>& facts) override;
  // Hands on all that it holds at each whole minute.
  void AdvanceTo(Time now) override;

 private:
  struct Open {
    Time opened;
    uint64_t ordinal = 0;
    std::string frames;  // Encoded parts join into one when laid end to end.
    int32_t next_part = 0;
    uint32_t frame_count = 0;
    bool proven = false;
    bool incomplete = false;
  };

  Entry TakePart(drip::Address address, Open& open);
  void Flush(drip::Address address, Open& open);
  void FlushAll();

  const std::string tenant_;
  const Sink sink_;
  const drip::Bytes recording_hash_;
  uint64_t observations_ = 0;
  absl::flat_hash_map<drip::Address, Open> open_;
  size_t held_bytes_ = 0;
  Time minute_;
  v1::ExportObservationResponse scratch_;
};

}  // namespace dime::services::history
