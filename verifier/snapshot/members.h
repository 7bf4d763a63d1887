#pragma once

#include <bit>

#include "verifier/snapshot/snapshot.h"

namespace dime::verifier {

// Names every member of a type, in order. The structured binding fails to compile once the type has
// gained a member, so none can be forgotten.
#define DIME_MEMBERS(Type, ...)                \
  template <typename C>                        \
  static void Members(C& codec, Type& value) { \
    auto& [__VA_ARGS__] = value;               \
    CopyOwned(codec, __VA_ARGS__);             \
  }

// Tells a Codec what each type of an airspace consists of. Those types have it as a friend.
class Snapshot {
 public:
  template <typename T>
  static T Blank() {
    if constexpr (std::is_same_v<T, Voucher> || std::is_same_v<T, LinkLog::HeardLink>) {
      return T{Blank<drip::Endorsement>()};
    } else if constexpr (std::is_same_v<T, SignerRecord> || std::is_same_v<T, RisingOrder>) {
      return T({});
    } else if constexpr (std::is_default_constructible_v<T>) {
      return T();
    } else if constexpr (requires { typename T::second_type; }) {
      return {Blank<typename T::first_type>(), Blank<typename T::second_type>()};
    } else {
      return std::bit_cast<T>(std::array<uint8_t, sizeof(T)>{});
    }
  }

  // The values of drip/.
  DIME_MEMBERS(drip::Position, latitude, longitude)
  DIME_MEMBERS(drip::Sighting, address, position, radius_m)
  DIME_MEMBERS(drip::Manifest, previous, current, link, hashes)
  DIME_MEMBERS(drip::Location, status, height_is_above_ground, track, speed, climb, position,
               pressure_altitude, geodetic_altitude, height, horizontal_accuracy, vertical_accuracy,
               pressure_accuracy, speed_accuracy, tenths, time_accuracy)
  DIME_MEMBERS(drip::SelfId, kind, text)
  DIME_MEMBERS(drip::OperatorId, kind, text)
  DIME_MEMBERS(drip::System, classification, position_source, position, count, radius, ceiling,
               floor, category, eu_class, altitude, time)
  DIME_MEMBERS(drip::adsb::Cpr, odd, latitude, longitude)
  DIME_MEMBERS(drip::adsb::AirbornePosition, cpr, altitude, is_geometric)
  DIME_MEMBERS(drip::adsb::Overlay, bits, baseline)
  DIME_MEMBERS(drip::adsb::SignedKey, key, det, signature, start, length)
  DIME_MEMBERS(drip::adsb::Joiner::Held, bits, time)

  // The verifier's plain values.
  DIME_MEMBERS(Cause, reason, amount)
  DIME_MEMBERS(Finding, reason, count, last, amount)
  DIME_MEMBERS(Findings, all)
  DIME_MEMBERS(TimedLocation, location, received)
  DIME_MEMBERS(TrackPoint, heard, authenticated)
  DIME_MEMBERS(Claims, basic_ids, location, self_id, system, operator_id, earlier_ids)
  DIME_MEMBERS(LatestMessages::Entry, time, message, kind)
  DIME_MEMBERS(LatestMessages, entries)
  DIME_MEMBERS(JudgedSighting, time, sighting, outcome, distance, signer)
  DIME_MEMBERS(LedgerCheck, previous, current, link)
  DIME_MEMBERS(AdsbVerdict, callsign, authenticated_callsign, same_chain, flight, is_authorised)
  DIME_MEMBERS(SignerVerdict, det, state, location, signed_messages, track)
  DIME_MEMBERS(PathStep, identity, issuer, validity, source, by_certificate, trusted, revocation,
               fault, fault_amount, dialects, voucher_id)
  DIME_MEMBERS(Path, status, fault, steps, improper_voucher_id, ends_in_authority, range_checked)
  DIME_MEMBERS(Verdict, address, state, findings, det, det_proven, impostor, path, location,
               signed_messages, other_signers, signed_without_pass, revoked_signers, time_checked,
               range_checked, sightings, ledger, dialects, adsb, claims, differing_claims, rssi,
               frames, first_seen, last_seen, receivers, transports, closed, track)
  DIME_MEMBERS(ReceiverStatus, name, position, last_batch, accepted, refused, untimely)
  DIME_MEMBERS(ReceiverBoard, receivers)

  // Reassembly.
  DIME_MEMBERS(Reception, first, last, receivers, may_be_repacked)
  DIME_MEMBERS(ReceiverTable::Receiver, name, position, last_heard)
  DIME_MEMBERS(ReceiverTable, without_clock, receivers)
  DIME_MEMBERS(RisingOrder, message_life, run, run_after_pause, lone_pages, lone_page)
  DIME_MEMBERS(Reassembler::OpenMessage, rule, key, auth_type, is_reused, expires, group)
  DIME_MEMBERS(Reassembler::HeldPage, page, reception)
  DIME_MEMBERS(Reassembler::Orders, by_receiver, merged, held, latest)
  DIME_MEMBERS(Reassembler, policy, open, orders, counter_fit)

