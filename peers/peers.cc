#include "peers/peers.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_join.h>

#include <filesystem>

#include "base/toml.h"
#include "base/url.h"
#include "drip/lines.h"

namespace dime {
namespace {

constexpr size_t kMaxPeerNameSize = 64;
constexpr uint16_t kFirstRaa = 4;
constexpr size_t kMaxRangesOfPeer = 64;

// A key that takes a list also takes a single item.
std::vector<const toml::node*> ItemsIn(const toml::node& node) {
  if (!node.is_array()) return {&node};
  std::vector<const toml::node*> items;
  for (const toml::node& item : *node.as_array()) items.push_back(&item);
  return items;
}

absl::StatusOr<std::vector<std::string>> TextsIn(const toml::node& node) {
  std::vector<std::string> texts;
  for (const toml::node* item : ItemsIn(node)) {
    DIME_ASSIGN_OR_RETURN(texts.emplace_back(), TextIn(*item));
  }
  return texts;
}

absl::StatusOr<std::string> LinesIn(const toml::node& node) {
  DIME_ASSIGN_OR_RETURN(const std::vector<std::string> texts, TextsIn(node));
  return absl::StrJoin(texts, "\n");
}

absl::StatusOr<bool> FlagIn(const toml::node& node) {
  if (!node.is_boolean()) return Invalid("not true or false");
  return node.as_boolean()->get();
}

absl::StatusOr<std::string> PeerNameIn(const toml::node& node) {
  DIME_ASSIGN_OR_RETURN(const std::string text, TextIn(node));
  const std::string name(drip::Trimmed(text));
  if (name.empty() || name.size() > kMaxPeerNameSize ||
      std::ranges::any_of(name, absl::ascii_iscntrl))
    return Invalid("it must have 1 to ", kMaxPeerNameSize, " bytes, and no control character");
  return name;
}

absl::StatusOr<drip::RaaRange> RangeIn(const toml::node& node) {
  const std::string text =
      node.is_integer() ? Cat(node.as_integer()->get()) : node.value_or(std::string());
  const size_t dash = text.find('-');
  uint32_t first = 0;
  uint32_t last = 0;
  if (!absl::SimpleAtoi(text.substr(0, dash), &first) ||
      !absl::SimpleAtoi(dash == std::string::npos ? text : text.substr(dash + 1), &last) ||
      first < kFirstRaa || first > last || last > drip::kMaxHierarchyNumber) {
    return Invalid("'", drip::Escaped(text), "' is not a number from ", kFirstRaa, " to ",
                   drip::kMaxHierarchyNumber, ", or a range like \"984-987\"");
  }
  return drip::RaaRange{static_cast<uint16_t>(first), static_cast<uint16_t>(last)};
}

absl::StatusOr<drip::RaaRanges> RangesIn(const toml::node& node) {
  drip::RaaRanges ranges;
  for (const toml::node* item : ItemsIn(node)) {
    if (ranges.size() == kMaxRangesOfPeer)
      return Invalid("more than ", kMaxRangesOfPeer, " numbers and ranges");
    DIME_ASSIGN_OR_RETURN(ranges.emplace_back(), RangeIn(*item));
  }
  return ranges;
}

// An officer's token goes to such a URL, so it must be secure.
absl::StatusOr<std::string> BaseUrlIn(const toml::node& node) {
  DIME_ASSIGN_OR_RETURN(std::string text, TextIn(node));
  DIME_RETURN_IF_ERROR(Url::ParseSecure(text).status());
  if (absl::StrContains(text, '?')) return Invalid("a base URL has no query");
  while (text.ends_with('/')) text.pop_back();
  return text;
}

absl::Status ReadPeerKey(std::string_view key, const toml::node& node, Peer& peer) {
  const auto into = [](auto& target, auto value) -> absl::Status {
    if (!value.ok()) return value.status();
    target = *std::move(value);
    return absl::OkStatus();
  };
  if (key == "name") return into(peer.name, PeerNameIn(node));
  if (key == "anchor") return into(peer.anchors, LinesIn(node));
  if (key == "raas") return into(peer.raas, RangesIn(node));
  if (key == "bundle") return into(peer.bundles, TextsIn(node));
  if (key == "tls_ca") return into(peer.tls_ca, LinesIn(node));
  if (key == "dns") return into(peer.dns_server, TextIn(node));
  if (key == "ds") return into(peer.ds_records, LinesIn(node));
  if (key == "denial_revokes") return into(peer.denial_revokes, FlagIn(node));
  if (key == "rdap") return into(peer.rdap_url, BaseUrlIn(node));
  if (key == "console") return into(peer.console_url, BaseUrlIn(node));
  if (key == "trusted") return into(peer.is_trusted, FlagIn(node));
  return Invalid(
      "unknown key; a peer has name, anchor, raas, bundle, tls_ca, dns, ds, denial_revokes, rdap, "
      "console and trusted");
}

absl::Status CheckPeer(const Peer& peer, const Peers& earlier) {
  if (peer.name.empty() || peer.anchors.empty() || peer.raas.empty())
    return Invalid("a peer needs name, anchor and raas");
  if (peer.dns_server.empty() && !peer.ds_records.empty()) return Invalid("ds needs dns");
  for (const std::string& place : peer.bundles)
    DIME_RETURN_IF_ERROR(At("bundle", CheckBundlePlace(place)));
  for (const Peer& other : earlier) {
    if (absl::EqualsIgnoreCase(other.name, peer.name))
      return Invalid("the peer at ", other.place, " has the same name");
    for (const drip::RaaRange& ours : peer.raas) {
      for (const drip::RaaRange& theirs : other.raas) {
        const uint16_t first = std::max(ours.first, theirs.first);
        if (first <= std::min(ours.last, theirs.last))
          return Invalid("raas: the peer at ", other.place, " has ", first, " too");
      }
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckBundlePlace(const std::string& place) {
  if (place.empty()) return Invalid("it is empty");
  if (!IsBundleUrl(place) || Url::Parse(place)) return absl::OkStatus();
  return Invalid("not a file, or an http:// or https:// URL without a password");
}

absl::StatusOr<Peers> ParsePeers(std::string_view toml, const std::string& path) {
  DIME_ASSIGN_OR_RETURN(const toml::table root, ParseToml(toml));
  Peers peers;
  size_t sources = 0;
  for (const auto& [key, list] : root) {
    if (key == "peer" && list.is_array() && list.as_array()->empty()) continue;
    if (key != "peer" || !list.is_array_of_tables())
      return Invalid(PlaceOf(list), ": expected [[peer]], found '", drip::Escaped(key.str()), "'");
    if (list.as_array()->size() > kMaxPeers) return Invalid("more than ", kMaxPeers, " peers");
    for (const toml::node& table : *list.as_array()) {
      Peer peer{.place = PlaceOf(table)};
      DIME_RETURN_IF_ERROR(ReadKeys(table, ReadPeerKey, peer));
      DIME_RETURN_IF_ERROR(At(peer.place, CheckPeer(peer, peers)));
      for (std::string& place : peer.bundles) {
        if (!IsBundleUrl(place)) place = std::filesystem::path(path).parent_path() / place;
      }
      if ((sources += peer.bundles.size()) > kMaxBundleSources)
        return Invalid(peer.place, ": the peers have more than ", kMaxBundleSources, " bundles");
      peers.push_back(std::move(peer));
    }
  }
  return peers;
}

const Peer* PeerOf(const Peers& peers, uint16_t raa) {
  const auto found =
      std::ranges::find_if(peers, [&](const Peer& peer) { return drip::Contains(peer.raas, raa); });
  return found != peers.end() ? &*found : nullptr;
}

}  // namespace dime
