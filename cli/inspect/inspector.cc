#include "cli/inspect/inspector.h"

#include "cli/inspect/explain_bundle.h"

namespace dime::cli {
namespace {

constexpr size_t kMaxHeld = 5000;
constexpr size_t kMaxKeys = 100'000;
constexpr size_t kMaxSenders = 10'000;

}  // namespace

void Inspector::Learn(const drip::Identity& identity) {
  if (keys_.size() < kMaxKeys && !keys_.contains(identity.det) &&
      drip::CheckIdentity(identity).ok())
    keys_[identity.det] = identity.key;
}

template <typename Signed>
Inspector::Held& Inspector::HoldSigned(const Signed& item, const drip::Det& signer) {
  return held_.emplace_back(Held{
      Explain(item), signer, [item](const drip::PublicKey& key) { return item.IsSignedBy(key); }});
}

Inspector::Held& Inspector::Hold(const drip::DripMessage& message) {
  if (const auto* evidence = std::get_if<drip::Evidence>(&message))
    return HoldSigned(*evidence, evidence->signer);
  const auto& link = std::get<drip::Endorsement>(message);
  Learn(link.child());
  return HoldSigned(link, link.parent());
}

void Inspector::Hold(const drip::Certificate& certificate) {
  Learn(certificate.fields().subject);
  HoldSigned(certificate, certificate.fields().issuer);
}

void Inspector::Add(const LooseItem& item) {
  std::visit(
      [&](const auto& held) {
        using Type = std::decay_t<decltype(held)>;
        if constexpr (std::is_same_v<Type, drip::Endorsement> ||
                      std::is_same_v<Type, drip::Evidence> ||
                      std::is_same_v<Type, drip::Certificate>) {
          Hold(held);
        } else {
          held_.push_back({Explain(held)});
        }
      },
      item);
  if (const auto* identity = std::get_if<drip::Identity>(&item)) Learn(*identity);
  if (const auto* hhit = std::get_if<drip::HhitRecord>(&item)) {
    const auto certificate = drip::Certificate::Decode(hhit->certificate);
    if (!certificate.ok()) held_.back().fields["problem"] = MessageOf(certificate.status());
    if (certificate.ok()) Hold(*certificate);
  }
  if (const auto* brid = std::get_if<drip::BridRecord>(&item)) {
    for (const drip::Endorsement& link : brid->Endorsements(policy_.dialects)) Hold(link);
  }
  ReleaseAllBut(kMaxHeld);
}

void Inspector::Add(const drip::Frame& frame, const std::string& place) {
  held_.push_back({Explain(frame)});
  held_.back().fields["place"] = place;
  if (frame.address.aircraft()) return ReleaseAllBut(kMaxHeld);
  const drip::Payload payload = drip::DecodePayload(frame.data).value_or(drip::Payload());
  const auto whole = payload.pack.empty()
                         ? std::nullopt
                         : verifier::AssembleFromPack(payload.messages, {frame.time, frame.time});
  if (whole) Take(frame.address, *whole, payload.messages);
  for (const drip::Message& message : payload.messages) {
    if ((whole && whole->is_intact) || drip::TypeOf(message) != drip::MessageType::kAuthentication)
      continue;
    if (senders_.size() == kMaxSenders) EndOpenMessages();
    verifier::Reassembler& reassembler = senders_.try_emplace(frame.address, policy_).first->second;
    verifier::AssembledMessages assembled;
    reassembler.AdvanceTo(frame.time - policy_.reorder_window, assembled);
    reassembler.Add(drip::DecodeAuthPage(message), frame.counter, !payload.pack.empty(),
                    {frame.time, frame.time, 1}, assembled);
    for (const verifier::AssembledMessage& joined : assembled) Take(frame.address, joined, {});
  }
  ReleaseAllBut(kMaxHeld);
}

absl::Status Inspector::AddBundle(drip::ByteView bytes) {
  DIME_ASSIGN_OR_RETURN(const drip::TrustBundle bundle, drip::DecodeTrustBundle(bytes));
  DIME_ASSIGN_OR_RETURN(Fields summary, Explain(bundle));
  if (!bundle.certificates.empty() || bundle.status_lists.size() != 1)
    held_.push_back({std::move(summary)});
  for (const drip::Certificate& certificate : bundle.certificates)
    Learn(certificate.fields().subject);
  for (const drip::Bytes& encoded : bundle.status_lists) {
    DIME_ASSIGN_OR_RETURN(const auto list, drip::StatusList::Decode(encoded));
    held_.push_back({Explain(list)});
  }
  for (const drip::Endorsement& link : bundle.links) Add(link);
  for (const drip::Certificate& certificate : bundle.certificates) Add(certificate);
  for (drip::ByteReader reader(bundle.aircraft_links); reader.remaining() > 0;) {
    DIME_ASSIGN_OR_RETURN(
        const auto link,
        At("aircraft Links", drip::Endorsement::Decode(reader.Take(drip::Endorsement::kSize))));
    Add(link);
  }
  return absl::OkStatus();
}

void Inspector::Take(drip::Address address, const verifier::AssembledMessage& assembled,
                     std::span<const drip::Message> pack) {
  const drip::AuthMessage& message = assembled.message;
  const uint64_t digest = verifier::DigestOf(message.data, verifier::DigestOf(address.bytes()));
  if (shown_.Contains(digest)) {
    const auto held = std::find_if(held_.rbegin(), held_.rend(),
                                   [&](const Held& other) { return other.digest == digest; });
    if (held != held_.rend()) held->is_intact |= assembled.is_intact;
    return;
  }
  const absl::StatusOr<drip::DripMessage> decoded =
      message.auth_type == drip::kSpecificAuthMethod
          ? drip::DecodeDripMessage(message.data, pack, policy_.dialects)
          : Invalid("authentication type ", message.auth_type, " is not DRIP's");
  if (!decoded.ok() && !assembled.is_intact) return;
  shown_.Add(digest);
  Held& held = decoded.ok() ? Hold(*decoded)
                            : held_.emplace_back(Held{{{"kind", "Authentication message"},
                                                       {"problem", MessageOf(decoded.status())},
                                                       {"data", drip::ToHex(message.data)}}});
  held.digest = digest;
  held.is_intact = assembled.is_intact;
  if (address != drip::Address()) held.fields["address"] = address.ToString();
}

void Inspector::EndOpenMessages() {
  for (auto& [address, reassembler] : senders_) {
    verifier::AssembledMessages assembled;
    reassembler.AdvanceTo(kLatestTime + 1h, assembled);
    for (const verifier::AssembledMessage& joined : assembled) Take(address, joined, {});
  }
  senders_.clear();
}

void Inspector::ReleaseAllBut(size_t kept) {
  for (; held_.size() > kept; held_.pop_front()) {
    Held& held = held_.front();
    if (held.is_signed_by) {
      const auto key = keys_.find(held.signer);
      const bool good = key != keys_.end() && held.is_signed_by(key->second);
      // Pages that were joined on a guess, and do not verify, were most likely of two messages.
      if (key != keys_.end() && !good && !held.is_intact) continue;
      held.fields["signature"] =
          key == keys_.end() ? "not checked: no key" : (good ? "good" : "bad");
      if (!good && !held.is_intact)
        held.fields["grouping"] = "a guess: these pages may be of different messages";
    }
    emit_(held.fields);
  }
}

void Inspector::Finish() {
  EndOpenMessages();
  ReleaseAllBut(0);
}

}  // namespace dime::cli
