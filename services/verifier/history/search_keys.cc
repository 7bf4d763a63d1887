#include "services/verifier/history/search_keys.h"

#include <protozero/pbf_reader.hpp>
#include <set>

#include "site/geometry.h"
#include "site/known_aircraft.h"
#include "wire/frame_bytes.h"
#include "wire/targets.h"

namespace dime::services::history {
namespace {

// PostgreSQL takes numbers less than 0.000001 apart for equal, so degrees would be too coarse.
constexpr double kStepsInDegree = 100'000;

int32_t StepsOf(double degrees) {
  return static_cast<int32_t>(std::lround(degrees * kStepsInDegree));
}

std::string PointLiteral(drip::Position place) {
  return Cat("(", StepsOf(place.longitude), ",", StepsOf(place.latitude), ")");
}

std::vector<drip::Position> Unpacked(std::string_view track) {
  std::vector<drip::Position> places;
  for (drip::ByteReader reader(drip::AsBytes(track)); reader.remaining() >= 2 * sizeof(int32_t);) {
    const auto north = static_cast<int32_t>(reader.U32Le());
    places.push_back(
        {north / kStepsInDegree, static_cast<int32_t>(reader.U32Le()) / kStepsInDegree});
  }
  return places;
}

std::vector<drip::Position> LastPlacesOf(const v1::Sender& sender) {
  std::vector<drip::Position> places;
  for (const v1::Location* location :
       {&sender.authenticated_location(), &sender.claims().location()}) {
    if (const auto place = wire::PositionIn(*location)) places.push_back(*place);
  }
  return places;
}

}  // namespace

std::string TrackIn(std::string_view part) {
  std::vector<drip::Position> places;
  drip::Frame frame;
  try {
    for (protozero::pbf_reader reader(part.data(), part.size());
         reader.next(v1::ExportObservationResponse::kFramesFieldNumber,
                     protozero::pbf_wire_type::length_delimited);) {
      const protozero::data_view encoded = reader.get_view();
      if (!wire::DecodeValidatedFrame({encoded.data(), encoded.size()}, frame) ||
          frame.address.aircraft())
        continue;
      for (const drip::Message& message :
           drip::ViewPayload(frame.data).value_or(drip::PayloadView()).messages) {
        if (drip::TypeOf(message) != drip::MessageType::kLocation) continue;
        if (const auto place = drip::DecodeLocation(message).position) places.push_back(*place);
      }
    }
  } catch (const protozero::exception&) {
    // The frames before the damage still count.
  }
  std::string track;
  for (const drip::Position place : site::Simplified(places)) {
    for (const double degrees : {place.latitude, place.longitude}) {
      const auto steps = static_cast<uint32_t>(StepsOf(degrees));
      for (int shift = 0; shift < 32; shift += 8) track += static_cast<char>(steps >> shift);
    }
  }
  return track;
}

std::string IdOfHda(drip::HierarchyId hda) { return Cat("hda ", drip::LabelOf(hda)); }

std::vector<std::string> IdsIn(const v1::Sender& sender) {
  std::set<std::string> ids;
  const auto add = [&](const std::string& text) {
    const auto det = drip::Det::Parse(text);
    ids.insert(det.ok() ? det->ToHex() : site::BareId(text));
    if (det.ok()) ids.insert(IdOfHda(det->hierarchy()));
  };
  const auto add_said = [&](const auto& said) {
    std::ranges::for_each(wire::IdsOf(said), add);
    add(said.operator_id());
    add(said.description());
  };
  for (const std::string& text : {sender.address(), sender.det(), sender.adsb().callsign()})
    add(text);
  add_said(sender.claims());
  add_said(sender.signed_fields());
  for (const v1::Signer& signer : sender.other_signers()) {
    add(signer.det());
    add_said(signer.signed_fields());
  }
  ids.erase("");
  return {ids.begin(), ids.end()};
}

std::array<database::Parameter, 3> SearchColumnsOf(const v1::Sender& sender,
                                                   std::string_view track) {
  std::vector<drip::Position> places = Unpacked(track);
  std::optional<std::string> path;
  if (!places.empty()) {
    const size_t stride = (track.size() - 1) / kMaxPackedTrackSize + 1;
    // The last point comes twice, so that even a single one makes a line.
    path = "[";
    for (size_t i = 0; i < places.size(); i += stride) *path += PointLiteral(places[i]) + ",";
    *path += PointLiteral(places.back()) + "]";
  }
  std::optional<std::string> bounds;
  for (const drip::Position place : LastPlacesOf(sender)) places.push_back(place);
  if (!places.empty()) {
    const auto [south, north] = std::ranges::minmax(places, {}, &drip::Position::latitude);
    const auto [west, east] = std::ranges::minmax(places, {}, &drip::Position::longitude);
    bounds = BoxLiteral({{south.latitude, west.longitude}, {north.latitude, east.longitude}});
  }
  const std::vector<std::string> ids = IdsIn(sender);
  return {path, bounds, database::ArrayOf({ids.begin(), ids.end()})};
}

std::vector<verifier::Area> BoxesOf(const verifier::Area& area) {
  if (area.south_west.longitude <= area.north_east.longitude) return {area};
  return {{area.south_west, {area.north_east.latitude, 180}},
          {{area.south_west.latitude, -180}, area.north_east}};
}

std::string BoxLiteral(const verifier::Area& box) {
  return Cat(PointLiteral(box.south_west), ",", PointLiteral(box.north_east));
}

bool Touches(const v1::Sender& sender, std::string_view track, const verifier::Area& area) {
  const std::vector<drip::Position> places = Unpacked(track);
  return std::ranges::any_of(LastPlacesOf(sender),
                             [&](drip::Position place) { return area.Contains(place); }) ||
         std::ranges::any_of(BoxesOf(area), [&](const verifier::Area& box) {
           return site::TouchesBox(places, box.south_west, box.north_east);
         });
}

}  // namespace dime::services::history
