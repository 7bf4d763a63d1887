#include "registry/dns/update/records.h"

#include "drip/hierarchy.h"
#include "drip/records.h"
#include "registry/dns/update/ldns.h"

namespace dime::registry::dns {
namespace {

// The serial is the first of the five numbers that end an SOA record (RFC 1035 3.3.13).
constexpr size_t kSoaNumbersSize = 20;

uint32_t TtlOf(Duration ttl) {
  return static_cast<uint32_t>(std::chrono::ceil<std::chrono::seconds>(ttl).count());
}

absl::StatusOr<Record> RecordOfText(const std::string& text) {
  ldns_rr* parsed = nullptr;
  if (ldns_rr_new_frm_str(&parsed, text.c_str(), 0, nullptr, nullptr) != LDNS_STATUS_OK)
    return absl::DataLossError(Cat("'", drip::Escaped(text), "' is not a DNS record"));
  return FromLdns(*LdnsRecord(parsed, ldns_rr_free));
}

}  // namespace

std::vector<uint16_t> ManagedTypes(std::string_view zone_prefix, std::string_view digits) {
  if (!digits.starts_with(zone_prefix) || digits == zone_prefix) return {};
  if (digits.size() == 2 * drip::Det::kSize) return {drip::kHhitRecordType, drip::kBridRecordType};
  if (drip::IsZonePrefixSize(digits.size())) return {LDNS_RR_TYPE_NS, LDNS_RR_TYPE_DS};
  return {};
}

absl::StatusOr<std::vector<Record>> RecordsOf(const store::NameState& state, Duration ttl) {
  const std::string name = drip::DnsNameOf(state.name);
  const uint32_t seconds = TtlOf(ttl);
  std::vector<Record> records;
  if (!state.records.hhit.empty())
    records.push_back({name, drip::kHhitRecordType, seconds, state.records.hhit});
  if (!state.records.brid.empty())
    records.push_back({name, drip::kBridRecordType, seconds, state.records.brid});
  for (const std::string& server : state.name_servers) {
    DIME_ASSIGN_OR_RETURN(records.emplace_back(),
                          RecordOfText(Cat(name, " ", seconds, " IN NS ", server)));
  }
  for (const std::string& ds : state.ds) {
    DIME_ASSIGN_OR_RETURN(records.emplace_back(),
                          RecordOfText(Cat(name, " ", seconds, " IN DS ", ds)));
  }
  return records;
}

uint32_t SerialOf(const Record& soa) {
  if (soa.data.size() < kSoaNumbersSize) return 0;
  return ldns_read_uint32(&soa.data[soa.data.size() - kSoaNumbersSize]);
}

Record NextSoa(Record soa, uint32_t serial, Duration ttl) {
  if (soa.data.size() < kSoaNumbersSize) return soa;
  ldns_write_uint32(&soa.data[soa.data.size() - kSoaNumbersSize], serial);
  // A denial is cached for the lesser of the record's TTL and its last number (RFC 2308 5).
  soa.ttl = TtlOf(ttl);
  ldns_write_uint32(&soa.data[soa.data.size() - sizeof(uint32_t)], soa.ttl);
  return soa;
}

}  // namespace dime::registry::dns
