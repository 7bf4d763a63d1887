#pragma once

#include "database/database.h"
#include "dime/v1/verifier.pb.h"
#include "verifier/live/filter.h"

// What an observation can be found by: its track and its IDs.
namespace dime::services::history {

// A track is packed as pairs of 32-bit steps, so that joining two is joining their bytes. One that
// would be longer than this is thinned evenly.
inline constexpr size_t kMaxPackedTrackSize = 128 << 10;

// Returns the packed track that the frames of an encoded v1::ExportObservationResponse claim.
std::string TrackIn(std::string_view part);
// Returns them as site::BareId does, with that of the HDA of each DET.
std::vector<std::string> IdsIn(const v1::Sender& sender);
std::string IdOfHda(drip::HierarchyId hda);

// These are the values of the columns `track`, `bounds` and `ids`.
std::array<database::Parameter, 3> SearchColumnsOf(const v1::Sender& sender,
                                                   std::string_view track);
// Returns one box, or two for an area across the antimeridian.
std::vector<verifier::Area> BoxesOf(const verifier::Area& area);
std::string BoxLiteral(const verifier::Area& box);
bool Touches(const v1::Sender& sender, std::string_view track, const verifier::Area& area);

}  // namespace dime::services::history
