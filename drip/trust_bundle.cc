#include "drip/trust_bundle.h"

#include "drip/internal/cbor.h"

namespace dime::drip {
namespace {

// This is the tag that marks a file as CBOR (RFC 8949 3.4.6).
constexpr std::string_view kCborMark = "\xD9\xD9\xF7";
constexpr std::string_view kLoneListStart = "\xD2\x84";
constexpr std::string_view kBundleName = "DIME trust bundle";
constexpr uint64_t kBundleVersion = 1;

// Reads an array of byte strings, and has `decode` make an item of each.
template <typename Item, typename Decode>
absl::Status ReadEach(const char* name, const internal::CborItem& array, Decode decode,
                      std::vector<Item>& out) {
  DIME_ASSIGN_OR_RETURN(const auto items, At(name, array.Array()));
  if (items.size() > kMaxTrustBundleItems)
    return Invalid(name, ": there are more than ", kMaxTrustBundleItems);
  for (const internal::CborItem& item : items) {
    const std::string place = Cat(name, "[", out.size(), "]");
    DIME_ASSIGN_OR_RETURN(Bytes bytes, At(place, item.ByteString(kMaxTrustBundleSize)));
    DIME_ASSIGN_OR_RETURN(Item decoded, At(place, absl::StatusOr<Item>(decode(std::move(bytes)))));
    out.push_back(std::move(decoded));
  }
  return absl::OkStatus();
}

}  // namespace

bool LooksLikeTrustBundle(ByteView bytes) {
  return AsText(bytes).starts_with(kCborMark) || AsText(bytes).starts_with(kLoneListStart);
}

Bytes Encode(const TrustBundle& bundle) {
  internal::CborWriter writer;
  writer.Array(6).Text(kBundleName).Unsigned(kBundleVersion).Array(bundle.links.size());
  for (const Endorsement& link : bundle.links) writer.ByteString(link.bytes());
  writer.Array(bundle.certificates.size());
  for (const Certificate& certificate : bundle.certificates) writer.ByteString(certificate.der());
  writer.Array(bundle.status_lists.size());
  for (const Bytes& list : bundle.status_lists) writer.ByteString(list);
  Bytes bytes = writer.ByteString(bundle.aircraft_links).Finish();
  bytes.insert(bytes.begin(), kCborMark.begin(), kCborMark.end());
  return bytes;
}

absl::StatusOr<TrustBundle> DecodeTrustBundle(ByteView bytes) {
  if (bytes.empty()) return Invalid("it is empty");
  if (!LooksLikeTrustBundle(bytes)) return Invalid("it is not a trust bundle or a status list");
  if (bytes.size() > kMaxTrustBundleSize)
    return Invalid("it is larger than ", kMaxTrustBundleSize >> 20, " MiB");
  if (AsText(bytes).starts_with(kLoneListStart))
    return TrustBundle{.status_lists = {ToBytes(bytes)}};

  DIME_ASSIGN_OR_RETURN(const auto root, internal::CborItem::Parse(bytes.subspan(kCborMark.size()),
                                                                   4 * kMaxTrustBundleItems));
  const auto parts = root.Array().value_or(std::vector<internal::CborItem>());
  if (parts.size() < 2 || parts[0].Text(kBundleName.size()).value_or("") != kBundleName)
    return Invalid("it is CBOR, but not a trust bundle");
  if (parts[1].Unsigned(UINT64_MAX).value_or(0) != kBundleVersion || parts.size() != 6)
    return Invalid("it is not a trust bundle of version ", kBundleVersion, "; run a newer release");

  TrustBundle bundle;
  DIME_RETURN_IF_ERROR(ReadEach(
      "links", parts[2], [](const Bytes& link) { return Endorsement::Decode(link); },
      bundle.links));
  DIME_RETURN_IF_ERROR(
      ReadEach("certificates", parts[3], Certificate::Decode, bundle.certificates));
  DIME_RETURN_IF_ERROR(ReadEach("status lists", parts[4], std::identity(), bundle.status_lists));
  DIME_ASSIGN_OR_RETURN(bundle.aircraft_links,
                        At("aircraft Links", parts[5].ByteString(kMaxTrustBundleSize)));
  if (bundle.aircraft_links.size() % Endorsement::kSize != 0)
    return Invalid("aircraft Links: each has ", Endorsement::kSize, " bytes");
  return bundle;
}

}  // namespace dime::drip
