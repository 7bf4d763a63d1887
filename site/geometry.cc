#include "site/geometry.h"

// Boost 1.74 includes its own deprecated headers.
#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <boost/geometry/algorithms/correct.hpp>
#include <boost/geometry/algorithms/covered_by.hpp>
#include <boost/geometry/algorithms/distance.hpp>
#include <boost/geometry/algorithms/envelope.hpp>
#include <boost/geometry/algorithms/intersects.hpp>
#include <boost/geometry/algorithms/simplify.hpp>
#include <boost/geometry/geometries/geometries.hpp>
#include <boost/geometry/geometries/register/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <numbers>

BOOST_GEOMETRY_REGISTER_POINT_2D(dime::drip::Position, double, cs::cartesian, longitude, latitude)

namespace dime::site {
namespace {

namespace bg = boost::geometry;
using Box = bg::model::box<drip::Position>;
using Segment = bg::model::segment<drip::Position>;
using Polygon = bg::model::polygon<drip::Position>;

constexpr double kMetresInDegree = 111'195;
constexpr double kMaxRadius = 1'000'000;

drip::Position PlaceOf(const v1::Position& position) {
  return {position.latitude(), position.longitude()};
}

double MetresInDegreeEast(double latitude) {
  return kMetresInDegree * std::cos(std::min(std::abs(latitude), 89.9) * std::numbers::pi / 180);
}

absl::Status CheckRing(const v1::Volume::Ring& ring) {
  const auto& corners = ring.corners();
  std::vector<drip::Position> distinct;
  for (int i = 0; i < corners.size(); ++i) {
    const drip::Position corner = PlaceOf(corners[i]);
    DIME_RETURN_IF_ERROR(At(Cat("corners[", i, "]"), drip::CheckPosition(corner)));
    if (std::abs(corner.longitude - corners[(i + 1) % corners.size()].longitude()) > 180)
      return Invalid("it crosses the antimeridian; cut it in two there (RFC 7946 3.1.9)");
    if (distinct.size() < 3 && std::ranges::count(distinct, corner) == 0)
      distinct.push_back(corner);
  }
  return distinct.size() == 3 ? absl::OkStatus() : Invalid("it needs three different corners");
}

}  // namespace

struct Limits {
  double least;
  double most;

  // The heights of a line's two ends span all those that it has on the way.
  bool Admit(std::optional<double> from, std::optional<double> to) const {
    return !from || !to || (std::max(*from, *to) >= least && std::min(*from, *to) <= most);
  }
};

namespace {

Limits HeightsOf(const v1::Volume& volume) {
  // A drone that flies down a slope is below its place of take-off, but not below the ground.
  return {volume.min_height_m() > 0 ? volume.min_height_m() : -HUGE_VAL,
          volume.has_max_height_m() ? volume.max_height_m() : HUGE_VAL};
}

Limits AltitudesOf(const v1::Volume& volume) {
  return {volume.has_min_altitude_m() ? volume.min_altitude_m() : -HUGE_VAL,
          volume.has_max_altitude_m() ? volume.max_altitude_m() : HUGE_VAL};
}

}  // namespace

class Shape {
 public:
  Shape(int zone, const v1::Volume& volume)
      : zone_(zone),
        centre_(PlaceOf(volume.centre())),
        radius_m_(volume.radius_m()),
        heights_(HeightsOf(volume)),
        altitudes_(AltitudesOf(volume)) {
    for (const v1::Volume::Ring& given : volume.rings()) {
      auto& ring = polygon_.outer().empty() ? polygon_.outer() : polygon_.inners().emplace_back();
      for (const v1::Position& corner : given.corners()) ring.push_back(PlaceOf(corner));
    }
    bg::correct(polygon_);
  }

  int zone() const { return zone_; }

  Box Bounds() const {
    if (radius_m_ == 0) return bg::return_envelope<Box>(polygon_.outer());
    const double north = radius_m_ / kMetresInDegree;
    const double east = radius_m_ / MetresInDegreeEast(centre_.latitude);
    const bool wraps = std::abs(centre_.longitude) + east > 180;
    return {{centre_.latitude - north, wraps ? -180 : centre_.longitude - east},
            {centre_.latitude + north, wraps ? 180 : centre_.longitude + east}};
  }

  bool Touches(const Fix& from, const Fix& to) const {
    if (!heights_.Admit(from.height_m, to.height_m) ||
        !altitudes_.Admit(from.altitude_m, to.altitude_m))
      return false;
    if (radius_m_ > 0) {
      const Segment line(FromCentre(from.position), FromCentre(to.position));
      return bg::distance(drip::Position(), line) <= radius_m_;
    }
    const Segment line(from.position, to.position);
    return bg::covered_by(to.position, polygon_) || Crosses(line, polygon_.outer()) ||
           std::ranges::any_of(polygon_.inners(), std::bind_front(Crosses, line));
  }

