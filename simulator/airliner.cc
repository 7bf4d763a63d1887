#include "simulator/airliner.h"

#include <cmath>

#include "drip/adsb/fragments.h"

namespace dime::simulator {
namespace {

namespace adsb = drip::adsb;

constexpr int64_t kIntervalsPerMinute = 1min / adsb::kInterval;
constexpr Duration kPulseSpacing = 5ms;

adsb::Me PositionReport(const drip::Location& location, bool odd) {
  return adsb::Encode(adsb::AirbornePosition{adsb::ToCpr(*location.position, odd),
                                             std::lround(*location.geodetic_altitude_m / 0.3048)});
}

adsb::Me VelocityReport(const drip::Location& location) {
  return adsb::Encode(adsb::Velocity{*location.speed_mps * 3600 / 1852, location.track_degrees, 0});
}

}  // namespace

void Airliner::KeepChainCurrent(int64_t interval) {
  if (!keys_.empty() && interval < first_interval_ + std::ssize(keys_)) return;
  const bool follows_on = !keys_.empty() && interval == first_interval_ + std::ssize(keys_);
  const adsb::Key last_key = keys_.empty() ? adsb::Key() : keys_.back();
  // The first key is never used for a MAC, so its interval must be over.
  first_interval_ = (interval - 1) / kIntervalsPerMinute * kIntervalsPerMinute;
  keys_.resize(plan_.chain_life.count() * kIntervalsPerMinute + 1);
  for (uint8_t& byte : keys_.back()) byte = static_cast<uint8_t>(random_());
  for (size_t i = keys_.size() - 1; i > 0; --i)
    keys_[i - 1] = adsb::EarlierKey(keys_[i], plan_.profile.suite);
  last_of_old_chain_ = follows_on ? last_key : keys_.front();
  if (follows_on) seconds_ = 0;
}

const adsb::Key& Airliner::KeyOf(int64_t interval) const {
  return interval <= first_interval_ ? last_of_old_chain_ : keys_[interval - first_interval_];
}

absl::StatusOr<drip::Bytes> Airliner::SignKey(int64_t disclosed) const {
  const int64_t index = plan_.signs_only_first_key
                            ? 0
                            : std::max<int64_t>(disclosed - first_interval_, 0) /
                                  kIntervalsPerMinute * kIntervalsPerMinute;
  adsb::SignedKey signed_key{.key = keys_[index],
                             .det = plan_.credentials.identity.det,
                             .start = adsb::StartOf(first_interval_ + index),
                             .length = static_cast<uint32_t>(keys_.size() - 1 - index)};
  DIME_ASSIGN_OR_RETURN(signed_key.signature,
                        plan_.credentials.key->Sign(signed_key.SignedBytes(plan_.address)));
  return signed_key.Encode();
}

absl::Status Airliner::Transmit(Time start, std::vector<drip::Frame>& out) {
  const uint32_t address = plan_.address;
  Time time = start;
  const auto send = [&](drip::Transport transport, drip::ByteView data) {
    out.push_back(
        {.time = time, .address = drip::Address::OfAircraft(address), .transport = transport});
    out.back().set_data(data);
    time += kPulseSpacing;
  };
  const auto send_overlay = [&](const adsb::Overlay& overlay) {
    send(drip::Transport::kAdsbOverlay, overlay.Encode());
  };
  const auto authenticator = [&] {
    KeepChainCurrent(adsb::IntervalOf(time));
    return adsb::Authenticator(KeyOf(adsb::IntervalOf(time)), plan_.profile.suite);
  };
  const auto disclosed = [&] { return adsb::IntervalOf(time - adsb::kDisclosureDelay) - 1; };
  const adsb::Me name = adsb::Encode(adsb::Identification{plan_.callsign});

  for (const bool odd : {false, true}) {
    time = start + (odd ? 400ms : 0ms);
    const drip::Location location = plan_.flight.LocationAt(time);
    const std::array reports = {PositionReport(location, odd), VelocityReport(location)};
    for (const adsb::Me& me : reports)
      send(drip::Transport::kAdsb, adsb::MakeSquitter(address, me));
    const adsb::Squitter naming = adsb::MakeSquitter(address, name);
    send_overlay(adsb::MakePack(address, reports, time,
                                plan_.enhanced ? std::optional(naming) : std::nullopt,
                                authenticator(), plan_.profile));
    if (!odd) continue;
    if (seconds_ % 5 == 0 || plan_.packs_per_second > 2) {
      send(drip::Transport::kAdsb, naming);
      send_overlay(
          adsb::MakePack(address, {name}, time, std::nullopt, authenticator(), plan_.profile));
    }
    // Each key goes out twice, in the first two seconds in which it may.
    if (time - adsb::DisclosureOf(disclosed()) >= 2s) continue;
    const adsb::Authenticator current = authenticator();
    const adsb::Key& key = KeyOf(disclosed());
    send_overlay(plan_.enhanced
                     ? adsb::MakeLinkedKey(address, key, time, naming, current, plan_.profile)
                     : adsb::MakeKey(address, key, plan_.profile));
  }

  if (seconds_++ % plan_.identity_period.count() != 0) return absl::OkStatus();
  const auto send_fragments = [&](adsb::Kind kind, drip::ByteView message) {
    for (const adsb::Overlay& overlay : adsb::Fragment(kind, address, message, plan_.profile))
      send_overlay(overlay);
  };
  if (const auto& token = plan_.credentials.token)
    send_fragments(plan_.enhanced ? adsb::Kind::kEnhancedToken : adsb::Kind::kToken,
                   token->bytes());
  DIME_ASSIGN_OR_RETURN(const drip::Bytes signed_key, SignKey(disclosed()));
  send_fragments(plan_.enhanced ? adsb::Kind::kEnhancedSignedKey : adsb::Kind::kSignedKey,
                 signed_key);
  return absl::OkStatus();
}

}  // namespace dime::simulator
