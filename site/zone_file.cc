#include "site/zone_file.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>

#include "base/input.h"
#include "drip/hash.h"
#include "drip/lines.h"
#include "site/site.h"
#include "wire/wire.h"

namespace dime::site {
namespace {

// Puts the text on one line, and cuts it between two characters.
std::string TitleIn(const std::string& text) {
  std::string title =
      absl::StrJoin(absl::StrSplit(text, absl::ByAnyChar(" \t\r\n"), absl::SkipEmpty()), " ");
  if (title.size() <= kMaxTitleSize) return title;
  title.resize(kMaxTitleSize);
  while (!IsUtf8(title)) title.pop_back();
  return title;
}

}  // namespace

std::string ZoneNameFor(std::string_view title) {
  constexpr size_t kMaxLetters = 48;
  std::string id;
  for (const char c : title) {
    if (absl::ascii_isalnum(c)) id += absl::ascii_tolower(c);
    if (!absl::ascii_isalnum(c) && !id.empty() && id.back() != '-') id += '-';
  }
  const bool is_whole =
      !id.empty() && id.size() <= kMaxLetters && std::ranges::all_of(title, absl::ascii_isascii);
  id.resize(std::min(id.size(), kMaxLetters));
  if (id.ends_with('-')) id.pop_back();
  // Titles that differ only in what the ID leaves out must not replace each other.
  if (!is_whole)
    id += Cat(id.empty() ? "" : "-", drip::ToHex(drip::Sha256(drip::AsBytes(title))).substr(0, 6));
  return "zones/" + id;
}

absl::Status ZoneCollector::Add(v1::GeoZone zone, std::string_view identifier,
                                const std::string& place) {
  zone.set_title(TitleIn(zone.title()));
  if (zone.title().empty()) zone.set_title(TitleIn(std::string(identifier)));
  if (zone.title().empty()) zone.set_title(TitleIn(Cat(stem_, " ", zones_.size() + 1)));
  const std::string label = Cat(place, " ('", drip::Escaped(zone.title(), 40), "')");
  const auto has_ended = [&](const v1::Period& period) {
    return period.has_end_time() && wire::TimeOf(period.end_time()) < now_;
  };
  if (zone.volumes().empty()) {
    Note("it has no polygon or circle, so it is left out");
  } else if (!zone.periods().empty() && std::ranges::all_of(zone.periods(), has_ended)) {
    Note("its times have ended, so it will raise no alert");
  }
  const auto is_low = [](const v1::Volume& one) {
    return one.has_max_height_m() && one.max_height_m() < 10;
  };
  if (std::ranges::any_of(zone.volumes(), is_low))
    Note("it is under 10 m high, so most drones pass over it");
  for (const std::string& note : std::exchange(notes_, {}))
    places_by_warning_[note].push_back(label);
  if (zone.volumes().empty()) return absl::OkStatus();
  if (zones_.size() == kMaxZones) return Invalid("it has more than ", kMaxZones, " zones");
  const std::string name = ZoneNameFor(identifier.empty() ? zone.title() : identifier);
  zone.set_name(name);
  for (int repeat = 2; !names_.insert(zone.name()).second; ++repeat)
    zone.set_name(Cat(name, "-", repeat));
  DIME_RETURN_IF_ERROR(At(label, CheckZone(zone)));
  zones_.push_back(std::move(zone));
  return absl::OkStatus();
}

ZoneFile ZoneCollector::Finish() && {
  constexpr size_t kMaxPlaces = 3;
  ZoneFile file{std::move(zones_), {notes_.begin(), notes_.end()}};
  for (auto& [warning, places] : places_by_warning_) {
    const size_t count = places.size();
    places.resize(std::min(count, kMaxPlaces));
    file.warnings.push_back(Cat(absl::StrJoin(places, ", "),
                                count > kMaxPlaces ? Cat(" and ", count - kMaxPlaces, " more") : "",
                                ": ", warning));
  }
  return file;
}

absl::StatusOr<ZoneFile> ParseZoneFile(std::string_view text, const std::string& stem, Time now) {
  const std::string_view start = drip::Trimmed(text);
  if (start.starts_with("PK")) return Invalid("it is a ZIP file, such as KMZ; unpack it first");
  const bool is_xml = start.starts_with('<');
  if (!is_xml && !start.starts_with('{') && !start.starts_with('['))
    return Invalid("it is not GeoJSON, KML, ED-318 or ED-269");
  ZoneCollector collector(stem, now);
  DIME_RETURN_IF_ERROR(is_xml ? ReadKml(text, collector) : ReadGeoJson(text, collector));
  return std::move(collector).Finish();
}

}  // namespace dime::site
