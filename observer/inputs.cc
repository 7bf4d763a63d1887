#include "observer/inputs.h"

#include "drip/pem.h"
#include "observer/payloads.h"
#include "verifier/keys/anchors.h"
#include "verifier/keys/facts.h"

namespace dime::observer {
namespace {

constexpr size_t kMaxHeldFrames = 128;
constexpr size_t kMaxSources = 16;
constexpr size_t kMaxSourceNameSize = 200;
constexpr size_t kMaxCertificateFileSize = 16 << 10;

absl::Status TooLarge(const char* what, size_t limit) {
  return absl::ResourceExhaustedError(
      Cat(what, " more than the ", limit, " bytes that the memory cap allows"));
}

// Takes off a byte order mark and UTF-16. All that counts in these files is ASCII, so other
// characters of UTF-16, which can only be in comments, become question marks.
std::string WithoutEncoding(drip::ByteView file) {
  const std::string_view text = drip::AsText(file);
  if (text.starts_with("\xEF\xBB\xBF")) return std::string(text.substr(3));
  const bool has_mark = text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF");
  if (!has_mark && (file.size() < 2 || (file[0] != 0 && file[1] != 0))) return std::string(text);
  const size_t low = file[0] == 0 || file[0] == 0xFE ? 1 : 0;
  std::string narrow;
  for (size_t i = has_mark ? 2 : 0; i + 1 < file.size(); i += 2)
    narrow += file[i + 1 - low] == 0 && file[i + low] < 0x80 ? text[i + low] : '?';
  return narrow;
}

absl::StatusOr<Time> TimeOfMicroseconds(int64_t microseconds) {
  const Time time{Duration(microseconds)};
  if (drip::IsWallClock(time) && time <= kLatestTime) return time;
  return Invalid("time: ", microseconds, " microseconds since 1970 is not from 2019 to 9999");
}

// The verifier has checked whose zone denies it, so the denial is given the deepest.
drip::Denial DenialOf(const drip::Det& det) {
  return {det, drip::ZonePrefixDigits(drip::Tier::kHda)};
}

}  // namespace

verifier::Airspace& Inputs::airspace() {
  if (!airspace_) {
    airspace_.emplace(policy_, verifier::DnsUse::kNever, verifier::Airspace::Listener());
    airspace_->SetTrust(TrustInForce());
    airspace_->SetBundles(bundles_);
    airspace_->AdvanceTo(latest_ = now());
    SupplyRevocations();
  }
  airspace_->Hear(held_);
  held_.clear();
  return *airspace_;
}

void Inputs::SupplyRevocations() {
  for (const drip::Det& det : revoked_) airspace_->keys().Supply(DenialOf(det), now());
}

verifier::Trust Inputs::TrustInForce() const {
  verifier::Trust trust = trust_;
  std::erase_if(trust.anchors, [&](const verifier::Anchor& anchor) {
    return std::ranges::count(revoked_, anchor.identity.det) > 0;
  });
  return trust;
}

void Inputs::StartAfresh() noexcept {
  held_.clear();
  airspace_.reset();
}

absl::StatusOr<std::string> Inputs::TextOf(drip::ByteView file) const {
  if (file.size() > cap_.ForAnchors()) return TooLarge("the file has", cap_.ForAnchors());
  return WithoutEncoding(file);
}

absl::Status Inputs::SetAnchors(drip::ByteView file) {
  DIME_ASSIGN_OR_RETURN(const std::string text, TextOf(file));
  DIME_ASSIGN_OR_RETURN(auto anchors, verifier::ParseAnchors(text));
  if (anchors.empty() && !file.empty()) return Invalid("the file holds no anchor");
  trust_.anchors = std::move(anchors);
  airspace().SetTrust(TrustInForce());
  return absl::OkStatus();
}

absl::Status Inputs::SetTrusted(drip::ByteView file) {
  DIME_ASSIGN_OR_RETURN(const std::string text, TextOf(file));
  DIME_ASSIGN_OR_RETURN(trust_.trusted, verifier::ParseDetList(text));
  airspace().SetTrust(TrustInForce());
  return absl::OkStatus();
}

absl::Status Inputs::AddBundle(const std::string& source, drip::ByteView content) {
  if (source.size() > kMaxSourceNameSize)
    return Invalid("source: more than ", kMaxSourceNameSize, " bytes");
  if (trust_.anchors.empty()) return Invalid("there are no anchors to check the bundle against");
  const auto known = sources_.find(source);
  if (known == sources_.end() && sources_.size() == kMaxSources)
    return Invalid("source: there are already ", kMaxSources, " others");
  size_t room = cap_.ForBundles();
  for (const auto& [name, other] : sources_) room -= name != source ? other.bytes : 0;
  if (content.size() > room) return TooLarge("the bundles would have", cap_.ForBundles());
  const verifier::Bundle earlier =
      known != sources_.end() ? known->second.bundle : verifier::Bundle();
  // Nothing is dropped by the device's clock, since a wrong one would then lose revocations.
  DIME_ASSIGN_OR_RETURN(
      verifier::Bundle::Update update,
      earlier.With(content, trust_.anchors, verifier::Bundle::Clock{.refuses_lists_after = now_}));
  // What an earlier bundle had stays, even if this one leaves it out.
  const size_t bytes = update.bundle.Encode(true).size();
  if (bytes > room) return TooLarge("the bundles would have", cap_.ForBundles());
  sources_[source] = {std::move(update.bundle), bytes};

  std::vector<verifier::Bundle> all;
  all.reserve(sources_.size());
  for (const auto& [name, one] : sources_) all.push_back(one.bundle);
  bundles_ = std::make_shared<const verifier::BundleSet>(std::move(all));
  airspace().SetBundles(bundles_);
  return update.refusal;
}

absl::StatusOr<drip::Bytes> Inputs::BundleOf(const std::string& source) const {
  const auto known = sources_.find(source);
  if (known == sources_.end()) return absl::NotFoundError("source: it has given no bundle");
  return known->second.bundle.Encode(true);
}

absl::Status Inputs::SetTime(int64_t microseconds) {
  DIME_ASSIGN_OR_RETURN(const Time time, TimeOfMicroseconds(microseconds));
  // What it has heard would lie in the future, and would outrank all that follows.
  if (time < latest_ - policy_.max_clock_skew) StartAfresh();
  now_ = time;
  // A revocation that is dated before an endorsement would not count against it.
  if (airspace_ && time > latest_ + policy_.max_clock_skew) SupplyRevocations();
  airspace().AdvanceTo(time);
  latest_ = std::max(latest_, time);
  return absl::OkStatus();
}

absl::Status Inputs::SetPosition(drip::Position position) {
  DIME_RETURN_IF_ERROR(drip::CheckPosition(position));
  position_ = position;
  return absl::OkStatus();
}

absl::StatusOr<Time> Inputs::TimeNearClock(int64_t microseconds, Duration longest_ago) const {
  if (!now_) return absl::OutOfRangeError("the observer's time has not been set");
  if (microseconds == 0) return *now_;
  DIME_ASSIGN_OR_RETURN(const Time time, TimeOfMicroseconds(microseconds));
  const Duration limit = time < *now_ ? longest_ago : policy_.max_clock_skew;
  if (Apart(time, *now_) <= limit) return time;
  return absl::OutOfRangeError(Cat("time: ", FormatTime(time), " is more than ",
                                   FormatDuration(limit), " from the observer's, which is ",
                                   FormatTime(*now_)));
}

absl::Status Inputs::Hear(const dime_reception& reception, int form, drip::ByteView data) {
  DIME_ASSIGN_OR_RETURN(const Time time, TimeNearClock(reception.time, policy_.max_clock_skew));
  const size_t before = held_.size();
  DIME_RETURN_IF_ERROR(ReadPayload(reception, form, data, held_));
  for (drip::Frame& frame : std::span(held_).subspan(before)) {
    frame.time = time;
    if (!frame.receiver_position) frame.receiver_position = position_;
  }
  if (held_.size() >= kMaxHeldFrames) airspace();
  return absl::OkStatus();
}

absl::Status Inputs::AddSighting(int64_t microseconds, const drip::Sighting& sighting) {
  DIME_RETURN_IF_ERROR(drip::CheckSighting(sighting));
  DIME_ASSIGN_OR_RETURN(const Time time,
                        TimeNearClock(microseconds, verifier::OldestSighting(policy_)));
  return airspace().AddSighting(time, sighting);
}

absl::Status Inputs::Supply(const drip::Fact& fact) {
  DIME_RETURN_IF_ERROR(verifier::SupplyFact(fact, policy_.dialects, airspace().keys()));
  // This has the senders that wait for it judged again.
  airspace().AdvanceTo(latest_);
  return absl::OkStatus();
}

absl::Status Inputs::AddEndorsement(drip::ByteView data) {
  if (data.size() > drip::kMaxFrameSize)
    return Invalid("endorsement: it has ", data.size(), " bytes");
  return Supply({now(), drip::EncodedEndorsement{drip::ToBytes(data)}});
}

absl::Status Inputs::AddCertificate(drip::ByteView data) {
  if (data.size() > kMaxCertificateFileSize)
    return Invalid("certificate: more than ", kMaxCertificateFileSize, " bytes");
  const std::string text = WithoutEncoding(data);
  if (!drip::LooksLikePem(text))
    return Supply({now(), drip::EncodedCertificate{drip::ToBytes(data)}});
  DIME_ASSIGN_OR_RETURN(const auto blocks, At("certificate", drip::DecodePem(text)));
  if (blocks.size() != 1)
    return Invalid("certificate: it has ", blocks.size(), " PEM blocks, not 1");
  return Supply({now(), drip::EncodedCertificate{blocks[0].der}});
}

absl::Status Inputs::AddRevocation(const drip::Det& det) {
  DIME_ASSIGN_OR_RETURN(const Time time, TimeNearClock(0, {}));
  std::erase(revoked_, det);
  if (revoked_.size() == policy_.max_proven_keys) revoked_.pop_front();
  revoked_.push_back(det);
  const auto is_it = [&](const verifier::Anchor& anchor) { return anchor.identity.det == det; };
  if (std::ranges::any_of(trust_.anchors, is_it)) airspace().SetTrust(TrustInForce());
  return Supply({time, DenialOf(det)});
}

}  // namespace dime::observer
