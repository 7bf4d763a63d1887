#include "services/verifier/history/recorder.h"

#include "drip/hash.h"
#include "wire/frame_bytes.h"
#include "wire/verdicts.h"

namespace dime::services::history {
namespace {

constexpr size_t kPartSize = 256 << 10;
constexpr size_t kMaxHeldBytes = 16 << 20;
constexpr Duration kSettlingTime = 3s;

// A part's number comes from the time of the cut before it, so that every holder of a partition
// gives the same. Each minute of an observation has 2,048 numbers. The first 128 are left to
// earlier releases, which cut once a minute: where both write, frames are then repeated but never
// lost.
int32_t FirstPartAfter(Time cut, Time opened) {
  const Time start = std::max(cut, opened);
  const Time minute = std::chrono::floor<std::chrono::minutes>(start);
  const auto age = std::chrono::ceil<std::chrono::minutes>(minute - opened);
  return static_cast<int32_t>(age.count() * 2048 + 128 + (start - minute) / 1s * 32);
}

std::string Encoded(const std::vector<drip::Fact>& facts) {
  v1::ExportObservationResponse part;
  for (const drip::Fact& fact : facts) wire::Fill(fact, *part.add_facts());
  return part.SerializeAsString();
}

}  // namespace

Time LastCut(Time now, size_t offset) {
  const std::chrono::seconds shift(offset % kCutInterval.count());
  return now - (now - shift + kCutInterval).time_since_epoch() % kCutInterval;
}

size_t Recorder::OffsetOf(drip::Address address) const {
  return options_.cut_offset ? *options_.cut_offset : verifier::DigestOf(address.bytes());
}

void Recorder::Add(const drip::Frame& frame, std::string_view encoded, Time opened, bool proven) {
  if (now_ < options_.recorded_until) return;
  const auto [entry, is_new] = open_.try_emplace(frame.address);
  Open& open = entry->second;
  if (is_new) open.ordinal = ++observations_;
  open.opened = opened;
  open.proven = proven;
  open.has_news = true;
  open.last_added = now_;
  if (open.frame_count == kMaxFramesPerObservation) {
    open.incomplete = true;
    return;
  }
  ++open.frame_count;
  constexpr uint32_t kField = v1::ExportObservationResponse::kFramesFieldNumber;
  held_bytes_ -= open.frames.size();
  encoded.empty() ? wire::AppendFrameField(kField, frame, open.frames)
                  : wire::AppendFrameField(kField, encoded, open.frames);
  held_bytes_ += open.frames.size();
  if (open.frames.size() >= kPartSize) Flush(frame.address, open);
  if (held_bytes_ < kMaxHeldBytes) return;
  for (auto& [address, other] : open_) Flush(address, other);
}

Entry Recorder::TakePart(drip::Address address, Open& open) {
  held_bytes_ -= open.frames.size();
  const bool is_live = options_.recording_hash.empty();
  const drip::Hash256 hash = drip::Sha256(
      drip::AsBytes(is_live ? Cat(address.ToString(), " ", FormatTime(open.opened))
                            : Cat(drip::AsText(options_.recording_hash), open.ordinal)));
  if (is_live) {
    open.next_part =
        std::max(open.next_part, FirstPartAfter(LastCut(now_, OffsetOf(address)), open.opened));
  }
  Entry entry{tenant_, drip::ByteReader(hash).Array<sizeof(ObservationId)>(), open.next_part++};
  entry.part.swap(open.frames);
  return entry;
}

void Recorder::Flush(drip::Address address, Open& open) {
  if (!open.frames.empty() && !sink_(TakePart(address, open), open.proven)) open.incomplete = true;
}

std::unique_ptr<v1::Observation> Recorder::ObservationOf(const verifier::Verdict& verdict,
                                                         const Open& open) const {
  auto observation = std::make_unique<v1::Observation>();
  observation->set_from_recording(!options_.recording_hash.empty());
  observation->set_incomplete(open.incomplete);
  wire::Fill(verdict, v1::SENDER_VIEW_UNSPECIFIED, *observation->mutable_sender());
  return observation;
}

void Recorder::Cut(drip::Address address, Open& open, const verifier::Airspace& airspace) {
  // Blame is held back for a moment, so a verdict that follows frames closely is noted once more.
  open.has_news = now_ - open.last_added < kSettlingTime;
  auto verdict = airspace.Judge(address);
  if (!verdict) return Flush(address, open);
  verdict->closed = true;
  Entry entry = TakePart(address, open);
  entry.latest = ObservationOf(*verdict, open);
  entry.latest_facts = Encoded(airspace.FactsOf(address));
  if (!sink_(std::move(entry), open.proven)) open.incomplete = true;
}

void Recorder::AdvanceTo(Time now, const verifier::Airspace& airspace) {
  const auto has_passed_cut = [&](size_t offset) { return LastCut(now, offset) > now_; };
  if (options_.cut_offset ? has_passed_cut(*options_.cut_offset) : WholeSeconds(now) > now_) {
    for (auto& [address, open] : open_) {
      if (open.has_news && has_passed_cut(OffsetOf(address))) Cut(address, open, airspace);
    }
  }
  now_ = std::max(now_, now);
}

void Recorder::Close(const verifier::Verdict& verdict, Time opened,
                     const std::vector<drip::Fact>& facts) {
  // A sender that has been silent since this partition was taken over has no entry.
  auto closed = open_.extract(verdict.address);
  Open open = closed ? std::move(closed.mapped()) : Open();
  if (now_ < options_.recorded_until) return;
  open.opened = opened;
  Entry entry = TakePart(verdict.address, open);
  entry.part += Encoded(facts);
  entry.closing = ObservationOf(verdict, open);
  sink_(std::move(entry), open.proven || verdict.det_proven);
}

std::vector<drip::Address> Recorder::Incomplete() const {
  std::vector<drip::Address> addresses;
  for (const auto& [address, open] : open_) {
    if (open.incomplete) addresses.push_back(address);
  }
  return addresses;
}

}  // namespace dime::services::history
