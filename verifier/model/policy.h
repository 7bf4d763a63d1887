#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "drip/adsb/overlay.h"
#include "drip/dialect.h"
#include "drip/time.h"

namespace dime::verifier {

// Thresholds and bounds. policy.cc describes each one.
struct Policy {
  drip::Dialects dialects;
  // The frames come from apps, whose word blames nobody. This is not a setting.
  bool hears_apps = false;

  Duration open_message_life = 15s;
  Duration reorder_window = 2s;
  Duration validity_slack = 10s;
  Duration max_evidence_age = 10min;
  Duration freshness = 15s;
  Duration manifest_reach = 20s;
  Duration path_wait = 6min;
  Duration pass_life = 30s;
  Duration close_after = 5min;
  Duration revocation_reach = 60s;
  Duration list_recency = 2min;
  Duration sighting_reach = 10s;
  Duration max_clock_skew = 10s;
  double receiver_range_m = 50'000;
  double stray_distance_m = 500;
  double stray_speed_mps = 255;
  double sighting_speed_mps = 100;
  Duration clock_error = 5s;
  size_t unsigned_count = 3;
  Duration unsigned_life = 30s;
  Duration endorsement_backdating = 5min;

  size_t max_proven_senders = 200'000;
  // A proven sender that takes more memory than this is counted with the unproven ones. It is not a
  // setting, and 0 means no limit.
  size_t max_bytes_of_proven_sender = 0;
  size_t max_unproven_mib = 256;
  size_t max_closed_senders = 10'000;
  size_t max_open_messages = 40;
  size_t max_waiting_evidence = 400;
  size_t max_proven_keys = 500'000;
  size_t max_unproven_keys = 50'000;
  size_t max_path_length = 8;
  size_t track_points = 64;
  size_t dns_unknown_rate = 100;
  size_t dns_known_rate = 2000;

  drip::adsb::Profile adsb;
  Duration adsb_clock_bound = 200ms;
  double adsb_receiver_range_m = 500'000;
  double adsb_stray_distance_m = 5000;
  double adsb_stray_speed_mps = 700;

  // With the ADS-B range and speeds in the place of those for drones.
  Policy ForAdsb() const;
  // Takes "name=value".
  absl::Status Set(std::string_view assignment);
  bool operator==(const Policy&) const = default;
};

struct SettingDescription {
  std::string_view name;
  std::string value;
  std::string_view meaning;
};
std::vector<SettingDescription> DescribeSettings(Policy policy);

}  // namespace dime::verifier
