#include "verifier/model/policy.h"

#include <absl/strings/numbers.h>

#include <variant>

namespace dime::verifier {
namespace {

using drip::adsb::Profile;
using drip::adsb::Suite;

struct Setting {
  std::string_view name;
  std::variant<Duration Policy::*, double Policy::*, size_t Policy::*, Suite Profile::*,
               uint8_t Profile::*>
      field;
  std::string_view meaning;
};

#define DIME_SETTING(name, meaning) \
  Setting { #name, &Policy::name, meaning }

constexpr std::array kSettings = {
    DIME_SETTING(open_message_life, "How long the pages of one message may take"),
    DIME_SETTING(reorder_window, "How far out of order frames may arrive"),
    DIME_SETTING(validity_slack, "Leeway on either side of VNB and VNA"),
    DIME_SETTING(max_evidence_age, "How long after its VNB evidence may be received"),
    DIME_SETTING(freshness, "How far a signed time may be from the time of reception"),
    DIME_SETTING(manifest_reach, "How long a message is kept for a Manifest to cover it"),
    DIME_SETTING(path_wait, "How long evidence waits for its key and path"),
    DIME_SETTING(pass_life, "How long a sender may go on after its last pass and stay Verified"),
    DIME_SETTING(close_after, "The silence that closes an observation"),
    DIME_SETTING(revocation_reach,
                 "How far back a DNS denial or a status list applies to evidence"),
    DIME_SETTING(list_recency, "How long a status list takes the place of look-ups in DNS"),
    DIME_SETTING(sighting_reach, "How far in time a sighting bears on a signed position"),
    DIME_SETTING(max_clock_skew, "How far a live frame's time may be from the server's clock"),
    DIME_SETTING(receiver_range_m, "How far from a receiver a signed position may be"),
    DIME_SETTING(stray_distance_m, "How far an unsigned position may be from a signed one"),
    DIME_SETTING(stray_speed_mps, "Further distance allowed for each second between two positions"),
    DIME_SETTING(sighting_speed_mps,
                 "The least speed allowed between a signed position and a sighting"),
    DIME_SETTING(clock_error, "How far apart two receivers' clocks may be"),
    DIME_SETTING(unsigned_count, "How many unsigned messages form a pattern against a sender"),
    DIME_SETTING(unsigned_life, "How long such a pattern counts after its last message"),
    DIME_SETTING(endorsement_backdating, "How long before it is issued an endorsement may begin"),
    DIME_SETTING(max_proven_senders,
                 "Aircraft, and senders that have passed, which a flood cannot evict"),
    DIME_SETTING(max_unproven_mib, "Memory for all other senders; the longest silent go first"),
    DIME_SETTING(max_closed_senders,
                 "Closed results kept in memory, of proven senders and of others"),
    DIME_SETTING(max_open_messages, "Unfinished messages of one sender"),
    DIME_SETTING(max_waiting_evidence,
                 "Evidence of one sender that waits for a key, or for a path"),
    DIME_SETTING(max_proven_keys, "DETs on the paths of evidence, and DETs that DNS denies"),
    DIME_SETTING(
        max_unproven_keys,
        "Other DETs below an anchor, and Links that reach none; the longest unused go first"),
    DIME_SETTING(max_path_length, "Keys on a path, anchor included"),
    DIME_SETTING(track_points, "Positions kept of one sender, about one a second"),
    DIME_SETTING(dns_unknown_rate, "Look-ups a second for DETs that no anchor vouches for"),
    DIME_SETTING(dns_known_rate, "Look-ups a second for DETs that an anchor vouches for"),
    Setting{"adsb_suite", &Profile::suite,
            "Experimental. The hash and MAC of ADS-B key chains: kmac or ascon"},
    Setting{"adsb_first_type", &Profile::first_type,
            "Experimental. The first of the eight overlay message types"},
    Setting{"adsb_enhanced_type_code", &Profile::enhanced_type_code,
            "Experimental. The type code of an ADS-B message that carries authentication data"},
    DIME_SETTING(adsb_clock_bound,
                 "Experimental. How far a receiver's clock may be behind an aircraft's"),
    DIME_SETTING(adsb_receiver_range_m, "Experimental. As receiver_range_m, for ADS-B"),
    DIME_SETTING(adsb_stray_distance_m, "Experimental. As stray_distance_m, for ADS-B"),
    DIME_SETTING(adsb_stray_speed_mps, "Experimental. As stray_speed_mps, for ADS-B"),
};

#undef DIME_SETTING

constexpr double kLargestNumber = 1e9;

absl::Status Assign(Duration& field, std::string_view text) {
  DIME_ASSIGN_OR_RETURN(field, ParseDuration(text));
  return absl::OkStatus();
}

absl::Status Assign(Suite& field, std::string_view text) {
  if (text != "kmac" && text != "ascon")
    return Invalid("'", drip::Escaped(text), "' is not kmac or ascon");
  field = text == "kmac" ? Suite::kKmac : Suite::kAscon;
  return absl::OkStatus();
}

absl::Status Assign(uint8_t& field, std::string_view text) {
  uint32_t value = 0;
  if (!absl::SimpleAtoi(AbslView(text), &value) || value > UINT8_MAX)
    return Invalid("'", drip::Escaped(text), "' is not a number from 0 to 255");
  field = static_cast<uint8_t>(value);
  return absl::OkStatus();
}

template <typename Number>
absl::Status Assign(Number& field, std::string_view text) {
  double value = 0;
  const bool in_range =
      absl::SimpleAtod(AbslView(text), &value) && value >= 1 && value <= kLargestNumber;
  if (!in_range) return Invalid("'", drip::Escaped(text), "' is not a number from 1 to 1e9");
  field = static_cast<Number>(value);
  return absl::OkStatus();
}

std::string Show(Duration value) { return FormatDuration(value); }
std::string Show(Suite suite) { return suite == Suite::kKmac ? "kmac" : "ascon"; }
template <typename Number>
std::string Show(Number value) {
  return Cat(value);
}

template <typename Value>
Value& FieldOf(Policy& policy, Value Policy::*field) {
  return policy.*field;
}
template <typename Value>
Value& FieldOf(Policy& policy, Value Profile::*field) {
  return policy.adsb.*field;
}

absl::Status CheckAdsb(const Policy& policy) {
  if (policy.adsb_clock_bound >= drip::adsb::kDisclosureDelay)
    return Invalid("it must be below 0.5s");
  if (policy.adsb.first_type > 248) return Invalid("it must be at most 248");
  if (policy.adsb.enhanced_type_code < 23 || policy.adsb.enhanced_type_code > 31)
    return Invalid("it must be from 23 to 31");
  return absl::OkStatus();
}

}  // namespace

Policy Policy::ForAdsb() const {
  Policy policy = *this;
  policy.receiver_range_m = adsb_receiver_range_m;
  policy.stray_distance_m = adsb_stray_distance_m;
  policy.stray_speed_mps = policy.sighting_speed_mps = adsb_stray_speed_mps;
  return policy;
}

absl::Status Policy::Set(std::string_view assignment) {
  const size_t equals = assignment.find('=');
  const std::string_view name = assignment.substr(0, equals);
  for (const Setting& setting : kSettings) {
    if (setting.name != name) continue;
    if (equals == std::string_view::npos) return Invalid("expected ", name, "=VALUE");
    const std::string_view value = assignment.substr(equals + 1);
    Policy changed = *this;
    absl::Status status = std::visit(
        [&](auto field) { return Assign(FieldOf(changed, field), value); }, setting.field);
    status.Update(CheckAdsb(changed));
    if (status.ok()) *this = changed;
    return At(name, status);
  }
  return Invalid("there is no setting '", drip::Escaped(name), "'; `dime settings` lists them");
}

std::vector<SettingDescription> DescribeSettings(Policy policy) {
  std::vector<SettingDescription> descriptions;
  descriptions.reserve(kSettings.size());
  for (const Setting& setting : kSettings) {
    descriptions.push_back(
        {setting.name,
         std::visit([&](auto field) { return Show(FieldOf(policy, field)); }, setting.field),
         setting.meaning});
  }
  return descriptions;
}

}  // namespace dime::verifier
