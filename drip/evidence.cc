#include "drip/evidence.h"

#include "drip/auth_pages.h"

namespace dime::drip {
namespace {

constexpr size_t kValiditySize = 8;
constexpr size_t kEnvelopeSize = kValiditySize + Det::kSize + sizeof(Signature);
constexpr size_t kMaxEvidenceSize = kMaxDripAuthSize - 1 - kEnvelopeSize;

bool MayBeWrapped(const Message& message) {
  return TypeOf(message) != MessageType::kAuthentication && TypeOf(message) != MessageType::kPack;
}

Messages InTypeOrder(Messages messages) {
  std::stable_sort(messages.begin(), messages.end(),
                   [](const Message& a, const Message& b) { return TypeOf(a) < TypeOf(b); });
  return messages;
}

Bytes Concatenated(std::span<const Message> messages) {
  Bytes bytes;
  for (const Message& message : messages) Append(bytes, message);
  return bytes;
}

Bytes ManifestBytes(const Manifest& manifest, const Hash64& current, bool with_link) {
  Bytes bytes = ToBytes(manifest.previous);
  Append(bytes, current);
  if (with_link && manifest.link) Append(bytes, *manifest.link);
  for (const Hash64& hash : manifest.hashes) Append(bytes, hash);
  return bytes;
}

// RFC 9575 Figure 6.
absl::StatusOr<EvidenceContent> DecodeWrapper(ByteView bytes, std::span<const Message> pack) {
  if (bytes.size() % kMessageSize != 0) {
    return Invalid("a Wrapper holds whole 25-byte messages, not ", bytes.size(), " bytes");
  }
  Wrapper wrapper{.extended = bytes.empty()};
  if (wrapper.extended) {
    std::copy_if(pack.begin(), pack.end(), std::back_inserter(wrapper.messages), MayBeWrapped);
    wrapper.messages = InTypeOrder(std::move(wrapper.messages));
  }
  for (ByteReader reader(bytes); reader.remaining() > 0;) {
    wrapper.messages.push_back(reader.Array<kMessageSize>());
    if (!MayBeWrapped(wrapper.messages.back())) {
      return Invalid("a Wrapper cannot hold an Authentication Message or a pack");
    }
  }
  return wrapper;
}

// RFC 9575 Figure 9.
absl::StatusOr<EvidenceContent> DecodeManifest(ByteView bytes, Dialects used) {
  ByteReader reader(bytes);
  Manifest manifest;
  manifest.previous = reader.Array<sizeof(Hash64)>();
  manifest.current = reader.Array<sizeof(Hash64)>();
  if (!used.draft21) manifest.link = reader.Array<sizeof(Hash64)>();
  while (reader.remaining() > 0) manifest.hashes.push_back(reader.Array<sizeof(Hash64)>());
  if (!reader.ok()) {
    return Invalid("a Manifest holds its ledger and whole 8-byte hashes, not ", bytes.size(),
                   " bytes");
  }
  return manifest;
}

absl::StatusOr<EvidenceContent> DecodeContent(SamType type, ByteView bytes,
                                              std::span<const Message> pack, Dialects used) {
  if (type == SamType::kWrapper) return DecodeWrapper(bytes, pack);
  if (type == SamType::kManifest) return DecodeManifest(bytes, used);
  if (bytes.empty()) return Invalid("a Frame starts with its Frame Type");
  return DripFrame{bytes[0], ToBytes(bytes.subspan(1))};
}

absl::StatusOr<Evidence> DecodeEvidence(SamType type, ByteView body, std::span<const Message> pack,
                                        Dialects accepted) {
  if (body.size() < kEnvelopeSize || body.size() > kEnvelopeSize + kMaxEvidenceSize) {
    return Invalid("signed evidence has 88 to 200 bytes, not ", body.size());
  }
  Evidence evidence;
  Dialects& used = evidence.dialects;
  used.draft21 = accepted.draft21 && Det::FromBytes(body.first(Det::kSize)).ok();

  // The RFC has the times before the content and the DET after it; the draft has the reverse.
  ByteReader reader(body);
  const ByteView head = reader.Take(used.draft21 ? Det::kSize : kValiditySize);
  const ByteView content = reader.Take(body.size() - kEnvelopeSize);
  const ByteView tail = reader.Take(used.draft21 ? kValiditySize : Det::kSize);
  evidence.signature = reader.Array<sizeof(Signature)>();

  DIME_ASSIGN_OR_RETURN(evidence.signer, At("signer", Det::FromBytes(used.draft21 ? head : tail)));
  ByteReader times(used.draft21 ? tail : head);
  evidence.validity = ReadValidity(times, accepted, used);
  DIME_ASSIGN_OR_RETURN(evidence.content, DecodeContent(type, content, pack, used));

  evidence.signed_bytes.reserve(body.size());
  Append(evidence.signed_bytes, head);
  Append(evidence.signed_bytes, content);
  if (const auto* wrapper = std::get_if<Wrapper>(&evidence.content); wrapper && wrapper->extended) {
    Append(evidence.signed_bytes, Concatenated(wrapper->messages));
  }
  Append(evidence.signed_bytes, tail);
  return evidence;
}

absl::Status CheckSuite(const Det& det) {
  if (det.is_supported()) return absl::OkStatus();
  return absl::UnimplementedError(Cat("suite ", det.suite(), " is not Ed25519 with cSHAKE128"));
}

}  // namespace

Hash64 Manifest::ComputeCurrent() const { return MessageHash(ManifestBytes(*this, {}, true)); }

bool Manifest::CurrentIsConsistent() const {
  return current == ComputeCurrent() || current == MessageHash(ManifestBytes(*this, {}, false));
}

absl::StatusOr<Bytes> SignEvidence(const Validity& validity, const EvidenceContent& content,
                                   const Det& signer, const Signer& key) {
  SamType type = SamType::kFrame;
  Bytes evidence;
  bool left_out = false;
  if (const auto* wrapper = std::get_if<Wrapper>(&content)) {
    if (!std::all_of(wrapper->messages.begin(), wrapper->messages.end(), MayBeWrapped)) {
      return Invalid("a Wrapper cannot hold an Authentication Message or a pack");
    }
    type = SamType::kWrapper;
    evidence = Concatenated(InTypeOrder(wrapper->messages));
    left_out = wrapper->extended;
  } else if (const auto* manifest = std::get_if<Manifest>(&content)) {
    if (!manifest->link) return Invalid("a Manifest needs a Link hash");
    type = SamType::kManifest;
    evidence = ManifestBytes(*manifest, manifest->current, true);
  } else {
    evidence = {std::get<DripFrame>(content).frame_type};
    Append(evidence, std::get<DripFrame>(content).data);
  }
  if (evidence.size() > kMaxEvidenceSize) {
    return Invalid("evidence has at most ", kMaxEvidenceSize, " bytes, not ", evidence.size());
  }

  const auto envelope = [&](Bytes out, ByteView inner) {
    AppendValidity(out, validity);
    Append(out, inner);
    Append(out, signer.bytes());
    return out;
  };
  DIME_ASSIGN_OR_RETURN(const Signature signature, key.Sign(envelope({}, evidence)));
  Bytes data = envelope({static_cast<uint8_t>(type)}, left_out ? ByteView() : evidence);
  Append(data, signature);
  return data;
}

absl::StatusOr<DripMessage> DecodeDripMessage(ByteView data, std::span<const Message> pack,
                                              Dialects accepted) {
  if (data.empty()) return Invalid("the authentication data is empty");
  const auto type = static_cast<SamType>(data[0]);
  if (!IsDripSamType(data[0])) {
    return absl::UnimplementedError(Cat("SAM type ", data[0], " is not one of DRIP's"));
  }
  if (type == SamType::kLink) {
    DIME_ASSIGN_OR_RETURN(const Endorsement link, Endorsement::Decode(data.subspan(1), accepted));
    DIME_RETURN_IF_ERROR(CheckSuite(link.child().det));
    DIME_RETURN_IF_ERROR(CheckSuite(link.parent()));
    return link;
  }
  if (type == SamType::kFrame && accepted.rfc_examples) {
    const auto link = Endorsement::DecodeWithOptionalSamType(data, accepted);
    if (link.ok() && link->child().det.IsHashOf(link->child().key)) return *link;
  }
  DIME_ASSIGN_OR_RETURN(Evidence evidence, DecodeEvidence(type, data.subspan(1), pack, accepted));
  DIME_RETURN_IF_ERROR(CheckSuite(evidence.signer));
  return evidence;
}

bool IsHashOfLink(const Hash64& hash, const Endorsement& link, Time page_zero_time) {
  if (hash == MessageHash(link.bytes()) || hash == MessageHash(link.ToLink())) return true;
  const AuthMessage message{.time = page_zero_time, .data = link.ToLink()};
  return hash == MessageHash(Concatenated(*Paginate(message, Fec::kNone))) ||
         hash == MessageHash(Concatenated(*Paginate(message, Fec::kParityPage)));
}

}  // namespace dime::drip
