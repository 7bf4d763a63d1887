#include "verifier/resolver/denial.h"

#include <ldns/ldns.h>

#include <memory>

#include "drip/hierarchy.h"

namespace dime::verifier {
namespace {

// How far a name server's clock may be ahead of ours.
constexpr Duration kServerClockLead = 1min;

size_t DigitsOfSigner(const ldns_rr* signature) {
  char* signer = ldns_rdf2str(ldns_rr_rrsig_signame(signature));
  const size_t digits = drip::PrefixOfDnsName(signer != nullptr ? signer : "").value_or("").size();
  LDNS_FREE(signer);
  return digits;
}

// Zero for a field that the record lacks.
Time UnixTimeIn(const ldns_rdf* field) {
  return FromUnixSeconds(field != nullptr ? ldns_rdf2native_int32(field) : 0);
}

using Packet = std::unique_ptr<ldns_pkt, decltype(&ldns_pkt_free)>;

// Returns null for a response that cannot be read.
Packet ReadPacket(drip::ByteView bytes) {
  ldns_pkt* parsed = nullptr;
  const ldns_status status = ldns_wire2pkt(&parsed, bytes.data(), bytes.size());
  Packet packet(parsed, ldns_pkt_free);
  if (status != LDNS_STATUS_OK) packet.reset();
  return packet;
}

}  // namespace

std::optional<Duration> AgeOfRecord(drip::ByteView packet, Duration ttl) {
  const Packet response = ReadPacket(packet);
  const ldns_rr_list* answer = response ? ldns_pkt_answer(response.get()) : nullptr;
  std::optional<Duration> age;
  for (size_t i = 0; i < ldns_rr_list_rr_count(answer); ++i) {
    const ldns_rdf* original = ldns_rr_rrsig_origttl(ldns_rr_list_rr(answer, i));
    if (original != nullptr)
      age = std::max(age.value_or(0s), std::chrono::seconds(ldns_rdf2native_int32(original)) - ttl);
  }
  return age;
}

drip::Denial ReadDenial(const drip::Det& det, drip::ByteView packet, Time now) {
  constexpr size_t kSerialField = 2;
  const Packet response = ReadPacket(packet);
  // After an alias, the denial is of another name.
  if (!response || ldns_pkt_ancount(response.get()) != 0) return {det, 0, kEarliestTime};

  // Of several signatures, the highest zone and the earliest inception count.
  std::optional<size_t> digits;
  std::optional<Time> inception;
  Time serial;
  bool serial_is_signed = false;
  const ldns_rr_list* authority = ldns_pkt_authority(response.get());
  for (size_t i = 0; i < ldns_rr_list_rr_count(authority); ++i) {
    const ldns_rr* record = ldns_rr_list_rr(authority, i);
    if (ldns_rr_get_type(record) == LDNS_RR_TYPE_SOA)
      serial = UnixTimeIn(ldns_rr_rdf(record, kSerialField));
    if (ldns_rr_get_type(record) != LDNS_RR_TYPE_RRSIG || ldns_rr_rrsig_signame(record) == nullptr)
      continue;
    serial_is_signed |= ldns_rdf2rr_type(ldns_rr_rrsig_typecovered(record)) == LDNS_RR_TYPE_SOA;
    digits = std::min(digits.value_or(SIZE_MAX), DigitsOfSigner(record));
    inception =
        std::min(inception.value_or(kLatestTime), UnixTimeIn(ldns_rr_rrsig_inception(record)));
  }
  // A serial that is a counter lies before any inception, and one like 2026122301 in the future.
  const bool serial_is_time = serial_is_signed && serial <= now + kServerClockLead;
  return {det, digits.value_or(0),
          std::max(inception.value_or(kEarliestTime), serial_is_time ? serial : kEarliestTime)};
}

}  // namespace dime::verifier
