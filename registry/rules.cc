#include "registry/rules.h"

#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include "drip/records.h"

namespace dime::registry {
namespace {

// An observer's clock may be behind ours.
constexpr Duration kBackdating = 5min;
constexpr Duration kYear = 365 * 24h;
constexpr uint16_t kFirstReservedRaa = 4000;
constexpr uint16_t kLastReservedRaa = 8191;

}  // namespace

std::string LabelOf(drip::HierarchyId id) { return Cat(id.raa, "-", id.hda); }

absl::StatusOr<drip::HierarchyId> ParseLabel(std::string_view label) {
  const size_t dash = label.find('-');
  uint32_t raa = 0;
  uint32_t hda = 0;
  if (dash == std::string_view::npos || !absl::SimpleAtoi(AbslView(label.substr(0, dash)), &raa) ||
      !absl::SimpleAtoi(AbslView(label.substr(dash + 1)), &hda) ||
      std::max(raa, hda) > drip::kMaxHierarchyNumber) {
    return Invalid("'", drip::Escaped(label),
                   "' is not RAA-HDA, two numbers up to 16383 like 16000-1");
  }
  return drip::HierarchyId{static_cast<uint16_t>(raa), static_cast<uint16_t>(hda)};
}

absl::Status CheckAuthorityNumbers(drip::HierarchyId id) {
  const drip::Tier tier = drip::TierOf(id);
  if (tier == drip::Tier::kApex && id != drip::HierarchyId{0, 0}) {
    return Invalid("raa: 0 to 3 are reserved, and the apex is RAA 0, HDA 0");
  }
  if (id.raa >= kFirstReservedRaa && id.raa <= kLastReservedRaa) {
    return Invalid("raa: ", kFirstReservedRaa, " to ", kLastReservedRaa,
                   " are reserved; 15360 to 16383 are for private use");
  }
  if (tier == drip::Tier::kRaa && id.hda != 0)
    return Invalid("hda: 4096, 8192 and 12288 belong to the RAA itself");
  return absl::OkStatus();
}

std::optional<drip::HierarchyId> ParentOf(drip::HierarchyId id) {
  const drip::Tier tier = drip::TierOf(id);
  if (tier == drip::Tier::kApex) return std::nullopt;
  return tier == drip::Tier::kRaa ? drip::HierarchyId{0, 0} : drip::HierarchyId{id.raa, 0};
}

uint32_t EntityTypeOf(drip::Tier tier) {
  constexpr std::array kTypes = {drip::kEntityApex, drip::kEntityRaa, drip::kEntityHda};
  return kTypes[static_cast<size_t>(tier)];
}

Duration DefaultLife(drip::Tier tier) {
  constexpr std::array kYears = {20, 10, 5};
  return kYear * kYears[static_cast<size_t>(tier)];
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
    return Invalid("start_time: ", whose, " begins later, at ", FormatTime(limits.not_before));
  }
  // Else a registration could vouch for a flight that took place without one.
  if (validity.not_before < WholeSeconds(now - kBackdating)) {
    return Invalid("start_time: it is more than ", FormatDuration(kBackdating), " in the past");
  }
  const Time default_end =
      std::min(std::max(now, validity.not_before) + default_life, limits.not_after);
  validity.not_after = WholeSeconds(requested.not_after.value_or(default_end));
  if (validity.not_after > limits.not_after || validity.not_before >= limits.not_after) {
    return Invalid(requested.not_after ? "expire_time: " : "start_time: ", whose,
                   " ends sooner, at ", FormatTime(limits.not_after));
  }
  if (validity.not_after <= std::max(now, validity.not_before)) {
    return Invalid("expire_time: it must be in the future, and after start_time");
  }
  return validity;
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
  const size_t host = uri.starts_with("https://") ? 8 : 7;
  const bool is_web = uri.starts_with("https://") || uri.starts_with("http://");
  if (uri.empty() ||
      (is_web && uri.size() > host && std::all_of(uri.begin(), uri.end(), absl::ascii_isgraph))) {
    return absl::OkStatus();
  }
  return Invalid("'", drip::Escaped(uri), "' is not an http or https URI in ASCII");
}

absl::StatusOr<std::string> CanonicalHostName(std::string_view name) {
  std::string lower = absl::AsciiStrToLower(AbslView(name));
  if (lower.ends_with('.')) lower.pop_back();
  bool good = lower.size() <= kMaxTextSize;
  for (const absl::string_view label : absl::StrSplit(lower, '.')) {
    good &= !label.empty() && label.size() <= 63 &&
            std::all_of(label.begin(), label.end(),
                        [](char letter) { return absl::ascii_isalnum(letter) || letter == '-'; });
  }
  if (!good) return Invalid("'", drip::Escaped(name), "' is not a host name");
  return lower + ".";
}

}  // namespace dime::registry
