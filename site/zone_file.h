#pragma once

#include <map>
#include <set>

#include "dime/v1/site.pb.h"
#include "drip/time.h"

namespace dime::site {

inline constexpr size_t kMaxZoneFileSize = 64 << 20;

struct ZoneFile {
  std::vector<v1::GeoZone> zones;
  // Each names something in the file that the zones do not honour.
  std::vector<std::string> warnings;
};

// Reads GeoJSON, KML, ED-318 or ED-269, as UTF-8. A zone without a name is called after `stem`.
absl::StatusOr<ZoneFile> ParseZoneFile(std::string_view text, const std::string& stem, Time now);
// Returns a zone's name for this title or identifier.
std::string ZoneNameFor(std::string_view title);

// Gathers what the reader of a format finds.
class ZoneCollector {
 public:
  ZoneCollector(std::string stem, Time now) : stem_(std::move(stem)), now_(now) {}

  // It belongs to the zone that is being read.
  void Note(std::string warning) { notes_.insert(std::move(warning)); }
  // Names the zone and checks it. One without a volume is left out, with a warning.
  absl::Status Add(v1::GeoZone zone, std::string_view identifier, const std::string& place);
  ZoneFile Finish() &&;

 private:
  const std::string stem_;
  const Time now_;
  std::vector<v1::GeoZone> zones_;
  std::set<std::string> names_;
  std::set<std::string> notes_;
  std::map<std::string, std::vector<std::string>> places_by_warning_;
};

absl::Status ReadGeoJson(std::string_view text, ZoneCollector& out);
absl::Status ReadKml(std::string_view text, ZoneCollector& out);

}  // namespace dime::site
