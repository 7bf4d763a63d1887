#pragma once

#include <string>
#include <vector>

#include "drip/hierarchy.h"

namespace dime {

inline constexpr size_t kMaxPeers = 256;
inline constexpr size_t kMaxBundleSources = 1024;

// A peer is an authority that we trust for some RAA numbers, such as another country.
struct Peer {
  std::string name;
  std::string anchors;  // This is the text of an anchors file.
  drip::RaaRanges raas;
  std::vector<std::string> bundles;  // Each is a URL or a path.
  std::string tls_ca;                // These are the CAs of those URLs in PEM, or it is empty.
  std::string dns_server;
  std::string ds_records;
  bool denial_revokes = true;
  std::string rdap_url;
  std::string console_url;
  bool is_trusted = false;
  std::string place;  // It is like "line 7", for errors.
};
using Peers = std::vector<Peer>;

// Reads the file of peers, whose format is in docs/guides/peers.md. No two peers have the same name
// or number. A relative path of a bundle starts at the folder of `path`.
absl::StatusOr<Peers> ParsePeers(std::string_view toml, const std::string& path);
// Returns null if no peer has this number.
const Peer* PeerOf(const Peers& peers, uint16_t raa);
// Checks the URL or path of a trust bundle, without reading it.
absl::Status CheckBundlePlace(const std::string& place);
inline bool IsBundleUrl(std::string_view place) { return place.find("://") != std::string::npos; }

}  // namespace dime
