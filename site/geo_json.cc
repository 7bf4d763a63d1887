// Reads zones in JSON: GeoJSON (RFC 7946), EUROCAE's ED-318, which extends that, and the older
// ED-269.
#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include <nlohmann/json.hpp>

#include "base/json_bounds.h"
#include "site/periods.h"
#include "site/zone_file.h"
#include "wire/wire.h"

namespace dime::site {
namespace {

using Json = nlohmann::json;

constexpr size_t kMaxJsonItems = 4'000'000;
constexpr double kMetresInFoot = 0.3048;

// A value, with the path that leads to it. One that is missing is null.
class Node {
 public:
  Node(const Json& value, std::string place) : value_(&value), place_(std::move(place)) {}

  const std::string& place() const { return place_; }
  bool is_set() const { return !value_->is_null() && !(value_->is_string() && text().empty()); }
  bool is_list() const { return value_->is_array(); }
  std::string text() const {
    return value_->is_string() ? value_->get<std::string>()
                               : (value_->is_number() ? value_->dump() : "");
  }
  bool Is(const char* word) const { return absl::EqualsIgnoreCase(text(), word); }
  absl::Status Refuse(std::string_view cause) const { return Invalid(place_, ": ", cause); }

  // GIS programs change the letter case of keys.
  Node operator[](const char* key) const {
    static const Json kNull;
    const std::string place = Cat(place_, place_.empty() ? "" : ".", key);
    for (auto item = value_->begin(); value_->is_object() && item != value_->end(); ++item) {
      if (absl::EqualsIgnoreCase(item.key(), key)) return {*item, place};
    }
    return {kNull, place};
  }
  Node Or(const Node& other) const { return is_set() ? *this : other; }
  // A single value counts as a list of one.
  std::vector<Node> Items() const {
    if (!is_list()) return is_set() ? std::vector{*this} : std::vector<Node>();
    std::vector<Node> items;
    for (const Json& item : *value_) items.emplace_back(item, Cat(place_, "[", items.size(), "]"));
    return items;
  }
  absl::StatusOr<double> Number() const {
    if (value_->is_number()) return value_->get<double>();
    double number = 0;
    if (absl::SimpleAtod(text(), &number)) return number;
    return Refuse(is_set() ? "not a number" : "missing");
  }

 private:
  const Json* value_;
  std::string place_;
};

absl::Status ReadPosition(const Node& node, v1::Position& out) {
  const std::vector<Node> numbers = node.Items();
  if (numbers.size() < 2) return node.Refuse("not a longitude and a latitude");
  DIME_ASSIGN_OR_RETURN(const double longitude, numbers[0].Number());
  DIME_ASSIGN_OR_RETURN(const double latitude, numbers[1].Number());
  if (std::abs(longitude) > 180 || std::abs(latitude) > 90)
    return node.Refuse(
        "not a longitude and a latitude in degrees; export the file in WGS 84 (EPSG:4326)");
  out.set_longitude(longitude);
  out.set_latitude(latitude);
  return absl::OkStatus();
}

absl::Status ReadRings(const Node& rings, v1::Volume& volume) {
  for (const Node& given : rings.Items()) {
    v1::Volume::Ring& ring = *volume.add_rings();
    for (const Node& corner : given.Items())
      DIME_RETURN_IF_ERROR(ReadPosition(corner, *ring.add_corners()));
  }
  return volume.rings().empty() ? rings.Refuse("missing") : absl::OkStatus();
}

absl::Status ReadTime(const Node& node,
                      const std::function<google::protobuf::Timestamp*()>& field) {
  if (!node.is_set()) return absl::OkStatus();
  if (node.text().empty()) return node.Refuse("not a date and a time");
  DIME_ASSIGN_OR_RETURN(const Time time, At(node.place(), ParseTime(node.text())));
  *field() = wire::ToProto(time);
  return absl::OkStatus();
}

absl::Status ReadDates(const Node& start, const Node& end, v1::Period& period) {
  DIME_RETURN_IF_ERROR(ReadTime(start, [&] { return period.mutable_start_time(); }));
  return ReadTime(end, [&] { return period.mutable_end_time(); });
}

// Splits a time like "16:00:00.00Z" into the time of day and its offset.
std::pair<std::string, std::string> SplitOffset(const std::string& text) {
  const size_t offset = std::min(text.find_first_of("Z+-"), text.size());
  return {text.substr(0, offset), text.substr(offset)};
}

// Reads one zone of any of the three formats.
class FeatureReader {
 public:
  // `dates` are those of the whole file.
  FeatureReader(const Node& feature, v1::Period dates, ZoneCollector& out)
      : feature_(feature),
        properties_(feature["properties"].Or(feature)),
        dates_(std::move(dates)),
        out_(out) {}

