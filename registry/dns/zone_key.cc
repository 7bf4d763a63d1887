#include "registry/dns/zone_key.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include "drip/hierarchy.h"
#include "registry/dns/update/ldns.h"

namespace dime::registry::dns {

absl::StatusOr<std::string> DsOf(const ldns_rr& dnskey) {
  const LdnsRecord ds(ldns_key_rr2ds(&dnskey, LDNS_SHA256), ldns_rr_free);
  if (!ds) return absl::InternalError("cannot compute a DS record");
  return TextOfDs(*ds);
}

std::string TextOfDs(const ldns_rr& ds) {
  const ldns_rdf* digest = ldns_rr_rdf(&ds, 3);
  return Cat(ldns_rdf2native_int16(ldns_rr_rdf(&ds, 0)), " ",
             int{ldns_rdf2native_int8(ldns_rr_rdf(&ds, 1))}, " 2 ",
             drip::ToHex({ldns_rdf_data(digest), ldns_rdf_size(digest)}));
}

absl::StatusOr<store::ZoneKey> NewZoneKey(const std::string& prefix) {
  const drip::SoftwareKey key = drip::SoftwareKey::Generate();
  const std::string text = Cat(drip::DnsNameOf(prefix), " IN DNSKEY ", kZoneKeyFlags, " 3 15 ",
                               drip::ToBase64(key.public_key()));
  ldns_rr* parsed = nullptr;
  if (ldns_rr_new_frm_str(&parsed, text.c_str(), 0, nullptr, nullptr) != LDNS_STATUS_OK)
    return absl::InternalError("cannot make a DNSKEY record");
  DIME_ASSIGN_OR_RETURN(std::string ds, DsOf(*LdnsRecord(parsed, ldns_rr_free)));
  return store::ZoneKey{
      .private_key = Cat("Private-key-format: v1.2\nAlgorithm: 15 (ED25519)\nPrivateKey: ",
                         drip::ToBase64(key.ExportSecretSeed()), "\n"),
      .ds = std::move(ds)};
}

absl::Status CreateOwnZone(database::Transaction& sql, drip::HierarchyId owner,
                           const std::string& prefix) {
  DIME_ASSIGN_OR_RETURN(const int64_t zone, store::InsertZone(sql, owner, prefix, false));
  DIME_ASSIGN_OR_RETURN(const store::ZoneKey key, NewZoneKey(prefix));
  return store::InsertZoneKey(sql, zone, key);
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
