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
  auto& [reception, auth_type, offered, settled, set] = group;
  absl::InlinedVector<drip::AuthPage, drip::kMaxAuthPages> pages;
  for (size_t i = 0; i < drip::kMaxAuthPages; ++i) {
    const auto number = static_cast<uint8_t>(i);
    if (set.Has(number)) pages.push_back({auth_type, number, set.payloads()[number]});
  }
  codec(reception, auth_type, offered, settled, pages);
  if (!C::kReads) return;
  for (const drip::AuthPage& page : pages)
    page.number < drip::kMaxAuthPages ? set.Put(page) : codec.Fail();
}

template <typename C>
void Snapshot::Members(C& codec, KeyStore& graph) {
  [[maybe_unused]] auto& [policy, dns_use, shared_cache, now, withdrawals, anchors, trusted,
                          entries, proven, unproven, requests, awaited, changed, update] = graph;
  // Of the anchors, only what has been learned about them is kept.
  std::vector<drip::Det> authorities;
  for (const auto& [det, keys] : anchors) {
    if (std::any_of(keys.begin(), keys.end(), [](const Anchor& key) { return key.is_authority; }))
      authorities.push_back(det);
  }
  std::sort(authorities.begin(), authorities.end());
  codec(now, withdrawals, awaited, changed, authorities);

  for (std::list<drip::Det>* pool : {&proven, &unproven}) {
    pool->resize(codec.Count(pool->size()));
    for (auto det = pool->begin(); det != pool->end(); ++det) {
      codec(*det);
      auto& [keys, dns, is_proven, is_proven_issuer, is_rooted, place] = entries[*det];
      codec(keys, dns, is_proven, is_proven_issuer, is_rooted);
      place = det;
      // The answer to a look-up that was under way goes to the other process.
      if (C::kReads && dns.asked) requests.push_back({*det, is_rooted});
    }
  }
  if (!C::kReads) return;
  // The anchors may differ here, so no path counts as good without a new search.
  ++withdrawals;
  for (const drip::Det& det : authorities) {
    if (!anchors.contains(det)) continue;
    for (Anchor& anchor : anchors[det]) anchor.is_authority |= anchor.may_endorse;
  }
}

template <typename C>
void Snapshot::Members(C& codec, Airspace& airspace) {
  [[maybe_unused]] auto& [policy, adsb_policy, shared_cache, keys, listener, now, proven, unproven,
                          unproven_bytes, evicted, senders, addresses, proofs, claims, waiters,
                          wakeups, changed_proofs, newly_failed, proofs_told, all_handed_over] =
      airspace;
  codec(keys, now, unproven_bytes, proofs, claims, waiters, wakeups);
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
