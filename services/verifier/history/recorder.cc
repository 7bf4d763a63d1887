#include "services/verifier/history/recorder.h"

#include "drip/hash.h"
#include "services/api/verdicts.h"

namespace dime::services::history {
namespace {

constexpr size_t kPartSize = 256 << 10;
constexpr size_t kMaxHeldBytes = 16 << 20;
constexpr Duration kFlushInterval = 1min;

}  // namespace

Recorder::Recorder(std::string tenant, Sink sink, drip::Bytes recording_hash)
    : tenant_(std::move(tenant)),
      sink_(std::move(sink)),
      from_recording_(!recording_hash.empty()),
      id_seed_(from_recording_ ? std::move(recording_hash)
                               : drip::RandomBytes(sizeof(drip::Hash256))) {}

void Recorder::Add(const drip::Frame& frame, bool proven) {
  const auto [entry, is_new] = open_.try_emplace(frame.address);
  Open& open = entry->second;
  if (is_new) {
    const drip::Hash256 hash =
        drip::Sha256(drip::AsBytes(Cat(drip::AsText(id_seed_), ++observations_)));
    open.id = drip::ByteReader(hash).Array<sizeof(ObservationId)>();
  }
  open.proven = proven;
  if (open.frame_count == kMaxFramesPerObservation) {
    open.incomplete = true;
    return;
  }
  ++open.frame_count;
  scratch_.Clear();
  Fill(frame, *scratch_.add_frames());
  held_bytes_ -= open.frames.size();
  scratch_.AppendToString(&open.frames);
  held_bytes_ += open.frames.size();
  if (open.frames.size() >= kPartSize) Flush(open);
  if (held_bytes_ >= kMaxHeldBytes) FlushAll();
}

Entry Recorder::TakePart(Open& open) {
  held_bytes_ -= open.frames.size();
  Entry entry{tenant_, open.id, open.parts++};
  entry.part.swap(open.frames);
  return entry;
}

void Recorder::Flush(Open& open) {
  if (!open.frames.empty() && !sink_(TakePart(open), open.proven)) open.incomplete = true;
}

void Recorder::FlushAll() {
  for (auto& entry : open_) Flush(entry.second);
}

void Recorder::AdvanceTo(Time now) {
  if (now - last_flush_ < kFlushInterval) return;
  last_flush_ = now;
  FlushAll();
}

void Recorder::Close(const verifier::Verdict& verdict, const std::vector<drip::Fact>& facts) {
  auto closed = open_.extract(verdict.address);
  if (!closed) return;
  Open& open = closed.mapped();
  Entry entry = TakePart(open);
  scratch_.Clear();
  for (const drip::Fact& fact : facts) Fill(fact, *scratch_.add_facts());
  scratch_.AppendToString(&entry.part);
  entry.closing = std::make_unique<v1::Observation>();
  entry.closing->set_from_recording(from_recording_);
  entry.closing->set_incomplete(open.incomplete);
  Fill(verdict, v1::SENDER_VIEW_UNSPECIFIED, *entry.closing->mutable_sender());
  sink_(std::move(entry), open.proven || verdict.det_proven);
}

}  // namespace dime::services::history
