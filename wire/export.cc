#include "wire/export.h"

#include <absl/strings/match.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>

#include <nlohmann/json.hpp>

#include "wire/csv_text.h"
#include "wire/verdicts.h"

namespace dime::wire {
namespace {

using Senders = google::protobuf::RepeatedPtrField<v1::Sender>;
using Points = std::vector<const v1::TrackPoint*>;
using Json = nlohmann::ordered_json;

std::string KnownTime(const google::protobuf::Timestamp& time) {
  return drip::IsWallClock(TimeOf(time)) ? FormatTime(TimeOf(time)) : "";
}

using Properties = std::vector<std::pair<const char*, std::string>>;

template <typename Fields>
std::string IdsIn(const Fields& fields) {
  return absl::StrJoin(IdsOf(fields), " ");
}

// As well-known text, which GIS programs read and spreadsheets do not take for a formula.
template <typename Fields>
std::string OperatorPositionIn(const Fields& fields) {
  const v1::Position& place = fields.operator_position();
  return fields.has_operator_position()
             ? absl::StrFormat("POINT(%.7f %.7f)", place.longitude(), place.latitude())
             : "";
}

// The same in every format.
Properties PropertiesOf(const v1::Sender& sender) {
  return {{"address", sender.address()},
          {"state", StateName(sender.state())},
          {"det", sender.det()},
          {"det_proven", sender.det_proven() ? "true" : "false"},
          {"reasons", absl::StrJoin(ReasonCodesOf(sender), " ")},
          {"claimed_id", IdsIn(sender.claims())},
          {"claimed_description", sender.claims().description()},
          {"claimed_operator_id", sender.claims().operator_id()},
          {"first_seen_time", KnownTime(sender.first_seen_time())},
          {"last_seen_time", KnownTime(sender.last_seen_time())}};
}

// What was signed, and the claims to compare it with. In CSV these come last, after the columns of
// a point, because programs may read those by their place.
Properties SignedPropertiesOf(const v1::Sender& sender) {
  const v1::SignedFields& fields = sender.signed_fields();
  const v1::Claims& claims = sender.claims();
  std::vector<std::string> differing;
  for (const int field : sender.differing_claims())
    differing.push_back(FieldName(static_cast<v1::ClaimField>(field)));
  return {{"signed_id", IdsIn(fields)},
          {"signed_description", fields.description()},
          {"signed_operator_id", fields.operator_id()},
          {"signed_operator_position", OperatorPositionIn(fields)},
          {"signed_status", fields.has_status() ? StatusName(fields.status()) : ""},
          {"claimed_operator_position", OperatorPositionIn(claims)},
          {"claimed_status", claims.has_location() ? StatusName(claims.location().status()) : ""},
          {"differing_claims", absl::StrJoin(differing, " ")},
          {"known_as", sender.known_as()},
          {"claims_to_be", sender.claims_to_be()}};
}

Properties AllPropertiesOf(const v1::Sender& sender) {
  Properties all = PropertiesOf(sender);
  for (auto& property : SignedPropertiesOf(sender)) all.push_back(std::move(property));
  return all;
}

Points PointsOf(const v1::Sender& sender, bool authenticated) {
  Points points;
  for (const v1::TrackPoint& point : sender.track()) {
    if (point.authenticated() == authenticated) points.push_back(&point);
  }
  return points;
}

bool AllHaveAltitude(const Points& points) {
  return std::all_of(points.begin(), points.end(),
                     [](const v1::TrackPoint* point) { return point->has_geodetic_altitude_m(); });
}

// RFC 7946. Its heights are above the ellipsoid, like ours.
Json FeatureOf(const v1::Sender& sender, const Points& points, bool authenticated) {
  Json properties;
  for (const auto& [name, value] : AllPropertiesOf(sender)) properties[name] = value;
  properties["det_proven"] = sender.det_proven();
  properties["authenticated"] = authenticated;
  properties["stroke"] = absl::StrFormat("#%06x", StateColour(sender.state()));
  Json coordinates = Json::array();
  const bool with_altitude = AllHaveAltitude(points);
  for (const v1::TrackPoint* point : points) {
    properties["times"].push_back(KnownTime(point->time()));
    coordinates.push_back({point->longitude(), point->latitude()});
    if (with_altitude) coordinates.back().push_back(point->geodetic_altitude_m());
  }
  Json geometry;
  if (points.size() == 1) geometry = {{"type", "Point"}, {"coordinates", coordinates[0]}};
  if (points.size() > 1) geometry = {{"type", "LineString"}, {"coordinates", coordinates}};
  return {{"type", "Feature"}, {"geometry", geometry}, {"properties", properties}};
}

// Calls `add` for each kind of track that a sender has, or once with none.
template <typename Add>
void ForEachTrack(const Senders& senders, Add add) {
  ForEachSigner(senders, [&](const v1::Sender& sender) {
    for (const bool authenticated : {true, false}) {
      const Points points = PointsOf(sender, authenticated);
      if (!points.empty() || (!authenticated && sender.track().empty()))
        add(sender, points, authenticated);
    }
  });
}

std::string ToGeoJson(const Senders& senders) {
  std::string out = R"({"type":"FeatureCollection","features":[)";
  ForEachTrack(senders, [&](const v1::Sender& sender, const Points& points, bool authenticated) {
    out += Cat(out.back() == '[' ? "\n" : ",\n", FeatureOf(sender, points, authenticated).dump());
  });
  return std::move(out) + "\n]}\n";
}

// Viewers show these values as HTML once the XML is read, so markup is written as plain escapes.
std::string KmlText(const std::string& text) {
  return absl::StrReplaceAll(text, {{"&", "&amp;"}, {"<", "\\x3c"}, {">", "\\x3e"}});
}

std::string PlacemarkOf(const v1::Sender& sender, const Points& points, bool authenticated) {
  const uint32_t rgb = StateColour(sender.state());
  const std::string colour = absl::StrFormat("%s%02x%02x%02x", authenticated ? "ff" : "90",
                                             rgb & 0xFF, rgb >> 8 & 0xFF, rgb >> 16);
  std::string out =
      Cat("<Placemark><name>", KmlText(sender.address()), " ", StateName(sender.state()),
          authenticated ? ", authenticated" : ", claimed", "</name>\n", "<TimeSpan><begin>",
          KnownTime(sender.first_seen_time()), "</begin><end>", KnownTime(sender.last_seen_time()),
          "</end></TimeSpan>\n", "<Style><IconStyle><color>", colour,
          "</color></IconStyle><LineStyle><color>", colour, "</color><width>",
          authenticated ? 4 : 1, "</width></LineStyle></Style>\n<ExtendedData>");
  auto properties = AllPropertiesOf(sender);
  properties.emplace_back("authenticated", authenticated ? "true" : "false");
  for (const auto& [name, value] : properties)
    out += Cat("<Data name=\"", name, "\"><value>", KmlText(value), "</value></Data>");
  out += "</ExtendedData>\n";
  if (points.empty()) return out + "</Placemark>\n";
  // KML's altitudes are above the geoid and ours are not, so the track lies on the ground.
  const char* shape = points.size() == 1 ? "Point" : "LineString";
  out += Cat("<", shape, "><coordinates>");
  for (const v1::TrackPoint* point : points)
    out += absl::StrFormat("%.7f,%.7f ", point->longitude(), point->latitude());
  return Cat(out, "</coordinates></", shape, "></Placemark>\n");
}

std::string ToKml(const Senders& senders) {
  std::string out =
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<kml "
      "xmlns=\"http://www.opengis.net/kml/2.2\"><Document>\n";
  ForEachTrack(senders, [&](const v1::Sender& sender, const Points& points, bool authenticated) {
    out += PlacemarkOf(sender, points, authenticated);
  });
  return std::move(out) + "</Document></kml>\n";
}

std::string ToCsv(const Senders& senders) {
  std::string out;
  for (const auto& property : PropertiesOf(v1::Sender())) out += Cat(property.first, ",");
  out += "time,latitude,longitude,geodetic_altitude_m,authenticated";
  for (const auto& property : SignedPropertiesOf(v1::Sender())) out += Cat(",", property.first);
  out += "\r\n";
  ForEachSigner(senders, [&](const v1::Sender& sender) {
    std::string head;
    std::string tail;
    for (const auto& property : PropertiesOf(sender)) head += CsvText(property.second) + ",";
    for (const auto& property : SignedPropertiesOf(sender)) tail += "," + CsvText(property.second);
    if (sender.track().empty()) out += Cat(head, ",,,,", tail, "\r\n");
    for (const v1::TrackPoint& point : sender.track()) {
      out +=
          absl::StrFormat("%s%s,%.7f,%.7f,%s,%s%s\r\n", head, KnownTime(point.time()),
                          point.latitude(), point.longitude(),
                          point.has_geodetic_altitude_m() ? Cat(point.geodetic_altitude_m()) : "",
                          point.authenticated() ? "true" : "false", tail);
    }
  });
  return out;
}

}  // namespace

std::string Export(const Senders& senders, ExportFormat format) {
  switch (format) {
    case ExportFormat::kGeoJson:
      return ToGeoJson(senders);
    case ExportFormat::kKml:
      return ToKml(senders);
    case ExportFormat::kCsv:
      break;
  }
  return ToCsv(senders);
}

}  // namespace dime::wire
