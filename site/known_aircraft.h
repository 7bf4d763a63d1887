#pragma once

#include "dime/v1/site.pb.h"
#include "drip/det.h"

namespace dime::site {

inline constexpr size_t kMaxTitleSize = 100;
inline constexpr std::string_view kEveryZone = "zones/*";

// Returns the form in which IDs are compared: in lower case, without spaces, colons or hyphens.
std::string BareId(std::string_view text);
// Each returns the name of the entry that such an aircraft would have.
std::string NameOfKnown(const drip::Det& det);
std::string NameOfKnown(drip::HierarchyId hda);
std::string NameOfKnownSerial(std::string_view serial_number);

absl::Status CheckTitle(const std::string& title);
// Checks an entry, gives it its name, and writes its DET or HDA in the usual form.
absl::Status Normalise(v1::KnownAircraft& entry);
// Reads a file in TOML. docs/guides/guard-a-site.md has its format.
absl::StatusOr<std::vector<v1::KnownAircraft>> ParseKnownAircraft(std::string_view text);
// Takes "yard", "zones/yard" or "*".
std::string ZoneNameOf(std::string_view id);

}  // namespace dime::site
