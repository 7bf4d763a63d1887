#include "registry/dns/delegation_records.h"

#include "drip/hierarchy.h"
#include "registry/dns/update/ldns.h"
#include "registry/dns/zone_key.h"

namespace dime::registry::dns {
namespace {

std::string TextOfField(const ldns_rdf* field) {
  const std::unique_ptr<char, decltype(&free)> text(ldns_rdf2str(field), free);
  return text ? text.get() : "";
}

void AddOnce(std::string item, std::vector<std::string>& items) {
  if (std::ranges::find(items, item) == items.end()) items.push_back(std::move(item));
}

}  // namespace

absl::Status AddDelegationRecord(const std::string& line, std::vector<Zone>& zones) {
  ldns_rr* parsed = nullptr;
  const bool is_record =
      ldns_rr_new_frm_str(&parsed, line.c_str(), 0, nullptr, nullptr) == LDNS_STATUS_OK;
  const LdnsRecord record(is_record ? parsed : nullptr, ldns_rr_free);
  const auto is_of = [&](ldns_rr_type type, size_t fields) {
    return record && ldns_rr_get_type(parsed) == type && ldns_rr_rd_count(parsed) == fields;
  };
  const bool is_ds = is_of(LDNS_RR_TYPE_DS, 4);
  if (!is_ds && !is_of(LDNS_RR_TYPE_NS, 1))
    return Invalid("'", drip::Escaped(line), "' is not an NS or DS record on one line");
  const std::string owner = TextOfField(ldns_rr_owner(parsed));
  const std::optional<std::string> prefix = drip::PrefixOfDnsName(owner);
  if (!prefix) return Invalid("'", drip::Escaped(owner), "' is not a zone of DETs");
  auto zone = std::ranges::find(zones, *prefix, &Zone::prefix);
  if (zone == zones.end()) zone = zones.insert(zone, Zone{*prefix});
  if (!is_ds) {
    AddOnce(TextOfField(ldns_rr_rdf(parsed, 0)), zone->name_servers);
  } else if (ldns_rdf2native_int8(ldns_rr_rdf(parsed, 2)) == LDNS_SHA256) {
    AddOnce(TextOfDs(*record), zone->ds);
  }
  return absl::OkStatus();
}

}  // namespace dime::registry::dns
