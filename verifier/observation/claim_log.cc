#include "verifier/observation/claim_log.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxNamedDets = 4;
constexpr size_t kMaxEarlierIds = 8;
constexpr size_t kMaxNamingTimes = 64;
constexpr size_t kMaxWaitingLocations = 512;

bool NamesASigner(const EvidenceLog& evidence) {
  return std::any_of(evidence.signers().begin(), evidence.signers().end(),
                     std::mem_fn(&SignerRecord::named));
}

bool IsOnSignedTrack(const Track::Point& point, const EvidenceLog& evidence) {
  return std::any_of(evidence.signers().begin(), evidence.signers().end(),
                     [&](const SignerRecord& signer) {
                       return signer.track().Near(point.time()) != nullptr;
                     }) &&
         evidence.IsSigned(point.message());
}

}  // namespace

void ClaimLog::KeepReplacedId(const drip::BasicId& id) {
  if (drip::AllZero(id.id)) return;
  for (const LatestMessages::Entry& entry : latest_.entries()) {
    if (entry.kind != id.id_type) continue;
    const drip::BasicId held = drip::DecodeBasicId(entry.message);
    if (held.id == id.id) return;
    std::erase(earlier_ids_, held);
    if (earlier_ids_.size() == kMaxEarlierIds) earlier_ids_.erase(earlier_ids_.begin());
    earlier_ids_.push_back(held);
  }
}

Claims ClaimLog::Decode() const {
  Claims claims = latest_.Decode();
  for (const drip::BasicId& id : earlier_ids_) {
    const auto is_same = [&](const drip::BasicId& other) { return other.id == id.id; };
    if (std::ranges::none_of(claims.basic_ids, is_same)) claims.earlier_ids.push_back(id);
  }
  return claims;
}

bool ClaimLog::Add(const drip::Message& message, Time time, const EvidenceLog& evidence) {
  std::optional<drip::Det> det;
  if (drip::TypeOf(message) == drip::MessageType::kBasicId) {
    const drip::BasicId id = drip::DecodeBasicId(message);
    KeepReplacedId(id);
    det = id.det();
  }
  latest_.Add(message, time);
  if (!det) return false;
  // Repeated advertisements and several receivers bring one Basic ID many times.
  const auto is_same = [&](Time other) { return Apart(other, time) < kTrackPointSpacing; };
  if (NamesASigner(evidence)) {
    naming_times_ = std::vector<Time>();
  } else if (std::none_of(naming_times_.rbegin(), naming_times_.rend(), is_same)) {
    if (naming_times_.size() == kMaxNamingTimes) naming_times_.erase(naming_times_.begin());
    naming_times_.push_back(time);
  }
  if (std::find(named_.begin(), named_.end(), *det) != named_.end()) return false;
  if (named_.size() == kMaxNamedDets) named_.erase(named_.begin());
  named_.push_back(*det);
  return true;
}

void ClaimLog::AddLocation(const drip::Message& location, Time received,
                           const EvidenceLog& evidence) {
  if (!drip::DecodeLocation(location).position) return;
  // A flood of positions must not push one out before it has been checked.
  if (waiting_.size() == kMaxWaitingLocations)
    Settle(waiting_[kMaxWaitingLocations / 2].received(), evidence);
  if (waiting_.size() == kMaxWaitingLocations) {
    const std::span oldest(waiting_.data(), kMaxWaitingLocations / 2);
    for (const Track::Point& point : oldest) track_.Add(point, policy_.track_points);
    waiting_.erase(waiting_.begin(), waiting_.begin() + oldest.size());
  }
  waiting_.emplace_back(location, received, policy_);
}

// A Location is astray if it is beyond reach of the signed position before it and of the one after
// it. One of the two is not enough: the fix may have jumped, and the next signature been lost.
ClaimLog::Outcome ClaimLog::Check(const Track::Point& point, const EvidenceLog& evidence) const {
  std::optional<double> metres;
  for (const SignerRecord& signer : evidence.signers()) {
    const auto [before, after] = signer.track().Around(point.time());
    for (const Track::Point* neighbour : {before, after}) {
      if (neighbour != nullptr && neighbour->CouldReach(point, policy_)) return {true};
    }
    if (before != nullptr && after != nullptr)
      metres = std::min(before->MetresTo(point), after->MetresTo(point));
  }
  // It may also be the position of another aircraft on this address, whose Links were lost.
  if (!metres || evidence.HasUnplacedSigner(point.received(), policy_)) return {false};
  return {true, evidence.IsSigned(point.message()) ? std::nullopt : metres};
}