 private:
  static bool Crosses(const Segment& line, const Polygon::ring_type& ring) {
    return line.first != line.second &&
           std::ranges::adjacent_find(ring, [&](drip::Position a, drip::Position b) {
             return bg::intersects(line, Segment(a, b));
           }) != ring.end();
  }

  // Returns the metres to the north and to the east.
  drip::Position FromCentre(drip::Position place) const {
    return {(place.latitude - centre_.latitude) * kMetresInDegree,
            std::remainder(place.longitude - centre_.longitude, 360) *
                MetresInDegreeEast(centre_.latitude)};
  }

  int zone_;
  Polygon polygon_;
  drip::Position centre_;
  double radius_m_;
  Limits heights_;
  Limits altitudes_;
};

bool IsFlyable(const Fix& from, const Fix& to, Duration time) {
  constexpr double kFastest = 300;
  constexpr Duration kClockError = 5s;
  return time <= kLongestSilence && drip::MetresBetween(from.position, to.position) <=
                                        kFastest * InSeconds(time + kClockError);
}

absl::Status CheckVolume(const v1::Volume& volume) {
  if (volume.rings().empty() != volume.has_centre())
    return Invalid("it needs either rings, or a centre and a radius");
  for (int i = 0; i < volume.rings_size(); ++i)
    DIME_RETURN_IF_ERROR(At(Cat("rings[", i, "]"), CheckRing(volume.rings(i))));
  DIME_RETURN_IF_ERROR(At("centre", drip::CheckPosition(PlaceOf(volume.centre()))));
  const bool has_radius = volume.radius_m() > 0 && volume.radius_m() <= kMaxRadius;
  if (volume.has_centre() ? !has_radius : volume.radius_m() != 0)
    return Invalid("radius_m: a circle's is above 0 and at most ", kMaxRadius / 1000,
                   " km, and a polygon has none");
  for (const double limit : {volume.min_height_m(), volume.max_height_m(), volume.min_altitude_m(),
                             volume.max_altitude_m()}) {
    if (!std::isfinite(limit)) return Invalid("a limit of its height is not a number");
  }
  for (const Limits limits : {HeightsOf(volume), AltitudesOf(volume)}) {
    if (limits.least > limits.most) return Invalid("its lower limit is above its upper limit");
  }
  return absl::OkStatus();
}

struct ZoneIndex::Tree {
  using Entry = std::pair<Box, size_t>;

  std::vector<Shape> shapes;
  bg::index::rtree<Entry, bg::index::linear<16>> boxes;
};

ZoneIndex::ZoneIndex(const google::protobuf::RepeatedPtrField<v1::GeoZone>& zones)
    : tree_(std::make_unique<Tree>()) {
  std::vector<Tree::Entry> entries;
  for (int zone = 0; zone < zones.size(); ++zone) {
    for (const v1::Volume& volume : zones[zone].volumes())
      entries.emplace_back(tree_->shapes.emplace_back(zone, volume).Bounds(), entries.size());
  }
  tree_->boxes = {entries.begin(), entries.end()};
}

ZoneIndex::~ZoneIndex() = default;

std::vector<int> ZoneIndex::Touching(const Fix& from, const Fix& to) const {
  // A line across the antimeridian would lead round the world, so only its end counts.
  const Fix& start = std::abs(from.position.longitude - to.position.longitude) > 180 ? to : from;
  std::vector<Tree::Entry> near;
  tree_->boxes.query(
      bg::index::intersects(bg::return_envelope<Box>(Segment(start.position, to.position))),
      std::back_inserter(near));
  std::vector<int> zones;
  for (const auto& [box, index] : near) {
    const Shape& shape = tree_->shapes[index];
    if (shape.Touches(start, to)) zones.push_back(shape.zone());
  }
  std::ranges::sort(zones);
  zones.erase(std::unique(zones.begin(), zones.end()), zones.end());
  return zones;
}

std::vector<drip::Position> Simplified(std::span<const drip::Position> track) {
  constexpr double kToleranceDegrees = 2 / kMetresInDegree;
  // The algorithm is quadratic at worst, and anyone can broadcast the worst.
  constexpr size_t kPointsAtOnce = 64;
  std::vector<drip::Position> kept;
  for (size_t start = 0; start < track.size(); start += kPointsAtOnce) {
    const auto piece = track.subspan(start, std::min(kPointsAtOnce, track.size() - start));
    bg::model::linestring<drip::Position> simple;
    bg::simplify(bg::model::linestring<drip::Position>(piece.begin(), piece.end()), simple,
                 kToleranceDegrees);
    kept.insert(kept.end(), simple.begin(), simple.end());
  }
  kept.erase(std::unique(kept.begin(), kept.end()), kept.end());
  return kept;
}

bool TouchesBox(std::span<const drip::Position> track, drip::Position south_west,
                drip::Position north_east) {
  const Box box(south_west, north_east);
  return (!track.empty() && bg::covered_by(track[0], box)) ||
         std::ranges::adjacent_find(track, [&](drip::Position a, drip::Position b) {
           return bg::intersects(Segment(a, b), box);
         }) != track.end();
}

}  // namespace dime::site
