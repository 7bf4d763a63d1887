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
    if constexpr (std::is_same_v<T, Voucher>) {
      return T{Blank<drip::Endorsement>()};
    } else if constexpr (std::is_same_v<T, VoucherPool::Waiting>) {
      return T{Blank<Voucher>()};
    } else if constexpr (std::is_same_v<T, PageGroup>) {
      return T({}, {});
    } else if constexpr (std::is_same_v<T, Reassembler::Order>) {
      return T{Blank<RisingOrder>()};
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
  DIME_MEMBERS(drip::Sighting, address, position, radius_m, aircraft)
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
  DIME_MEMBERS(Finding, reason, count, last, amount, receiver)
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
  DIME_MEMBERS(RevocationCheck, source, date, is_listed_later, spares_dns)
  DIME_MEMBERS(PathStep, identity, issuer, validity, source, by_certificate, trusted, revocation,
               fault, fault_amount, dialects, voucher_id, check, heeds_denials)
  DIME_MEMBERS(Path, status, fault, steps, ends_in_authority, range_checked, is_in_tree, peer)
  DIME_MEMBERS(Verdict, address, state, findings, det, det_proven, impostor, is_part_of_aircraft,
               only_apps, path, location, signed_messages, other_signers, claimed_dets,
               time_checked, range_checked, sightings, ledger, dialects, adsb, claims,
               differing_claims, rssi, frames, first_seen, last_seen, receivers, transports, closed,
               track)
  DIME_MEMBERS(ReceiverStatus, name, position, last_batch, accepted, refused, untimely)
  DIME_MEMBERS(ReceiverBoard, receivers)

  DIME_MEMBERS(Reception, first, last, receiver, time_is_guess, may_be_repacked)
  DIME_MEMBERS(Point, time, delay, message, is_fresh)
  DIME_MEMBERS(Judgement, cause, passed, receiver, received, signed_at, is_current, range_checked)
  DIME_MEMBERS(ReceiverPasses, receiver, spans)
  DIME_MEMBERS(ReceiverClock, first, last, lead)

  // Reassembly.
  DIME_MEMBERS(RisingOrder, message_life, run, run_after_pause, lone_pages, lone_page)
  DIME_MEMBERS(Reassembler::OpenMessage, rule, key, auth_type, is_reused, expires, group)
  DIME_MEMBERS(Reassembler::HeldPage, page, reception)
  DIME_MEMBERS(Reassembler::Order, runs, held, latest)
  DIME_MEMBERS(RepeatedLinks::Link, payloads, present, offered)
  DIME_MEMBERS(RepeatedLinks, links)
  DIME_MEMBERS(Reassembler, policy, open, order, repeated_links, counter_fit, is_pooled)

  // An observation.
  DIME_MEMBERS(ReceiverTable::Receiver, name, position, clock, id, has_heard_fresh_location)
  DIME_MEMBERS(ReceiverTable, receivers)
  DIME_MEMBERS(Track, points)
  DIME_MEMBERS(MessageLog::Entry, copies, hash, pack_hash, message)
  DIME_MEMBERS(MessageLog, entries, tags)
  DIME_MEMBERS(JudgedCopy, evidence, noticed, judgement)
  DIME_MEMBERS(PassLog, passes, passed)
  DIME_MEMBERS(CopyLog, passes, disputed)
  DIME_MEMBERS(SignerRecord::Waiting, evidence, best, fields)
  DIME_MEMBERS(SignerRecord::Span, first, last, count)
  DIME_MEMBERS(SignerRecord, identity, assurance, track, signed_messages, copies, waiting, given_up,
               last_taken, first_heard, last_heard, first_pass, passes, range_checked, named)
  DIME_MEMBERS(SignedContent, fields, location_digests)
  DIME_MEMBERS(SignerTable, records, signed_locations, forged_signers, last_signer, key_is_known)
  DIME_MEMBERS(SignedBytes, digest, is_intact, signer, dialects, bytes, signature, received)
  DIME_MEMBERS(KeylessLog::Entry, evidence, content, copies)
  DIME_MEMBERS(KeylessLog, entries, copy_count)
  DIME_MEMBERS(EvidenceLog::Recent, latest, digest, validity, signer, kind, is_authentic, copies,
               content)
  DIME_MEMBERS(EvidenceLog::Ledger, signer, not_before, manifest, before)
  DIME_MEMBERS(EvidenceLog, messages, recent, signers, keyless, forged, ledger, time_checked,
               dialects)
  DIME_MEMBERS(ClaimLog::HeardLocation, point, digest, receiver, may_blame)
  DIME_MEMBERS(ClaimLog, policy, latest, earlier_ids, named, namings, waiting, suspects, track)
  DIME_MEMBERS(LinkLog::Heard, page_zero_time, last, is_intact, is_blamed, after_its_end)
  DIME_MEMBERS(LinkLog, vouchers, heard, with_bad_key)
  DIME_MEMBERS(ReportReader::Timed, report, time)
  DIME_MEMBERS(ReportReader, halves, latest, position, velocity, velocity_time, callsign)
  DIME_MEMBERS(MacedMessage, overlay, kind, sent, copies)
  DIME_MEMBERS(AuthenticReports::Entry, message, location)
  DIME_MEMBERS(AuthenticReports, entries, before, reader)
  DIME_MEMBERS(TeslaReceiver::Disclosure, key, reception)
  DIME_MEMBERS(TeslaReceiver::Unchecked, signed_key, is_intact, reception, first_heard)
  DIME_MEMBERS(TeslaReceiver::Chain, signer, first, last, known, key, digest, first_heard,
               found_slow, has_path, bad_macs, last_bad_mac, last_authentic, reports)
  DIME_MEMBERS(TeslaReceiver, messages, disclosures, unchecked, chains, refused, found_slow,
               hashes_paid_until, last_in_chain)
  DIME_MEMBERS(AdsbLog::Lane, claims, joiners)
  DIME_MEMBERS(AdsbLog, lanes, pooled, squitters, last_mover, callsign, tesla)
  DIME_MEMBERS(Observation, address, policy, stores, frames, opened, first_seen, last_seen,
               last_judged, transports, rssi, heard_page, heard_unsupported, is_finished, adsb,
               receivers, reassembler, claims, evidence, now, last_news, last_search, whole_since,
               links, findings, inherited_failures, sightings)

  // Keys, aircraft and senders.
  DIME_MEMBERS(Voucher, document, id, source, learned, issuer_key, is_forged, has_sound_key, shared)
  DIME_MEMBERS(AnchorTerms, peer, raas, denial_revokes, has_own_dns, is_trusted)
  DIME_MEMBERS(Anchor, identity, may_endorse, is_ca, address_ranges, terms)
  DIME_MEMBERS(KeyTree::Key, key, vouchers)
  DIME_MEMBERS(VoucherPool::Waiting, voucher, about)
  DIME_MEMBERS(KnownDenial, since, last, current_until, zone_digits, is_supplied)
  DIME_MEMBERS(DnsFacts, is_registered, was_ever_registered, denials, record_date, listed_since)
  DIME_MEMBERS(AircraftRecord::Radio, address, closed_as, newest)
  DIME_MEMBERS(AircraftRecord::Source, identity, address)
  DIME_MEMBERS(AircraftRecord, track, signed_messages, radios, source, last_signed, last_seen,
               heard_until, sightings, has_ended)
  DIME_MEMBERS(FaultyReceivers::Fault, culprit, time)
  DIME_MEMBERS(FaultyReceivers, faults)
  DIME_MEMBERS(Airspace::Sender, address, handed_over_failures, proven, awake, last_moved,
               last_woken, observation, counted_bytes, proofs, indexed_claims, awaited)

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
  static void Members(C& codec, CrowdReassembler& crowd);
  template <typename C>
  static void Members(C& codec, KeyTree& tree);
  template <typename C>
  static void Members(C& codec, VoucherPool& pool);
  template <typename C>
  static void Members(C& codec, DnsLog& dns);
  template <typename C>
  static void Members(C& codec, KeyStore& keys);
  template <typename C>
  static void Members(C& codec, AircraftLog& aircraft);
  template <typename C>
  static void Members(C& codec, Airspace& airspace);
  template <typename C>
  static void Members(C& codec, ClosedSenders& closed, const Airspace& airspace);

 private:
  // An object's constructor has set its constants, and its references to the policy and the stores.
  template <typename C, typename... T>
  static void CopyOwned(C& codec, T&... members) {
    const auto copy = [&]<typename Member>(Member& member) {
      if constexpr (std::is_same_v<Member, const std::unique_ptr<AdsbLog>>) {
        if (member) codec(*member);
      } else if constexpr (!std::is_const_v<Member> && !std::is_same_v<Member, AirspaceStores>) {
        codec(member);
      }
    };
    (copy(members), ...);
  }
};

#undef DIME_MEMBERS

}  // namespace dime::verifier
