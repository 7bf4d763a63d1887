#pragma once

#include <vector>

#include "drip/certificate.h"
#include "drip/endorsement.h"

namespace dime::drip {

inline constexpr size_t kMaxTrustBundleSize = 256 << 20;
// A bundle has at most this many of each: Links and certificates of authorities, and status lists.
inline constexpr size_t kMaxTrustBundleItems = 20'000;
// Over HTTP, a registry gives a bundle's version in this header.
inline constexpr char kBundleVersionHeader[] = "Dime-Bundle-Version";

// A trust bundle is what an observer needs of one registry, in one file. Each part has a signature
// of its own, which decoding does not check. docs/reference/trust-bundles.md has the format.
struct TrustBundle {
  // These two are of the authorities. An answer that gives only changes may leave them out.
  std::vector<Endorsement> links;
  std::vector<Certificate> certificates;
  // They stay encoded, because one that gives only changes needs the list that its reader holds.
  std::vector<Bytes> status_lists;
  // These are endorsements laid end to end, since there may be a million.
  Bytes aircraft_links;
};

// Whether the bytes begin as a trust bundle or a status list does.
bool LooksLikeTrustBundle(ByteView bytes);
Bytes Encode(const TrustBundle& bundle);
// Also takes a lone status list, as a bundle that holds nothing else.
absl::StatusOr<TrustBundle> DecodeTrustBundle(ByteView bytes);

}  // namespace dime::drip