  // An observation.
  DIME_MEMBERS(Track::Point, time, delay, message, passes)
  DIME_MEMBERS(Track, points)
  DIME_MEMBERS(Content, time, cause, location, range_checked, messages, location_digests)
  DIME_MEMBERS(MessageLog::Entry, time, hash, pack_hash, message, receivers)
  DIME_MEMBERS(MessageLog, entries, tags)
  DIME_MEMBERS(SignerRecord::Span, first, last, count)
  DIME_MEMBERS(SignerRecord, identity, waiting, given_up, assurance, track, signed_messages, passes,
               last_evidence, last_passed_evidence, first_pass, last_pass, range_checked, named)
  DIME_MEMBERS(EvidenceLog::Unchecked, digest, sure, signer, dialects, signed_bytes, signature,
               content, late_content)
  DIME_MEMBERS(EvidenceLog::RecentManifest, digest, validity, reception, manifest, signer)
  DIME_MEMBERS(EvidenceLog, messages, manifests, without_key, signers, linked_aircraft,
               forged_signers, finished, judged, signed_locations, last_signer, key_is_known,
               time_checked, dialects)
  DIME_MEMBERS(ClaimLog, policy, latest, earlier_ids, named, naming_times, waiting, track, astray)
  DIME_MEMBERS(LinkLog::HeardLink, link, id, page_zero_time, reception, sure, checked)
  DIME_MEMBERS(LinkLog, has_unchecked, links, forged_issuers, refused)
  DIME_MEMBERS(ReportReader::Timed, report, time)
  DIME_MEMBERS(ReportReader, halves, latest, position, velocity, velocity_time, callsign)
  DIME_MEMBERS(TeslaReceiver::Message, overlay, kind, sent, reception)
  DIME_MEMBERS(TeslaReceiver::SlowClocks, receivers, last)
  DIME_MEMBERS(TeslaReceiver::Disclosure, key, reception)
  DIME_MEMBERS(TeslaReceiver::Unchecked, signed_key, sure, time)
  DIME_MEMBERS(TeslaReceiver::Chain, signer, last, known, key, digest, first_heard, slow, has_path,
               bad_macs, last_bad_mac, last_authentic, reports)
  DIME_MEMBERS(TeslaReceiver, messages, disclosures, unchecked, chains, refused, slow,
               hashes_paid_until, last_in_chain)
  DIME_MEMBERS(AdsbLog, claims, joiners, tesla)
  DIME_MEMBERS(Observation, address, policy, keys, frames, opened, first_seen, last_seen,
               last_judged, transports, rssi, heard_page, heard_unsupported, adsb, receivers,
               reassembler, claims, evidence, now, last_news, last_search, whole_since, links,
               findings, inherited_failures, sightings)

  // Keys and senders.
  DIME_MEMBERS(Voucher, document, id, source, learned, issuer_key, proven, shared)
  DIME_MEMBERS(DnsState, expires, asked, registered, last_registered, denied_since, last_denied,
               current_until, zone_digits, denial_shared)
  DIME_MEMBERS(KeyStore::Key, key, vouchers)
  DIME_MEMBERS(Airspace::Sender, address, handed_over_failures, proven, awake, last_moved,
               last_woken, observation, counted_bytes, indexed_proofs, indexed_claims, awaited)

  template <typename C, typename Digest, size_t Capacity, size_t Inline>
  static void Members(C& codec, RecentDigests<Digest, Capacity, Inline>& value) {
    auto& [digests, oldest] = value;
    codec(digests, oldest);
  }

  template <typename C>
  static void Members(C& codec, drip::adsb::Joiner& joiner) {
    codec(joiner.held());
  }

  // These take more than a list, and are in snapshot.cc.
  template <typename C>
  static void Members(C& codec, PageGroup& group);
  template <typename C, typename... Documents>
  static void Members(C& codec, std::variant<Documents...>& document);
  template <typename C>
  static void Members(C& codec, KeyStore& graph);
  template <typename C>
  static void Members(C& codec, Airspace& airspace);
  template <typename C>
  static void Members(C& codec, ClosedSenders& closed, const Airspace& airspace);

 private:
  // An object's constructor has set its constants, and its references to the policy and the keys.
  template <typename C, typename... T>
  static void CopyOwned(C& codec, T&... members) {
    const auto copy = [&]<typename Member>(Member& member) {
      if constexpr (std::is_same_v<Member, const std::unique_ptr<AdsbLog>>) {
        if (member) codec(*member);
      } else if constexpr (!std::is_const_v<Member> && !std::is_same_v<Member, KeyStore>) {
        codec(member);
      }
    };
    (copy(members), ...);
  }
};

#undef DIME_MEMBERS

}  // namespace dime::verifier
