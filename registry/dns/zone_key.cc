#include "registry/dns/zone_key.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>
#include <ldns/ldns.h>

#include "drip/hierarchy.h"

namespace dime::registry::dns {

absl::StatusOr<store::ZoneKey> NewZoneKey(const std::string& prefix) {
  using Record = std::unique_ptr<ldns_rr, decltype(&ldns_rr_free)>;
  const drip::SoftwareKey key = drip::SoftwareKey::Generate();
  const std::string text = Cat(drip::DnsNameOf(prefix), " IN DNSKEY ", kZoneKeyFlags, " 3 15 ",
                               drip::ToBase64(key.public_key()));
  ldns_rr* parsed = nullptr;
  ldns_rr_new_frm_str(&parsed, text.c_str(), 0, nullptr, nullptr);
  const Record dnskey(parsed, ldns_rr_free);
  const Record ds(dnskey ? ldns_key_rr2ds(dnskey.get(), LDNS_SHA256) : nullptr, ldns_rr_free);
  if (!ds) return absl::InternalError("cannot compute a DS record");
  const ldns_rdf* digest = ldns_rr_rdf(ds.get(), 3);
  return store::ZoneKey{
      .private_key = Cat("Private-key-format: v1.2\nAlgorithm: 15 (ED25519)\nPrivateKey: ",
                         drip::ToBase64(key.ExportSecretSeed()), "\n"),
      .ds = Cat(ldns_calc_keytag(dnskey.get()), " 15 2 ",
                drip::ToHex({ldns_rdf_data(digest), ldns_rdf_size(digest)}))};
}

absl::Status CheckDs(const std::string& ds) {
  const std::vector<std::string> parts = absl::StrSplit(ds, ' ');
  const auto is_at_most = [](const std::string& text, uint32_t most) {
    uint32_t number = 0;
    return absl::SimpleAtoi(text, &number) && number <= most && Cat(number) == text;
  };
  if (parts.size() == 4 && is_at_most(parts[0], UINT16_MAX) && is_at_most(parts[1], UINT8_MAX) &&
      parts[2] == "2" && parts[3].size() == 2 * sizeof(drip::Hash256) &&
      parts[3].find_first_not_of("0123456789abcdef") == std::string::npos) {
    return absl::OkStatus();
  }
  return Invalid("'", drip::Escaped(ds), "' is not a DS record with a SHA-256 digest");
}

}  // namespace dime::registry::dns