  absl::Status Read() && {
    const Node name = properties_["name"].Or(properties_["title"]);
    zone_.set_title(name.is_list() && name.is_set() && !name.Items().empty()
                        ? name.Items()[0]["text"].text()
                        : name.text());
    v1::Volume limits;
    DIME_RETURN_IF_ERROR(ReadLimits(properties_["min_height_m"].Or(properties_["min_height"]),
                                    "AGL", 1, false, limits));
    DIME_RETURN_IF_ERROR(ReadLimits(properties_["max_height_m"].Or(properties_["max_height"]),
                                    "AGL", 1, true, limits));
    const bool is_bare = feature_["coordinates"].is_set() || feature_["geometries"].is_set();
    for (const Node& geometry : is_bare ? std::vector{feature_} : feature_["geometry"].Items())
      DIME_RETURN_IF_ERROR(ReadGeometry(geometry, limits));
    // A table in a GIS program has no lists, so there the names have commas between them.
    for (const Node& receivers : properties_["receivers"].Items()) {
      for (const absl::string_view one : absl::StrSplit(receivers.text(), ','))
        zone_.add_receivers(std::string(absl::StripAsciiWhitespace(one)));
    }
    DIME_RETURN_IF_ERROR(ReadPeriods());
    const Node restriction = properties_["restriction"].Or(properties_["type"]);
    if (restriction.Is("NO_RESTRICTION") || restriction.Is("CONDITIONAL") ||
        absl::StartsWith(restriction.text(), "REQ_AUTHORI") ||
        properties_["restrictionConditions"].is_set())
      out_.Note(
          "its conditions and authorisations are not checked, so any aircraft that is not known "
          "raises an alert");
    return out_.Add(std::move(zone_), properties_["identifier"].text(),
                    feature_.place().empty() ? "the file" : feature_.place());
  }

 private:
  absl::Status ReadLimits(const Node& limit, const std::string& reference, double unit,
                          bool is_upper, v1::Volume& volume) {
    if (!limit.is_set()) return absl::OkStatus();
    DIME_ASSIGN_OR_RETURN(const double number, limit.Number());
    const double metres = number * unit;
    if (absl::EqualsIgnoreCase(reference, "AGL")) {
      is_upper ? volume.set_max_height_m(metres) : volume.set_min_height_m(metres);
    } else if (absl::EqualsIgnoreCase(reference, "WGS84")) {
      is_upper ? volume.set_max_altitude_m(metres) : volume.set_min_altitude_m(metres);
    } else if (absl::EqualsIgnoreCase(reference, "AMSL")) {
      out_.Note("Remote ID has no altitude above sea level, so that limit is left out");
    } else {
      return limit.Refuse("its reference is not AGL, AMSL or WGS84");
    }
    return absl::OkStatus();
  }

  absl::Status ReadGeometry(const Node& geometry, v1::Volume volume) {
    // ED-318 has the heights in a layer, and ED-269 beside its projection.
    const Node layer = geometry["layer"].Or(geometry);
    const Node uom = layer["uom"].Or(layer["uomDimensions"]);
    if (uom.is_set() && !uom.Is("m") && !uom.Is("ft")) return uom.Refuse("not m or ft");
    const double unit = uom.Is("ft") ? kMetresInFoot : 1;
    DIME_RETURN_IF_ERROR(ReadLimits(
        layer["lower"].Or(layer["lowerLimit"]),
        layer["lowerReference"].Or(layer["lowerVerticalReference"]).text(), unit, false, volume));
    DIME_RETURN_IF_ERROR(ReadLimits(
        layer["upper"].Or(layer["upperLimit"]),
        layer["upperReference"].Or(layer["upperVerticalReference"]).text(), unit, true, volume));
    const Node shape = geometry["horizontalProjection"].Or(geometry);
    const Node type = shape["type"];
    if (type.Is("GeometryCollection")) {
      for (const Node& part : shape["geometries"].Items())
        DIME_RETURN_IF_ERROR(ReadGeometry(part, volume));
    } else if (type.Is("Polygon") || type.Is("MultiPolygon")) {
      const Node coordinates = shape["coordinates"];
      for (const Node& rings : type.Is("Polygon") ? std::vector{coordinates} : coordinates.Items())
        DIME_RETURN_IF_ERROR(ReadRings(rings, *zone_.add_volumes() = volume));
    } else if (const Node radius = shape["extent"]["radius"]
                                       .Or(shape["radius"])
                                       .Or(properties_["radius"])
                                       .Or(properties_["radius_m"]);
               type.Is("Circle") || (type.Is("Point") && radius.is_set())) {
      DIME_RETURN_IF_ERROR(
          ReadPosition(shape["center"].Or(shape["coordinates"]), *volume.mutable_centre()));
      DIME_ASSIGN_OR_RETURN(const double length, radius.Number());
      // In ED-269 the unit is that of all dimensions, and in ED-318 only that of the layer.
      volume.set_radius_m(type.Is("Circle") ? length * unit : length);
      *zone_.add_volumes() = std::move(volume);
    } else if (absl::EndsWith(type.text(), "Point") || absl::EndsWith(type.text(), "LineString")) {
      out_.Note("its lines, and its points without a radius, are left out");
    } else {
      return type.Refuse("not a kind of geometry");
    }
    return absl::OkStatus();
  }

