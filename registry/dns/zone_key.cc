#include "registry/dns/zone_key.h"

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

}  // namespace dime::registry::dns
