#include "drip/endorsement.h"

#include "drip/evidence.h"

namespace dime::drip {

absl::StatusOr<Endorsement> Endorsement::Issue(const Validity& validity, const Identity& child,
                                               const Det& parent, const Signer& parent_key) {
  Bytes bytes;
  AppendValidity(bytes, validity);
  Append(bytes, child.det.bytes());
  Append(bytes, child.key);
  Append(bytes, parent.bytes());
  DIME_ASSIGN_OR_RETURN(const Signature signature, parent_key.Sign(bytes));
  Append(bytes, signature);
  return Decode(bytes);
}

absl::StatusOr<Endorsement> Endorsement::Decode(ByteView bytes, Dialects accepted) {
  if (bytes.size() != kSize) return Invalid("an endorsement has 136 bytes, not ", bytes.size());
  Endorsement endorsement;
  std::copy(bytes.begin(), bytes.end(), endorsement.bytes_.begin());
  Dialects& used = endorsement.dialects_;
  used.draft21 = accepted.draft21 && Det::FromBytes(bytes.first(Det::kSize)).ok() &&
                 Det::FromBytes(bytes.subspan(Det::kSize, Det::kSize)).ok();

  ByteReader reader(bytes);
  ByteView parent;
  if (used.draft21) {
    parent = reader.Take(Det::kSize);
  } else {
    endorsement.validity_ = ReadValidity(reader, accepted, used);
  }
  DIME_ASSIGN_OR_RETURN(endorsement.child_.det,
                        At("child", Det::FromBytes(reader.Take(Det::kSize))));
  endorsement.child_.key = reader.Array<sizeof(PublicKey)>();
  if (used.draft21) {
    endorsement.validity_ = ReadValidity(reader, accepted, used);
  } else {
    parent = reader.Take(Det::kSize);
  }
  DIME_ASSIGN_OR_RETURN(endorsement.parent_, At("parent", Det::FromBytes(parent)));
  return endorsement;
}

absl::StatusOr<Endorsement> Endorsement::DecodeWithOptionalSamType(ByteView bytes,
                                                                   Dialects accepted) {
  if (bytes.size() != kSize + 1) return Decode(bytes, accepted);
  const auto type = static_cast<SamType>(bytes[0]);
  const bool mislabelled = accepted.rfc_examples && type == SamType::kFrame;
  if (type != SamType::kLink && !mislabelled) {
    return Invalid("SAM type ", bytes[0], " is not a Link's, which is 1");
  }
  DIME_ASSIGN_OR_RETURN(Endorsement endorsement, Decode(bytes.subspan(1), accepted));
  endorsement.dialects_.rfc_examples |= mislabelled;
  return endorsement;
}

Signature Endorsement::signature() const {
  return ByteReader(ByteView(bytes_).last(sizeof(Signature))).Array<sizeof(Signature)>();
}

Bytes Endorsement::ToLink() const {
  Bytes link = {static_cast<uint8_t>(SamType::kLink)};
  Append(link, bytes_);
  return link;
}

}  // namespace dime::drip