  void AddDaily(const Node& daily, v1::Period period) {
    const std::vector<Node> days = daily["day"].Items();
    if (std::ranges::none_of(days, [](const Node& day) { return day.Is("ANY"); })) {
      for (const Node& day : days) AddDays(day.text(), period);
    }
    const auto [start, start_offset] = SplitOffset(daily["startTime"].text());
    const auto [end, end_offset] = SplitOffset(daily["endTime"].text());
    if (daily["startEvent"].is_set() || daily["endEvent"].is_set()) {
      out_.Note("times by the sun are not worked out, so it is in force all day");
    } else if (!start.empty() && !end.empty() && start_offset != end_offset) {
      out_.Note("its daily start and end are in different time zones, so it is in force all day");
    } else if (!start.empty() || !end.empty()) {
      period.set_daily_start(start.empty() ? "00:00" : start);
      period.set_daily_end(end.empty() ? "24:00" : end);
      period.set_time_zone(start.empty() ? end_offset : start_offset);
    }
    *zone_.add_periods() = std::move(period);
  }

  absl::Status ReadPeriods() {
    for (const Node& given :
         properties_["limitedApplicability"].Or(properties_["applicability"]).Items()) {
      v1::Period period = dates_;
      DIME_RETURN_IF_ERROR(ReadDates(given["startDateTime"], given["endDateTime"], period));
      const std::vector<Node> schedule = given["schedule"].Or(given["dailyPeriod"]).Items();
      for (const Node& daily : schedule) AddDaily(daily, period);
      if (schedule.empty()) *zone_.add_periods() = period;
    }
    if (zone_.periods().empty()) {
      v1::Period& period = *zone_.add_periods() = dates_;
      for (const Node& day : properties_["days"].Items()) AddDays(day.text(), period);
      if (const Node hours = properties_["hours"]; hours.is_set())
        DIME_RETURN_IF_ERROR(At(hours.place(), SetHours(hours.text(), period)));
      period.set_time_zone(properties_["time_zone"].Or(properties_["timezone"]).text());
    }
    const auto is_always = [](const v1::Period& period) { return period.ByteSizeLong() == 0; };
    if (std::ranges::any_of(zone_.periods(), is_always)) zone_.clear_periods();
    return absl::OkStatus();
  }

  const Node feature_;
  const Node properties_;
  const v1::Period dates_;
  ZoneCollector& out_;
  v1::GeoZone zone_;
};

}  // namespace

absl::Status ReadGeoJson(std::string_view text, ZoneCollector& out) {
  DIME_RETURN_IF_ERROR(CheckJsonBounds(text, kMaxJsonItems));
  Json document;
  try {
    document = Json::parse(text);
  } catch (const Json::exception& error) {
    const std::string_view cause = error.what();
    return Invalid("not valid JSON: ", drip::Escaped(cause.substr(cause.find(' ') + 1), 160));
  }
  const Node root(document, "");
  const std::string system = root["crs"]["properties"]["name"].text();
  if (!system.empty() && !system.ends_with("CRS84") && !system.ends_with("4326"))
    return Invalid("crs: it is '", drip::Escaped(system),
                   "'; export the file in WGS 84 (EPSG:4326)");
  v1::Period dates;
  DIME_RETURN_IF_ERROR(
      ReadDates(root["metadata"]["validFrom"], root["metadata"]["validTo"], dates));
  const Node features = root["features"].Or(root["UASZoneList"]).Or(root);
  if (features.place().empty() && !root.is_list() && !root["type"].is_set())
    return Invalid("it is JSON, but not GeoJSON, ED-318 or ED-269");
  for (const Node& feature : features.Items())
    DIME_RETURN_IF_ERROR(FeatureReader(feature, dates, out).Read());
  return absl::OkStatus();
}

}  // namespace dime::site
