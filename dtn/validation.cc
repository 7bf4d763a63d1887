#include "dtn/validation.h"

#include "drip/hash.h"
#include "dtn/eid_cbor.h"

namespace dime::dtn {
namespace {

constexpr size_t kLeastTokenBytes = 16;
constexpr size_t kMostTokenBytes = 64;

absl::StatusOr<drip::Bytes> TokenAt(const CborItem& map, uint64_t key) {
  const auto item = map.Find(key);
  drip::Bytes token =
      item ? item->ByteString(kMostTokenBytes).value_or(drip::Bytes()) : drip::Bytes();
  if (token.size() >= kLeastTokenBytes) return token;
  return Invalid("key ", key, " of its record is not a token of 16 to 64 bytes");
}

void AddHash(const CborItem& item, Record& record) {
  if (const auto id = item.Number(); id.ok() && std::abs(*id) < 1e9)
    record.hashes.push_back(static_cast<int64_t>(*id));
}

}  // namespace

absl::StatusOr<Record> Record::Of(const Bundle& bundle) {
  if ((bundle.flags & Bundle::kIsAdministrative) == 0)
    return Invalid("it is no administrative record");
  DIME_ASSIGN_OR_RETURN(const CborItem root,
                        At("its record", CborItem::Parse(bundle.blocks.back().data)));
  DIME_ASSIGN_OR_RETURN(const auto pair, At("its record", root.Array(2)));
  if (!pair[1].is_map()) return Invalid("its record is not one of ACME");
  Record record;
  DIME_ASSIGN_OR_RETURN(record.type, pair[0].Unsigned(UINT32_MAX));
  DIME_ASSIGN_OR_RETURN(record.challenge_id, TokenAt(pair[1], 1));
  DIME_ASSIGN_OR_RETURN(record.token_bundle, TokenAt(pair[1], 2));
  if (std::optional<CborItem> digest = pair[1].Find(3)) {
    if (const auto named = digest->Array(2); named.ok()) {
      AddHash(named->front(), record);
      digest = named->back();
    }
    DIME_ASSIGN_OR_RETURN(record.digest, At("its digest", digest->ByteString(kMostTokenBytes)));
  } else if (const auto offer = pair[1].Find(4)) {
    DIME_ASSIGN_OR_RETURN(const auto hashes, At("its hashes", offer->Array()));
    for (const CborItem& hash : hashes) AddHash(hash, record);
  }
  return record;
}

drip::Bytes Record::Encode() const {
  CborWriter out;
  out.Array(2).Unsigned(type).Map(digest.empty() && hashes.empty() ? 2 : 3);
  out.Unsigned(1).ByteString(challenge_id).Unsigned(2).ByteString(token_bundle);
  if (!digest.empty()) {
    out.Unsigned(3);
    if (!hashes.empty()) out.Array(2).Integer(hashes[0]);
    out.ByteString(digest);
  } else if (!hashes.empty()) {
    out.Unsigned(4).Array(hashes.size());
    for (const int64_t hash : hashes) out.Integer(hash);
  }
  return out.Finish();
}

drip::Bytes KeyAuthorizationDigest(drip::ByteView token_bundle, std::string_view token_chal,
                                   std::string_view thumbprint) {
  return drip::ToBytes(drip::Sha256(
      drip::AsBytes(Cat(drip::ToBase64Url(token_bundle), token_chal, ".", thumbprint))));
}

}  // namespace dime::dtn
