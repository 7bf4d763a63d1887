// How frames enter an observation. observation_verdict.cc draws the conclusions.
#include "verifier/observation/observation.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxSightings = 16;
// Evidence is due every 5 s (RFC 9575 6.3). Until then a Location is not yet unsigned.
constexpr Duration kSigningInterval = 5s;

}  // namespace

Reception Observation::Note(const drip::Frame& frame) {
  ++frames_;
  first_seen_ = std::min(first_seen_, frame.time);
  last_seen_ = std::max(last_seen_, frame.time);
  transports_ |= 1 << static_cast<int>(frame.transport);
  if (frame.rssi_dbm) rssi_dbm_ = frame.rssi_dbm;
  const auto [slot, is_reused] = receivers_.Note(frame);
  const auto receiver = static_cast<ReceiverSet>(1 << slot);
  if (is_reused) evidence_.ForgetReceiver(receiver);
  return {frame.time, frame.time, receiver, frame.may_be_repacked};
}

bool Observation::Hear(const drip::Frame& frame, const drip::PayloadView& payload) {
  bool changed = frames_ == 0;
  const Reception reception = Note(frame);

  std::optional<drip::Hash64> pack_hash;
  bool has_page = false;
  for (const drip::Message& message : payload.messages) {
    const drip::MessageType type = drip::TypeOf(message);
    if (type == drip::MessageType::kAuthentication) {
      has_page = true;
    } else if (type <= drip::MessageType::kOperatorId) {
      if (!pack_hash && !payload.pack.empty()) pack_hash = drip::MessageHash(payload.pack);
      changed |= HearClearMessage({message, reception}, pack_hash);
    }
  }
  if (!has_page) return changed;
  changed |= !std::exchange(heard_page_, true);

  if (!payload.pack.empty()) {
    if (const auto assembled = AssembleFromPack(payload.messages, reception)) {
      changed |= Take(*assembled, payload.messages);
      // The pages of a guess may yet belong to messages that go on in other packs.
      if (assembled->sure) return changed;
    }
  }
  AssembledMessages assembled;
  for (const drip::Message& message : payload.messages) {
    if (drip::TypeOf(message) != drip::MessageType::kAuthentication) continue;
    reassembler_.Add(drip::DecodeAuthPage(message), frame.counter, !payload.pack.empty(), reception,
                     assembled);
  }
  for (const AssembledMessage& message : assembled) changed |= Take(message, {});
  return changed;
}

bool Observation::HearClearMessage(const HeardMessage& heard,
                                   const std::optional<drip::Hash64>& pack_hash) {
  const bool is_new = evidence_.AddMessage(heard, pack_hash, context());
  const bool is_location = drip::TypeOf(heard.message) == drip::MessageType::kLocation;
  // A slower receiver's copy of a Location must not move the claimed position back.
  if (is_location && !is_new) return false;
  if (claims_.Add(heard.message, heard.reception.last, evidence_)) MarkNamedSigners();
  if (is_location) claims_.AddLocation(heard.message, heard.reception.last, evidence_);
  return is_new && drip::TypeOf(heard.message) != drip::MessageType::kSystem;
}

bool Observation::Take(const AssembledMessage& assembled, std::span<const drip::Message> pack) {
  if (assembled.message.auth_type != drip::kSpecificAuthMethod) {
    heard_unsupported_ = true;
    return true;
  }
  // Most evidence comes again at once, with its parity page or from another receiver.
  const uint64_t digest =
      DigestOf(assembled.message.data,
               DigestOf({reinterpret_cast<const uint8_t*>(pack.data()), pack.size_bytes()}));
  if (digest == last_judged_) return false;
  last_news_ = now_;
  auto decoded = drip::DecodeDripMessage(assembled.message.data, pack, policy_.dialects);
  if (!decoded.ok()) {
    TakeUndecodable(assembled, decoded.status());
  } else if (const auto* link = std::get_if<drip::Endorsement>(&*decoded)) {
    links_.Add(*link, assembled, keys_, findings_);
    if (link->child().det.hierarchy() == link->parent().hierarchy() &&
        links_.Leaf() == link->child())
      evidence_.NoteLinkedAircraft(link->child().det, assembled.reception.last);
    Settle();
  } else {
    if (evidence_.AddEvidence(std::get<drip::Evidence>(*std::move(decoded)), assembled,
                              context())) {
      last_judged_ = digest;
    }
    MarkNamedSigners();
  }
  return true;
}

void Observation::TakeUndecodable(const AssembledMessage& assembled, const absl::Status& problem) {
  // The SAM type is on the first page, so it holds even if the grouping is a guess.
  const drip::Bytes& data = assembled.message.data;
  heard_unsupported_ |= !data.empty() && !drip::IsDripSamType(data[0]);
  if (!assembled.sure) return;
  if (absl::IsUnimplemented(problem)) {
    heard_unsupported_ = true;
    return;
  }
  findings_.Add(Reason::kMalformedMessage, assembled.reception.last);
  if (drip::DecodeDripMessage(assembled.message.data, {}, {.draft21 = true}).ok()) {
    findings_.Add(Reason::kLikelyDraft21, assembled.reception.last);
  }
}

