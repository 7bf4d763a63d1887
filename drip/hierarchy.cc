#include "drip/hierarchy.h"

#include <absl/strings/ascii.h>

#include <charconv>

namespace dime::drip {
namespace {

constexpr uint16_t kHdasPerRaaZone = 4096;
constexpr std::string_view kReverseTree = "ip6.arpa";

std::string ZonePrefix(HierarchyId id) {
  return Det::Derive(id, {}).ToHex().substr(0, ZonePrefixDigits(TierOf(id)));
}

}  // namespace

std::string LabelOf(HierarchyId id) { return Cat(id.raa, "-", id.hda); }

absl::StatusOr<HierarchyId> ParseLabel(std::string_view label) {
  HierarchyId id;
  const char* end = label.data() + label.size();
  const char* dash = std::from_chars(label.data(), end, id.raa).ptr;
  if (dash != end) std::from_chars(dash + 1, end, id.hda);
  if (LabelOf(id) == label && std::max(id.raa, id.hda) <= kMaxHierarchyNumber) return id;
  return Invalid("'", Escaped(label), "' is not RAA-HDA, two numbers up to 16383 like 16000-1");
}

Tier TierOf(HierarchyId id) {
  if (id.raa <= 3) return Tier::kApex;
  return id.hda % kHdasPerRaaZone == 0 ? Tier::kRaa : Tier::kHda;
}

std::string_view TierName(Tier tier) {
  constexpr std::array<std::string_view, 3> kNames = {"apex", "RAA", "HDA"};
  return kNames[static_cast<size_t>(tier)];
}

Scope ScopeOf(HierarchyId issuer, HierarchyId subject) {
  if (issuer == subject) return Scope::kOwn;
  const Tier above = TierOf(issuer);
  const Tier below = TierOf(subject);
  if (above == Tier::kApex && below == Tier::kRaa) return Scope::kTierBelow;
  if (above == Tier::kRaa && issuer.raa == subject.raa) {
    return below == Tier::kHda ? Scope::kTierBelow : Scope::kOwn;
  }
  return Scope::kOutside;
}

size_t ZonePrefixDigits(Tier tier) {
  constexpr std::array<size_t, 3> kBits = {28, 44, 56};
  return kBits[static_cast<size_t>(tier)] / 4;
}

std::vector<std::string> ZonePrefixes(HierarchyId id) {
  if (TierOf(id) != Tier::kRaa) return {ZonePrefix(id)};
  std::vector<std::string> prefixes;
  for (uint16_t hda = 0; hda <= kMaxHierarchyNumber; hda += kHdasPerRaaZone) {
    prefixes.push_back(ZonePrefix({id.raa, hda}));
  }
  return prefixes;
}

std::optional<std::string> CountryZonePrefix(HierarchyId id) {
  constexpr uint16_t kLastCountryRaa = 3999;
  if (TierOf(id) != Tier::kRaa || id.raa > kLastCountryRaa) return std::nullopt;
  return ZonePrefix(id).substr(0, kCountryZoneDigits);
}

bool IsZonePrefixSize(size_t digits) {
  return digits == ZonePrefixDigits(Tier::kApex) || digits == kCountryZoneDigits ||
         digits == ZonePrefixDigits(Tier::kRaa) || digits == ZonePrefixDigits(Tier::kHda);
}

std::string DnsNameOf(std::string_view prefix) {
  std::string name;
  for (auto digit = prefix.rbegin(); digit != prefix.rend(); ++digit) name += {*digit, '.'};
  return Cat(name, kReverseTree, ".");
}

std::optional<std::string> PrefixOfDnsName(std::string_view name) {
  const std::string lower = absl::AsciiStrToLower(AbslView(name));
  std::string_view labels = lower;
  if (labels.ends_with('.')) labels.remove_suffix(1);
  if (!labels.ends_with(kReverseTree)) return std::nullopt;
  labels.remove_suffix(kReverseTree.size());
  std::string prefix;
  for (; labels.size() >= 2; labels.remove_suffix(2)) {
    const char digit = labels[labels.size() - 2];
    if (!labels.ends_with('.') || !absl::ascii_isxdigit(digit)) return std::nullopt;
    prefix.push_back(digit);
  }
  if (!labels.empty() || !prefix.starts_with(kApexPrefix) || prefix.size() > 2 * Det::kSize) {
    return std::nullopt;
  }
  return prefix;
}

}  // namespace dime::drip
