#include "cli/inspect/explain_adsb.h"

#include <cmath>

#include "drip/adsb/fragments.h"

namespace dime::cli {
namespace {

Fields ExplainReport(const drip::adsb::Me& me) {
  const drip::adsb::Report report = drip::adsb::Decode(me);
  Fields fields = {{"kind", "Other ADS-B report"}, {"type_code", drip::adsb::TypeCodeOf(me)}};
  if (const auto* named = std::get_if<drip::adsb::Identification>(&report)) {
    fields.update({{"kind", "Identification"}, {"callsign", named->callsign}});
  } else if (const auto* position = std::get_if<drip::adsb::AirbornePosition>(&report)) {
    fields.update({{"kind", "Airborne position"},
                   {"cpr_format", position->cpr.odd ? "odd" : "even"},
                   {"cpr_latitude", position->cpr.latitude},
                   {"cpr_longitude", position->cpr.longitude}});
    if (position->altitude_ft) fields["altitude_ft"] = *position->altitude_ft;
  } else if (const auto* velocity = std::get_if<drip::adsb::Velocity>(&report)) {
    fields["kind"] = "Velocity";
    if (velocity->speed_kt) fields["speed_kt"] = std::round(*velocity->speed_kt * 10) / 10;
    if (velocity->track_degrees)
      fields["track_degrees"] = std::round(*velocity->track_degrees * 10) / 10;
    if (velocity->climb_ft_per_minute)
      fields["climb_ft_per_minute"] = *velocity->climb_ft_per_minute;
  }
  return fields;
}

}  // namespace

Fields ExplainAdsb(const drip::Frame& frame) {
  using drip::adsb::Kind;
  const auto overlay = drip::adsb::Overlay::Decode(frame.data);
  if (!overlay.ok()) return Fields::array({ExplainReport(drip::adsb::MeOf(frame.data))});
  const std::optional<Kind> kind = overlay->kind({});
  Fields fields = {{"kind", kind ? drip::adsb::NameOf(*kind) : "Unknown overlay"},
                   {"message_type", overlay->bits[0]}};
  if (kind >= Kind::kSignedKey) {
    fields["fragment"] = drip::adsb::FragmentNumberOf(*kind, *overlay);
  } else if (kind >= Kind::kKey) {
    fields["key"] = drip::ToHex(overlay->key());
  } else if (kind) {
    if (!frame.time_is_guess) fields["sent"] = FormatTime(overlay->SentNear(frame.time));
    for (const size_t slot : {0, 1}) {
      if (!drip::AllZero(overlay->slot(slot)))
        fields["messages"].push_back(ExplainReport(overlay->slot(slot)));
    }
  }
  Fields messages = Fields::array({fields});
  if (overlay->baseline) messages.push_back(ExplainReport(drip::adsb::MeOf(*overlay->baseline)));
  return messages;
}

}  // namespace dime::cli
