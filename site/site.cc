#include "site/site.h"

#include <absl/strings/ascii.h>

#include "drip/frame.h"
#include "wire/verdicts.h"

namespace dime::site {
namespace {

constexpr size_t kMaxZoneIdSize = 63;
constexpr int kMaxPartsOfZone = 1000;

}  // namespace

absl::Status CheckZone(const v1::GeoZone& zone) {
  DIME_ASSIGN_OR_RETURN(const std::string_view id, At("name", wire::IdIn("zones", zone.name())));
  const auto is_plain = [](char c) {
    return absl::ascii_islower(c) || absl::ascii_isdigit(c) || c == '-';
  };
  if (id.empty() || id.size() > kMaxZoneIdSize || !std::ranges::all_of(id, is_plain))
    return Invalid("name: its ID needs 1 to ", kMaxZoneIdSize,
                   " lower-case letters, digits and hyphens");
  DIME_RETURN_IF_ERROR(At("title", CheckTitle(zone.title())));
  if (zone.volumes().empty()) return Invalid("volumes: it needs at least one");
  if (std::max({zone.volumes_size(), zone.periods_size(), zone.receivers_size()}) > kMaxPartsOfZone)
    return Invalid("it has more than ", kMaxPartsOfZone, " volumes, periods or receivers");
  if (zone.ByteSizeLong() > kMaxZoneSize) return Invalid("it has more than about 50,000 corners");
  for (int i = 0; i < zone.volumes_size(); ++i)
    DIME_RETURN_IF_ERROR(At(Cat("volumes[", i, "]"), CheckVolume(zone.volumes(i))));
  for (int i = 0; i < zone.periods_size(); ++i)
    DIME_RETURN_IF_ERROR(At(Cat("periods[", i, "]"), Period::Of(zone.periods(i)).status()));
  for (const std::string& receiver : zone.receivers()) {
    if (receiver.empty()) return Invalid("receivers: a name is empty");
    DIME_RETURN_IF_ERROR(At("receivers", drip::CheckReceiverName(receiver)));
  }
  return absl::OkStatus();
}

Site::Site(v1::Site content) : content_(std::move(content)), index_(content_.zones()) {
  for (const v1::GeoZone& zone : content_.zones()) {
    zones_[zone.name()] = &zone;
    for (const std::string& receiver : zone.receivers())
      zones_by_receiver_[receiver].push_back(static_cast<int>(periods_.size()));
    // This replica may lack a time zone that another had. The zone is then always in force.
    std::vector<Period>& periods = periods_.emplace_back();
    for (const v1::Period& given : zone.periods())
      periods.push_back(Period::Of(given).value_or(*Period::Of({})));
  }
  for (const v1::KnownAircraft& entry : content_.known_aircraft()) {
    known_[entry.name()] = &entry;
    zones_of_known_.insert(entry.zones().begin(), entry.zones().end());
  }
}

const v1::GeoZone* Site::FindZone(const std::string& name) const {
  const auto found = zones_.find(name);
  return found != zones_.end() ? found->second : nullptr;
}

std::vector<const v1::GeoZone*> Site::InForce(const std::vector<int>& places, Time time) const {
  std::vector<const v1::GeoZone*> zones;
  const auto holds = [&](const Period& period) { return period.Contains(time); };
  for (const int place : places) {
    if (periods_[place].empty() || std::ranges::any_of(periods_[place], holds))
      zones.push_back(&content_.zones(place));
  }
  return zones;
}

std::vector<const v1::GeoZone*> Site::ZonesTouching(const Fix& from, const Fix& to,
                                                    Time time) const {
  return InForce(index_.Touching(from, to), time);
}

std::vector<const v1::GeoZone*> Site::ZonesOfReceiver(const std::string& name,
                                                      const std::optional<drip::Position>& place,
                                                      Time time) const {
  std::vector<int> places = place ? index_.Touching({*place}, {*place}) : std::vector<int>();
  if (const auto named = zones_by_receiver_.find(name); named != zones_by_receiver_.end())
    places.insert(places.end(), named->second.begin(), named->second.end());
  return InForce(places, time);
}

const v1::KnownAircraft* Site::Find(const std::string& name) const {
  const auto found = known_.find(name);
  return found != known_.end() ? found->second : nullptr;
}

const v1::KnownAircraft* Site::FindKnown(const std::string& det) const {
  if (det.empty() || known_.empty()) return nullptr;
  const drip::Det parsed = drip::Det::Parse(det).value_or(drip::Det());
  const v1::KnownAircraft* own = Find(NameOfKnown(parsed));
  return own != nullptr ? own : Find(NameOfKnown(parsed.hierarchy()));
}

bool Site::MayFlyIn(const std::string& det, const std::string& zone) const {
  const v1::KnownAircraft* entry = FindKnown(det);
  return entry != nullptr && std::ranges::any_of(entry->zones(), [&](const std::string& allowed) {
           return allowed == zone || allowed == kEveryZone;
         });
}

bool Site::AnyMayFlyIn(const std::string& zone) const {
  return zones_of_known_.contains(zone) || zones_of_known_.contains(kEveryZone);
}

template <typename Named, typename Ids>
void Site::AddName(const Ids& ids, Named& named) const {
  if (const v1::KnownAircraft* entry = FindKnown(named.det()))
    return named.det_proven() ? named.set_known_as(entry->title())
                              : named.set_claims_to_be(entry->title());
  // Any key can sign any ID, so even a signed one is only a claim.
  for (const std::string& id : ids) {
    for (const v1::KnownAircraft* entry : {FindKnown(id), Find(NameOfKnownSerial(id))}) {
      if (entry != nullptr) return named.set_claims_to_be(entry->title());
    }
  }
}

void Site::AddName(v1::Target& target) const {
  if (!known_.empty()) AddName(target.ids(), target);
}

void Site::AddName(v1::Sender& sender) const {
  if (!known_.empty()) AddName(wire::IdsOf(sender.claims()), sender);
}

}  // namespace dime::site
