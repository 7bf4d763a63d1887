#include "site/known_aircraft.h"

#include <absl/strings/ascii.h>

#include <set>

#include "base/input.h"
#include "base/terminal.h"
#include "base/toml.h"
#include "drip/hierarchy.h"
#include "drip/lines.h"

namespace dime::site {
namespace {

constexpr size_t kMaxSerialNumberSize = 20;  // A Basic ID has no more.
constexpr int kMaxZonesOfKnown = 100;

absl::Status ReadKnownKey(std::string_view key, const toml::node& node, v1::KnownAircraft& entry) {
  if (key == "zones" && node.is_array()) {
    for (const toml::node& item : *node.as_array())
      DIME_RETURN_IF_ERROR(ReadKnownKey(key, item, entry));
    return absl::OkStatus();
  }
  DIME_ASSIGN_OR_RETURN(const std::string text, TextIn(node));
  if (key == "name") {
    entry.set_title(text);
  } else if (key == "det") {
    entry.set_det(text);
  } else if (key == "hda") {
    entry.set_hda(text);
  } else if (key == "serial_number") {
    entry.set_serial_number(text);
  } else if (key == "zones") {
    entry.add_zones(ZoneNameOf(text));
  } else {
    return Invalid("not name, det, hda, serial_number or zones");
  }
  return absl::OkStatus();
}

}  // namespace

std::string BareId(std::string_view text) {
  std::string bare = absl::AsciiStrToLower(AbslView(text));
  std::erase_if(bare, [](char c) { return c == ':' || c == '-' || absl::ascii_isspace(c); });
  return bare;
}

std::string NameOfKnown(const drip::Det& det) { return Cat("knownAircraft/", det.ToHex()); }

std::string NameOfKnown(drip::HierarchyId hda) { return Cat("knownAircraft/", drip::LabelOf(hda)); }

std::string NameOfKnownSerial(std::string_view serial_number) {
  return Cat("knownAircraft/serial-", drip::ToHex(drip::AsBytes(BareId(serial_number))));
}

std::string ZoneNameOf(std::string_view id) {
  return Cat(id.starts_with("zones/") ? "" : "zones/", absl::AsciiStrToLower(AbslView(id)));
}

absl::Status CheckTitle(const std::string& title) {
  if (!drip::Trimmed(title).empty() && title.size() <= kMaxTitleSize && IsUtf8(title) &&
      Harmless(title) == title)
    return absl::OkStatus();
  return Invalid("it needs 1 to ", kMaxTitleSize, " bytes of text, without control characters");
}

absl::Status Normalise(v1::KnownAircraft& entry) {
  DIME_RETURN_IF_ERROR(At("title", CheckTitle(entry.title())));
  const std::array empty = {entry.det().empty(), entry.hda().empty(),
                            entry.serial_number().empty()};
  if (std::ranges::count(empty, false) != 1)
    return Invalid("it needs exactly one of det, hda and serial_number");
  if (entry.zones_size() > kMaxZonesOfKnown)
    return Invalid("zones: there are more than ", kMaxZonesOfKnown);
  if (!entry.det().empty()) {
    DIME_ASSIGN_OR_RETURN(const drip::Det det, At("det", drip::Det::Parse(entry.det())));
    entry.set_det(det.ToString());
    entry.set_name(NameOfKnown(det));
  } else if (!entry.hda().empty()) {
    DIME_ASSIGN_OR_RETURN(const drip::HierarchyId hda, At("hda", drip::ParseLabel(entry.hda())));
    if (drip::TierOf(hda) != drip::Tier::kHda)
      return Invalid("hda: it is no HDA, but lies above them");
    entry.set_hda(drip::LabelOf(hda));
    entry.set_name(NameOfKnown(hda));
  } else {
    const std::string bare = BareId(entry.serial_number());
    if (bare.empty() || bare.size() > kMaxSerialNumberSize ||
        entry.serial_number().size() > kMaxTitleSize ||
        !std::ranges::all_of(entry.serial_number(), absl::ascii_isprint))
      return Invalid("serial_number: it is not 1 to ", kMaxSerialNumberSize,
                     " characters of ASCII");
    if (!entry.zones().empty())
      return Invalid("zones: anyone can copy a serial number, so it cannot keep a zone quiet");
    entry.set_name(NameOfKnownSerial(bare));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<v1::KnownAircraft>> ParseKnownAircraft(std::string_view text) {
  DIME_ASSIGN_OR_RETURN(const toml::table file, ParseToml(text));
  std::vector<v1::KnownAircraft> entries;
  std::set<std::string> names;
  for (const auto& [key, node] : file) {
    if (key != "aircraft" || !node.is_array_of_tables())
      return Invalid(dime::PlaceOf(node), ": each entry must begin with [[aircraft]]");
    for (const toml::node& table : *node.as_array()) {
      v1::KnownAircraft& entry = entries.emplace_back();
      DIME_RETURN_IF_ERROR(ReadKeys(table, ReadKnownKey, entry));
      DIME_RETURN_IF_ERROR(At(Cat(dime::PlaceOf(table), ": name"), CheckTitle(entry.title())));
      DIME_RETURN_IF_ERROR(At(dime::PlaceOf(table), Normalise(entry)));
      if (!names.insert(entry.name()).second)
        return Invalid(dime::PlaceOf(table), ": an earlier entry names the same aircraft");
    }
  }
  return entries;
}

}  // namespace dime::site