void ClaimLog::Count(const Track::Point& point, double metres, Finding& run) const {
  if (point.received() - run.last > policy_.unsigned_life) run.count = 0;
  ++run.count;
  run.last = std::max(run.last, point.received());
  run.amount = metres;
}

void ClaimLog::Settle(Time until, const EvidenceLog& evidence) {
  const auto* kept =
      std::remove_if(waiting_.begin(), waiting_.end(), [&](const Track::Point& point) {
        if (IsOnSignedTrack(point, evidence)) return true;
        if (point.received() > until) return false;
        const Outcome outcome = Check(point, evidence);
        if (!outcome.is_decided && until - point.received() <= policy_.unsigned_life) return false;
        if (outcome.astray_metres) Count(point, *outcome.astray_metres, astray_);
        track_.Add(point, policy_.track_points);
        return true;
      });
  waiting_.erase(kept, waiting_.end());
  if (waiting_.capacity() > 2 * waiting_.size() + 4) waiting_.shrink_to_fit();
}

std::optional<Finding> ClaimLog::FindAstray(Time now, const EvidenceLog& evidence) const {
  Finding run = astray_;
  if (run.count + waiting_.size() < policy_.unsigned_count) return std::nullopt;
  for (const Track::Point& point : waiting_) {
    if (const auto metres = Check(point, evidence).astray_metres) Count(point, *metres, run);
  }
  // A signer that has shown itself only since then may have sent them.
  const auto is_newer = [&](const SignerRecord& signer) {
    return signer.passes() > 0 && signer.first_pass() >= run.last;
  };
  if (evidence.HasUnplacedSigner(run.last, policy_) ||
      std::any_of(evidence.signers().begin(), evidence.signers().end(), is_newer))
    return std::nullopt;
  const bool counts =
      run.count >= policy_.unsigned_count && now - run.last <= policy_.unsigned_life;
  return counts ? std::optional(run) : std::nullopt;
}

// A change of session ID never looks like this, whichever frames are lost: each DET is named only
// before the other's first pass, or after its last.
bool ClaimLog::HasBorrowed(const SignerRecord& signer, Time now, Duration margin,
                           const EvidenceLog& evidence) const {
  if (naming_times_.empty() || NamesASigner(evidence) || evidence.HasUnplacedSigner(now, policy_) ||
      !signer.signed_messages().Decode().basic_ids.empty())
    return false;
  for (const drip::BasicId& id : Decode().basic_ids) {
    if (id.id_type != drip::BasicId::kSessionId) return false;
  }
  size_t count = 0;
  Time last;
  for (const Time time : naming_times_) {
    if (time <= signer.first_pass() + margin || time >= signer.last_pass() - margin) continue;
    ++count;
    last = std::max(last, time);
  }
  return count >= policy_.unsigned_count && now - last <= policy_.unsigned_life;
}

std::optional<Track::Point> ClaimLog::LatestPosition() const {
  for (const LatestMessages::Entry& entry : latest_.entries()) {
    if (drip::TypeOf(entry.message) == drip::MessageType::kLocation &&
        drip::DecodeLocation(entry.message).position)
      return Track::Point(entry.message, entry.time, policy_);
  }
  return std::nullopt;
}

Track ClaimLog::WholeTrack(const EvidenceLog& evidence) const {
  Track track = track_;
  for (const Track::Point& point : waiting_) {
    if (!IsOnSignedTrack(point, evidence)) track.Add(point, policy_.track_points);
  }
  return track;
}

size_t ClaimLog::Footprint() const {
  return FootprintOf(latest_.entries()) + FootprintOf(naming_times_) + FootprintOf(waiting_) +
         FootprintOf(track_.points()) + FootprintOf(earlier_ids_);
}

}  // namespace dime::verifier
