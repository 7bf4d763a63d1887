#pragma once

#include <absl/container/flat_hash_map.h>

#include <set>

#include "dime/v1/trust.pb.h"
#include "site/geometry.h"
#include "site/known_aircraft.h"
#include "site/periods.h"

// What a tenant guards, and the alerts that follow from its traffic. Nothing here reads a clock.
namespace dime::site {

inline constexpr int kMaxZones = 5000;
inline constexpr int kMaxKnownAircraft = 10'000;
inline constexpr size_t kMaxZoneSize = 1 << 20;
inline constexpr size_t kMaxSiteSize = 16 << 20;

absl::Status CheckZone(const v1::GeoZone& zone);

// A tenant's zones and known aircraft, made ready for look-ups. It is safe to share between
// threads.
class Site {
 public:
  // Each zone must have been checked, and each known aircraft normalised.
  explicit Site(v1::Site content);

  const v1::Site& content() const { return content_; }
  bool empty() const { return content_.zones().empty() && content_.known_aircraft().empty(); }
  const v1::GeoZone* FindZone(const std::string& name) const;
  // Returns the zones that are in force and that the straight line touches.
  std::vector<const v1::GeoZone*> ZonesTouching(const Fix& from, const Fix& to, Time time) const;
  // Returns the zones that are in force, and that name this receiver or have its place.
  std::vector<const v1::GeoZone*> ZonesOfReceiver(const std::string& name,
                                                  const std::optional<drip::Position>& place,
                                                  Time time) const;
  const auto& zones_by_receiver() const { return zones_by_receiver_; }

  // Returns the entry of a DET, or else that of its HDA, or null.
  const v1::KnownAircraft* FindKnown(const std::string& det) const;
  bool MayFlyIn(const std::string& det, const std::string& zone) const;
  bool AnyMayFlyIn(const std::string& zone) const;
  // These set `known_as` and `claims_to_be`.
  void AddName(v1::Target& target) const;
  void AddName(v1::Sender& sender) const;

 private:
  std::vector<const v1::GeoZone*> InForce(const std::vector<int>& places, Time time) const;
  const v1::KnownAircraft* Find(const std::string& name) const;
  template <typename Named, typename Ids>
  void AddName(const Ids& ids, Named& named) const;

  const v1::Site content_;
  const ZoneIndex index_;
  std::vector<std::vector<Period>> periods_;  // They are by the place of their zone.
  absl::flat_hash_map<std::string, const v1::GeoZone*> zones_;
  absl::flat_hash_map<std::string, std::vector<int>> zones_by_receiver_;
  absl::flat_hash_map<std::string, const v1::KnownAircraft*> known_;
  std::set<std::string, std::less<>> zones_of_known_;
};

}  // namespace dime::site
