#include "verifier/snapshot/snapshot.h"

#include "verifier/snapshot/codec.h"
#include "verifier/snapshot/members.h"

namespace dime::verifier {
namespace {

// A signed document is kept in its own encoding, with the dialects that reading it took.
using Encoded = std::pair<drip::Bytes, drip::Dialects>;

Encoded EncodingOf(const drip::Endorsement& link) {
  return {drip::ToBytes(link.bytes()), link.dialects()};
}
Encoded EncodingOf(const drip::adsb::Token& token) { return {token.bytes(), {}}; }
Encoded EncodingOf(const Voucher::CertificatePtr& certificate) { return {certificate->der(), {}}; }

template <typename Document>
absl::StatusOr<Document> Decoded(const Encoded& encoded) {
  if constexpr (std::is_same_v<Document, drip::Endorsement>) {
    return Document::Decode(encoded.first, encoded.second);
  } else if constexpr (std::is_same_v<Document, drip::adsb::Token>) {
    return Document::Decode(encoded.first);
  } else {
    DIME_ASSIGN_OR_RETURN(auto certificate, drip::Certificate::Decode(encoded.first));
    return std::make_shared<const drip::Certificate>(std::move(certificate));
  }
}

}  // namespace

template <typename C, typename... Documents>
void Snapshot::Members(C& codec, std::variant<Documents...>& document) {
  size_t index = document.index();
  Encoded encoded = std::visit([](const auto& held) { return EncodingOf(held); }, document);
  codec(index, encoded);
  if (!C::kReads) return;
  const auto take = [&](auto decoded) {
    if (!decoded.ok()) return false;
    document = *std::move(decoded);
    return true;
  };
  size_t candidate = 0;
  if (!((candidate++ == index && take(Decoded<Documents>(encoded))) || ...)) codec.Fail();
}

template <typename C>
void Snapshot::Members(C& codec, PageGroup& group) {
  auto& [reception, auth_type, offered, settled, hearers, set] = group;
  absl::InlinedVector<drip::AuthPage, drip::kMaxAuthPages> pages;
  for (size_t i = 0; i < drip::kMaxAuthPages; ++i) {
    const auto number = static_cast<uint8_t>(i);
    if (set.Has(number)) pages.push_back({auth_type, number, set.payloads()[number]});
  }
  codec(reception, auth_type, offered, settled, hearers, pages);
  if (!C::kReads) return;
  for (const drip::AuthPage& page : pages)
    page.number < drip::kMaxAuthPages ? set.Put(page) : codec.Fail();
}

template <typename C>
void Snapshot::Members(C& codec, CrowdReassembler& crowd) {
  auto& [policy, first_receiver, first, others, pooled] = crowd;
  codec(first_receiver, first);
  others.resize(codec.Count(others.size()));
  for (auto& [receiver, lane] : others) {
    if (C::kReads) lane = std::make_unique<Reassembler>(policy);
    codec(receiver, *lane);
  }
  // There is a pool as soon as a second receiver has been heard.
  if (codec.Count(pooled ? 1 : 0) == 0) return;
  if (C::kReads) pooled = std::make_unique<Reassembler>(policy);
  codec(*pooled);
}

template <typename C>
void Snapshot::Members(C& codec, KeyTree& tree) {
  [[maybe_unused]] auto& [policy, anchors, endorsing_anchors, trusted, entries, used, unused] =
      tree;
  std::map<drip::Det, std::vector<Anchor>> sorted_anchors(anchors.begin(), anchors.end());
  absl::btree_set<drip::Det> endorsing(endorsing_anchors.begin(), endorsing_anchors.end());
  codec(sorted_anchors, endorsing);
  if (C::kReads) anchors = {sorted_anchors.begin(), sorted_anchors.end()};
  if (C::kReads) endorsing_anchors = {endorsing.begin(), endorsing.end()};
  for (std::list<drip::Det>* order : {&used, &unused}) {
    order->resize(codec.Count(order->size()));
    for (auto det = order->begin(); det != order->end(); ++det) {
      codec(*det);
      auto& [keys, is_used, place] = entries[*det];
      codec(keys, is_used);
      place = det;
    }
  }
}

template <typename C>
void Snapshot::Members(C& codec, VoucherPool& pool) {
  [[maybe_unused]] auto& [policy, from_air, explaining, by_issuer, by_about] = pool;
  for (VoucherPool::Queue* queue : {&from_air, &explaining}) {
    std::vector<VoucherPool::Waiting> all(queue->begin(), queue->end());
    codec(all);
    if (!C::kReads) continue;
    for (VoucherPool::Waiting& waiting : all) pool.Add(std::move(waiting));
  }
}

template <typename C>
void Snapshot::Members(C& codec, DnsLog& dns) {
  [[maybe_unused]] auto& [policy, use, entries, made_up, anchored, kept, kept_counts, requests] =
      dns;
  std::vector<drip::Det> dets(made_up.begin(), made_up.end());
  dets.insert(dets.end(), anchored.begin(), anchored.end());
  for (const auto& group : kept) dets.insert(dets.end(), group.second.begin(), group.second.end());
  codec(dets);
  for (const drip::Det& det : dets) {
    DnsLog::Rank kept_rank = C::kReads ? DnsLog::Rank() : entries.at(det).rank;
    codec(kept_rank);
    if (kept_rank > DnsLog::Rank::kKept) return codec.Fail();
    [[maybe_unused]] auto& [facts, expires, next_try, last_registered, shared, is_asked, rank,
                            place] = C::kReads ? dns.Touch(det, kept_rank) : entries.at(det);
    codec(facts, expires, next_try, last_registered, shared, is_asked);
    // The answer to a look-up that was under way goes to the other process.
    if (C::kReads && is_asked) requests.push_back({det, rank != DnsLog::Rank::kMadeUp});
  }
}

template <typename C>
void Snapshot::Members(C& codec, KeyStore& keys) {
  [[maybe_unused]] auto& [policy, shared_cache, now, withdrawals, tree, pool, dns, lists, awaited,
                          changed, update, news_read] = keys;
  // The lists are left out: each replica follows the bundles itself, and only a recording has
  // others.
  Trust own{.trusted = {tree.trusted_.begin(), tree.trusted_.end()}};
  for (const auto& entry : tree.anchors_)
    own.anchors.insert(own.anchors.end(), entry.second.begin(), entry.second.end());
  codec(now, withdrawals, awaited, changed, tree, pool, dns);
  // The tree has grown from the other process's anchors, which may differ from those here.
  if (C::kReads && !codec.has_failed()) keys.SetTrust(own);
}

template <typename C>
void Snapshot::Members(C& codec, AircraftLog& aircraft) {
  [[maybe_unused]] auto& [policy, adsb_policy, records, with_position, due, proofs] = aircraft;
  codec(with_position, due);
  // Each record is due exactly once.
  for (const auto& [time, det] : due) codec(records[det]);
}

template <typename C>
void Snapshot::Members(C& codec, Airspace& airspace) {
  [[maybe_unused]] auto& [policy, adsb_policy, shared_cache, keys, aircraft, faulty_receivers,
                          stores, listener, now, proven, unproven, unproven_bytes, evicted, senders,
                          addresses, claims, waiters, wakeups, changed_proofs, newly_failed,
                          proofs_told, all_handed_over] = airspace;
  codec(keys, aircraft, faulty_receivers, now, unproven_bytes, claims, waiters, wakeups);
  for (Airspace::Pool* pool : {&proven, &unproven}) {
    auto sender = pool->begin();
    for (size_t left = codec.Count(pool->size()); left > 0; --left, ++sender) {
      drip::Address address = C::kReads ? drip::Address() : sender->address;
      codec(address);
      if (C::kReads) {
        if (senders.contains(address)) return codec.Fail();
        sender = airspace.FindOrAdd(address);
        pool->splice(pool->end(), unproven, sender);
      }
      codec(*sender);
    }
  }
}

// Only the results of the last minutes are kept, since all of them would outweigh the open senders.
template <typename C>
void Snapshot::Members(C& codec, ClosedSenders& closed, const Airspace& airspace) {
  std::vector<Verdict> recent;
  for (const ClosedSenders::Queue& queue : closed.queues_) {
    std::copy_if(queue.begin(), queue.end(), std::back_inserter(recent), [&](const Verdict& one) {
      return airspace.now_ - one.last_seen <= 2 * airspace.policy_.close_after;
    });
  }
  codec(recent);
  if (!C::kReads) return;
  for (Verdict& verdict : recent) closed.Add(std::move(verdict));
}

std::string SaveSnapshot(Airspace& airspace, ClosedSenders& closed, ReceiverBoard& receivers) {
  Codec<false, Snapshot> writer;
  writer(airspace, receivers);
  Snapshot::Members(writer, closed, airspace);
  return writer.TakeOutput();
}

absl::Status RestoreSnapshot(std::string_view snapshot, Airspace& airspace, ClosedSenders& closed,
                             ReceiverBoard& receivers) {
  Codec<true, Snapshot> reader(snapshot);
  reader(airspace, receivers);
  Snapshot::Members(reader, closed, airspace);
  return reader.is_whole() ? absl::OkStatus() : absl::DataLossError("the snapshot is damaged");
}

}  // namespace dime::verifier
