// Reads the polygons of a KML file (OGC 12-007r2).
#include <absl/strings/numbers.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>

#include <pugixml.hpp>

#include "base/input.h"
#include "site/zone_file.h"
#include "wire/wire.h"

namespace dime::site {
namespace {

// Returns the elements with this name below `node`, whatever their prefix.
std::vector<pugi::xml_node> ElementsBelow(pugi::xml_node node, const char* name) {
  pugi::xpath_node_set found = node.select_nodes(Cat(".//*[local-name()='", name, "']").c_str());
  found.sort();
  std::vector<pugi::xml_node> elements;
  elements.reserve(found.size());
  for (const pugi::xpath_node& one : found) elements.push_back(one.node());
  return elements;
}

pugi::xml_node ChildNamed(pugi::xml_node node, std::string_view name) {
  return node.find_child([&](pugi::xml_node child) {
    const std::string_view whole = child.name();
    return whole.substr(whole.find(':') + 1) == name;
  });
}

// Returns the highest of the ring's altitudes.
absl::StatusOr<double> AddKmlRing(pugi::xml_node coordinates, v1::Volume& volume) {
  v1::Volume::Ring& ring = *volume.add_rings();
  double highest = 0;
  const std::string text = absl::StrReplaceAll(coordinates.text().get(), {{", ", ","}});
  for (const absl::string_view tuple :
       absl::StrSplit(text, absl::ByAnyChar(" \t\r\n"), absl::SkipEmpty())) {
    std::vector<double> numbers;
    bool is_good = true;
    for (const absl::string_view piece : absl::StrSplit(tuple, ','))
      is_good &= absl::SimpleAtod(piece, &numbers.emplace_back());
    if (!is_good || numbers.size() < 2 || numbers.size() > 3)
      return Invalid("coordinates: '", drip::Escaped(std::string(tuple)),
                     "' is not a longitude and a latitude");
    v1::Position& corner = *ring.add_corners();
    corner.set_longitude(numbers[0]);
    corner.set_latitude(numbers[1]);
    if (numbers.size() == 3) highest = std::max(highest, numbers[2]);
  }
  return highest;
}

absl::Status AddKmlPolygon(pugi::xml_node polygon, v1::GeoZone& zone, ZoneCollector& out) {
  v1::Volume& volume = *zone.add_volumes();
  DIME_ASSIGN_OR_RETURN(
      const double top,
      AddKmlRing(ChildNamed(ChildNamed(ChildNamed(polygon, "outerBoundaryIs"), "LinearRing"),
                            "coordinates"),
                 volume));
  for (const pugi::xml_node inner : ElementsBelow(polygon, "innerBoundaryIs")) {
    for (const pugi::xml_node hole : ElementsBelow(inner, "coordinates"))
      DIME_RETURN_IF_ERROR(AddKmlRing(hole, volume).status());
  }
  // Without a mode, a polygon lies on the ground whatever its altitudes.
  const std::string_view mode = ChildNamed(polygon, "altitudeMode").text().get();
  if (mode == "relativeToGround" && top > 0) volume.set_max_height_m(top);
  if (mode == "absolute")
    out.Note("Remote ID has no altitude above sea level, so that limit is left out");
  return absl::OkStatus();
}

absl::Status AddKmlTimes(pugi::xml_node span, v1::GeoZone& zone) {
  for (const bool is_start : {true, false}) {
    const char* name = is_start ? "begin" : "end";
    const std::string text = ChildNamed(span, name).text().get();
    if (text.empty()) continue;
    const bool is_date = text.find('T') == std::string::npos;
    const char* hour = is_start ? "T00:00:00Z" : "T23:59:59Z";
    DIME_ASSIGN_OR_RETURN(const Time time, At(name, ParseTime(is_date ? text + hour : text)));
    v1::Period& period = zone.periods().empty() ? *zone.add_periods() : *zone.mutable_periods(0);
    *(is_start ? period.mutable_start_time() : period.mutable_end_time()) = wire::ToProto(time);
  }
  return absl::OkStatus();
}

// pugixml walks a tree by recursion, so the depth is bounded before any search.
struct DepthCheck : pugi::xml_tree_walker {
  static constexpr int kMaxDepth = 64;
  bool for_each(pugi::xml_node& /*node*/) override { return depth() < kMaxDepth; }
};

}  // namespace

absl::Status ReadKml(std::string_view text, ZoneCollector& out) {
  pugi::xml_document document;
  const pugi::xml_parse_result parsed =
      document.load_buffer(text.data(), text.size(), pugi::parse_default | pugi::parse_trim_pcdata,
                           IsUtf8(text) ? pugi::encoding_utf8 : pugi::encoding_latin1);
  if (!parsed) {
    const std::string_view before = text.substr(0, parsed.offset);
    return Invalid("line ", std::ranges::count(before, '\n') + 1,
                   ": not valid XML: ", parsed.description());
  }
  if (DepthCheck check; !document.traverse(check))
    return Invalid("its elements are nested more than ", DepthCheck::kMaxDepth, " deep");
  if (!ChildNamed(document, "kml")) return Invalid("it is XML, but not KML");
  size_t number = 0;
  for (const pugi::xml_node placemark : ElementsBelow(document, "Placemark")) {
    const std::string place = Cat("placemark ", ++number);
    v1::GeoZone zone;
    zone.set_title(ChildNamed(placemark, "name").text().get());
    for (const pugi::xml_node polygon : ElementsBelow(placemark, "Polygon"))
      DIME_RETURN_IF_ERROR(At(place, AddKmlPolygon(polygon, zone, out)));
    if (!zone.volumes().empty() &&
        ElementsBelow(placemark, "Point").size() + ElementsBelow(placemark, "LineString").size() >
            0)
      out.Note("its points and lines are left out");
    // A placemark takes the times of the nearest folder that has any.
    pugi::xml_node timed = placemark;
    while (!timed.empty() && !ChildNamed(timed, "TimeSpan")) timed = timed.parent();
    DIME_RETURN_IF_ERROR(At(place, AddKmlTimes(ChildNamed(timed, "TimeSpan"), zone)));
    DIME_RETURN_IF_ERROR(out.Add(std::move(zone), "", place));
  }
  if (!ElementsBelow(document, "NetworkLink").empty())
    out.Note("its links to other files are not followed");
  return absl::OkStatus();
}

}  // namespace dime::site
