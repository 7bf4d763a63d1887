#include "registry/rules.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>

#include <regex>

#include "base/url.h"
#include "drip/records.h"

namespace dime::registry {
namespace {

constexpr Duration kYear = 365 * 24h;
constexpr uint16_t kFirstReservedRaa = 4000;
constexpr uint16_t kLastReservedRaa = 8191;

}  // namespace

std::string Framed(const std::vector<std::string>& fields) {
  std::string text;
  for (const std::string& field : fields) text += Cat(field.size(), ":", field);
  return text;
}

absl::Status CheckAuthorityNumbers(drip::HierarchyId id) {
  const drip::Tier tier = drip::TierOf(id);
  if (tier == drip::Tier::kApex && id != drip::HierarchyId{0, 0}) {
    return Invalid("RAAs 0 to 3 are reserved, and the apex is RAA 0, HDA 0");
  }
  if (id.raa >= kFirstReservedRaa && id.raa <= kLastReservedRaa) {
    return Invalid("RAAs ", kFirstReservedRaa, " to ", kLastReservedRaa,
                   " are reserved; 15360 to 16383 are for private use");
  }
  if (tier == drip::Tier::kRaa && id.hda != 0)
    return Invalid("HDAs 4096, 8192 and 12288 belong to the RAA itself");
  return absl::OkStatus();
}

std::optional<drip::HierarchyId> ParentOf(drip::HierarchyId id) {
  const drip::Tier tier = drip::TierOf(id);
  if (tier == drip::Tier::kApex) return std::nullopt;
  return tier == drip::Tier::kRaa ? drip::HierarchyId{0, 0} : drip::HierarchyId{id.raa, 0};
}

std::optional<drip::HierarchyId> AuthorityOver(const Scope& scope) {
  if (scope.is_whole()) return std::nullopt;
  const drip::HierarchyId first = scope.authorities[0];
  for (const drip::HierarchyId id : {first, drip::HierarchyId{first.raa, 0}}) {
    if (Scope{{id}}.Includes(scope)) return id;
  }
  return std::nullopt;
}

uint32_t EntityTypeOf(drip::Tier tier) {
  switch (tier) {
    case drip::Tier::kApex:
      return drip::kEntityApex;
    case drip::Tier::kRaa:
      return drip::kEntityRaa;
    case drip::Tier::kHda:
      return drip::kEntityHda;
  }
  return 0;
}

Duration DefaultLife(drip::Tier tier) {
  switch (tier) {
    case drip::Tier::kApex:
      return 20 * kYear;
    case drip::Tier::kRaa:
      return 10 * kYear;
    case drip::Tier::kHda:
      return 5 * kYear;
  }
  return {};
}

absl::StatusOr<drip::Validity> GrantValidity(const RequestedValidity& requested,
                                             Duration default_life, const Entity* parent,
                                             Time now) {
  const drip::Validity limits =
      parent != nullptr ? parent->validity
                        : drip::Validity{drip::FromF3411Time(0), drip::FromF3411Time(UINT32_MAX)};
  const char* whose =
      parent != nullptr ? "the issuer's validity" : "the time that an endorsement can express";
  if (parent != nullptr && (parent->revoke_time || now >= limits.not_after)) {
    return absl::FailedPreconditionError(Cat(
        "the issuer ", LabelOf(parent->identity.det.hierarchy()), " has expired or is revoked"));
  }
  const Time earliest = std::max(now - kBackdating, limits.not_before);
  drip::Validity validity{.not_before = WholeSeconds(requested.not_before.value_or(earliest))};
  if (validity.not_before < limits.not_before) {
    return Invalid("term.start_time: ", whose, " begins later, at ", FormatTime(limits.not_before));
  }
  // Else a registration could vouch for a flight that took place without one.
  if (validity.not_before < WholeSeconds(now - kBackdating)) {
    return Invalid("term.start_time: it is more than ", FormatDuration(kBackdating),
                   " in the past");
  }
  const Time start = std::max(now, validity.not_before);
  const Time default_end =
      requested.life ? start + *requested.life : std::min(start + default_life, limits.not_after);
  validity.not_after = WholeSeconds(requested.not_after.value_or(default_end));
  const char* field = requested.not_after ? "term.expire_time: "
                                          : (requested.life ? "term.ttl: " : "term.start_time: ");
  if (validity.not_after > limits.not_after || validity.not_before >= limits.not_after) {
    return Invalid(field, whose, " ends sooner, at ", FormatTime(limits.not_after));
  }
  if (validity.not_after <= start)
    return Invalid(field, "the end must be in the future, and after the start");
  return validity;
}

bool IsSameId(std::string_view a, std::string_view b) {
  const auto folded = [](std::string_view text) {
    return absl::StrReplaceAll(absl::AsciiStrToLower(AbslView(text)), {{" ", ""}, {"\u00a0", ""}});
  };
  return folded(a) == folded(b);
}

absl::Status CheckText(std::string_view text) {
  if (text.size() > kMaxTextSize)
    return Invalid("at most ", kMaxTextSize, " bytes, not ", text.size());
  if (std::any_of(text.begin(), text.end(), absl::ascii_iscntrl))
    return Invalid("control characters are not allowed");
  return absl::OkStatus();
}

absl::Status CheckUri(std::string_view uri) {
  DIME_RETURN_IF_ERROR(CheckText(uri));
  const std::optional<Url> url = Url::Split(uri);
  if (uri.empty() || (url && url->IsPrintable() && uri.find_first_of("?#") == std::string::npos &&
                      (absl::ascii_isalnum(url->authority()[0]) || url->authority()[0] == '['))) {
    return absl::OkStatus();
  }
  return Invalid("'", drip::Escaped(uri),
                 "' is not an http or https URI in ASCII, without a query");
}

absl::StatusOr<std::string> CanonicalHostName(std::string_view name) {
  std::string lower = absl::AsciiStrToLower(AbslView(name));
  if (lower.ends_with('.')) lower.pop_back();
  // An address is no name.
  bool good =
      lower.size() <= kMaxTextSize && lower.find_first_not_of("0123456789.") != std::string::npos;
  for (const absl::string_view label : absl::StrSplit(lower, '.')) {
    good &= !label.empty() && label.size() <= 63 && label.front() != '-' && label.back() != '-' &&
            std::all_of(label.begin(), label.end(),
                        [](char letter) { return absl::ascii_isalnum(letter) || letter == '-'; });
  }
  if (!good) return Invalid("'", drip::Escaped(name), "' is not a host name");
  return lower + ".";
}

absl::StatusOr<Profile> CheckedProfile(Profile profile) {
  DIME_RETURN_IF_ERROR(At("display_name", CheckText(profile.display_name)));
  DIME_RETURN_IF_ERROR(At("private_registry_uri", CheckUri(profile.private_registry_uri)));
  if (profile.name_servers.size() > kMaxNameServers)
    return Invalid("name_servers: at most ", kMaxNameServers);
  std::vector<std::string> names;
  for (const std::string& given : profile.name_servers) {
    DIME_ASSIGN_OR_RETURN(std::string name, At("name_servers", CanonicalHostName(given)));
    if (std::find(names.begin(), names.end(), name) == names.end())
      names.push_back(std::move(name));
  }
  profile.name_servers = std::move(names);
  return profile;
}

std::string Described(const Profile& profile, const std::vector<Zone>& zones) {
  std::string text = Cat("NS ", absl::StrJoin(profile.name_servers, " "));
  if (!profile.private_registry_uri.empty()) text += Cat("; URI ", profile.private_registry_uri);
  for (const Zone& zone : zones) text += Cat("; DS ", absl::StrJoin(zone.ds, ", "));
  return text;
}

absl::StatusOr<std::vector<std::string>> HexFormsOfDetPart(std::string_view text) {
  constexpr size_t kGroupDigits = 4;
  constexpr size_t kLongestDet = 39;
  const std::string lower = absl::AsciiStrToLower(AbslView(text));
  if (lower.size() > kLongestDet ||
      lower.find_first_not_of("0123456789abcdef:") != std::string::npos ||
      std::ranges::count_if(lower, absl::ascii_isxdigit) < static_cast<int>(kGroupDigits))
    return Invalid("'", drip::Escaped(text), "' is not 4 or more hex digits of a DET");
  // The IPv6 form leaves out each group's leading zeros, and "::" a run of groups (RFC 5952 4).
  const auto zeros_missing = [&](const std::string& group) {
    return kGroupDigits - std::min(kGroupDigits, group.size());
  };
  const std::vector<std::string> groups = absl::StrSplit(lower, ':');
  if (groups.size() == 1) return groups;
  std::string start = groups.front();
  for (const std::string& group : std::span(groups).subspan(1, groups.size() - 2))
    start += group.empty() ? "%" : std::string(zeros_missing(group), '0') + group;
  // The last group may also be cut short, so it may lack fewer zeros.
  std::vector<std::string> forms;
  for (size_t zeros = 0; zeros <= zeros_missing(groups.back()); ++zeros)
    forms.push_back(Cat(start, std::string(zeros, '0'), groups.back()));
  return forms;
}

absl::Status CheckRegistrantType(uint32_t entity_type) {
  constexpr uint32_t kDime = 1;
  if (entity_type == kDime ||
      (entity_type >= drip::kEntityAircraft && !drip::EntityTypeName(entity_type).empty()))
    return absl::OkStatus();
  return Invalid("it must be 1, or 16 to 27; 5, 9 and 13 are made as authorities");
}

bool Broadcasts(uint32_t entity_type) {
  constexpr uint32_t kAircraftSystem = 18;
  constexpr uint32_t kRemoteIdModule = 19;
  return entity_type == drip::kEntityAircraft || entity_type == kAircraftSystem ||
         entity_type == kRemoteIdModule;
}

absl::Status CheckBroadcast(const drip::BridRecord& broadcast) {
  const auto fits = [](const auto& field, size_t size) {
    return !field || (!field->text.empty() && field->text.size() <= size &&
                      std::all_of(field->text.begin(), field->text.end(), absl::ascii_isprint));
  };
  if (broadcast.aircraft_type > 15)
    return Invalid("broadcast.aircraft_type: it must be from 0 to 15");
  if (broadcast.ids.size() > 3) return Invalid("broadcast.other_ids: at most 3");
  for (const drip::BridRecord::Id& id : broadcast.ids) {
    if (id.type < 2 || id.type > 4)
      return Invalid("broadcast.other_ids: id_type must be 2, 3 or 4; a serial number is private");
  }
  if (!fits(broadcast.self_id, 23))
    return Invalid("broadcast.self_id: 1 to 23 characters of printable ASCII");
  if (!fits(broadcast.operator_id, 20))
    return Invalid("broadcast.operator_id: 1 to 20 characters of printable ASCII");
  if (const auto& area = broadcast.area) {
    const bool is_sane = area->count >= 1 && area->radius_decametres >= 0 &&
                         area->radius_decametres <= 255 && area->floor_m >= -1000 &&
                         area->floor_m <= area->ceiling_m && area->ceiling_m <= 31767;
    if (!is_sane)
      return Invalid(
          "broadcast.area: it needs 1 to 255 aircraft, a radius of up to 2,550 m, and a floor "
          "below its ceiling, from -1,000 to 31,767 m");
  }
  if (const auto& kind = broadcast.classification;
      kind && (kind->type > 7 || kind->eu_class > 15 || kind->eu_category > 15)) {
    return Invalid(
        "broadcast.classification: its type is at most 7, and its class and category at most 15");
  }
  return absl::OkStatus();
}

absl::Status CheckPrivateDetails(const PrivateDetails& details) {
  DIME_RETURN_IF_ERROR(At("private_details.serial_number", CheckText(details.serial_number)));
  DIME_RETURN_IF_ERROR(At("private_details.operator_name", CheckText(details.operator_name)));
  return At("private_details.contact", CheckText(details.contact));
}

bool IsRoundedNumber(const std::string& text) {
  // Longer text is no number, and must not reach std::regex, which recurses.
  constexpr size_t kLongestNumber = 40;
  // A serial number like 15E19 is possible, so either a point or a sign must show.
  static const std::regex kForm(
      R"(\d+([.,]\d+[Ee]\+?|[Ee]\+)\d+|\d{1,3}([,.' ]\d{3}){4,}[,.' ]000)");
  return text.size() <= kLongestNumber && std::regex_match(text, kForm);
}

}  // namespace dime::registry