void Observation::MarkNamedSigners() {
  const ClaimLog::Dets& named = claims_.named();
  for (SignerRecord& signer : evidence_.signers()) {
    if (!signer.named() &&
        std::find(named.begin(), named.end(), signer.identity().det) != named.end()) {
      signer.MarkNamed();
    }
  }
}

void Observation::AddSighting(Time time, const drip::Sighting& sighting) {
  Settle();
  if (sightings_.size() == kMaxSightings) {
    // One that made a failure stays, or the verdict could not be reached again from its facts.
    const auto spare = std::find_if(sightings_.begin(), sightings_.end(), [](const auto& known) {
      return known.outcome != SightingOutcome::kContradicts;
    });
    sightings_.erase(spare == sightings_.end() ? sightings_.begin() : spare);
  }
  JudgedSighting& judged = sightings_.emplace_back(JudgedSighting{time, sighting});
  // Several aircraft may share the address. If one was there, the sighting is of that one alone.
  for (const SignerRecord& signer : evidence_.signers()) {
    JudgedSighting trial{time, sighting};
    const Track::Point* point = signer.track().Near(time, policy_.sighting_reach);
    if (evidence_.signers().size() > 1 && point != nullptr &&
        point->Compare(trial, policy_) != SightingOutcome::kContradicts) {
      judged.signer = signer.identity().det;
    }
  }
  for (SignerRecord& signer : evidence_.signers()) {
    if (judged.signer.value_or(signer.identity().det) == signer.identity().det)
      signer.Confront(judged, context(), claims_.settled_track());
  }
}

std::optional<drip::Identity> Observation::ClaimedKey() const {
  return evidence_.last_signer_key_is_known() ? evidence_.last_signer() : links_.Leaf();
}

void Observation::Settle(bool search_paths) {
  if (search_paths) {
    last_search_ = now_;
    links_.Recheck(keys_, findings_);
    if (adsb_) adsb_->tesla.Settle(now_, {context(), evidence_});
  }
  evidence_.Settle(now_, search_paths, context());
  MarkNamedSigners();
  if (!search_paths || !evidence_.signers().empty()) return;
  if (const auto claimed = ClaimedKey()) keys_.FetchPath(*claimed, last_seen_, demand());
}

void Observation::AdvanceTo(Time now) {
  now_ = std::max(now_, now);
  AssembledMessages assembled;
  // While frames come, those from before the reordering window are not expected any more.
  const Time horizon =
      std::max(now_, std::min(last_seen_, now_ + policy_.max_clock_skew) - policy_.reorder_window);
  reassembler_.AdvanceTo(now_, assembled);
  for (const AssembledMessage& message : assembled) Take(message, {});
  // Path searches are costly and anyone can trigger them, so they back off exponentially.
  Settle(now_ - last_search_ >= last_search_ - last_news_);
  evidence_.Forget(horizon, context());
  claims_.Settle(now_ - kSigningInterval, evidence_);
}

void Observation::Finish() {
  AssembledMessages assembled;
  reassembler_.AdvanceTo(kLatestTime + 1h, assembled);
  for (const AssembledMessage& message : assembled) Take(message, {});
  Settle();
}

bool Observation::IsUnsettled(Time now) const {
  // A denial can still withdraw the passes of a sender that has fallen silent.
  const bool may_be_revoked = keys_.dns_use() == DnsUse::kKeepCurrent &&
                              !evidence_.signers().empty() &&
                              now - last_seen_ <= policy_.revocation_reach;
  return heard_page_ && (now - last_seen_ <= policy_.open_message_life + 2s || may_be_revoked ||
                         evidence_.is_waiting() || (adsb_ && adsb_->tesla.is_waiting()));
}

std::optional<drip::Det> Observation::ClaimedDet() const {
  if (!claims_.named().empty()) return claims_.named().back();
  return evidence_.last_signer() ? std::optional(evidence_.last_signer()->det) : std::nullopt;
}

ClaimLog::Dets Observation::MentionedDets() const {
  ClaimLog::Dets dets;
  for (const SignerRecord& signer : evidence_.signers()) dets.push_back(signer.identity().det);
  const auto claimed = ClaimedDet();
  if (claimed && std::find(dets.begin(), dets.end(), *claimed) == dets.end())
    dets.push_back(*claimed);
  return dets;
}

ClaimLog::Dets Observation::ProvenDets() const {
  ClaimLog::Dets dets;
  for (const SignerRecord& signer : evidence_.signers()) {
    if (signer.passes() > 0) dets.push_back(signer.identity().det);
  }
  return dets;
}

Time Observation::NewestSignedTime(const drip::Det& det) const {
  for (const SignerRecord& signer : evidence_.signers()) {
    const auto& points = signer.track().points();
    if (signer.identity().det == det && !points.empty()) return points.back().time();
  }
  return {};
}

size_t Observation::Footprint() const {
  return sizeof(*this) + receivers_.Footprint() + reassembler_.Footprint() + claims_.Footprint() +
         links_.Footprint() + evidence_.Footprint() + FootprintOf(findings_.all()) +
         FootprintOf(sightings_) + (adsb_ ? adsb_->Footprint() : 0);
}

}  // namespace dime::verifier
