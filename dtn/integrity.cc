#include "dtn/integrity.h"

#include "drip/internal/hmac.h"
#include "dtn/eid_cbor.h"

namespace dime::dtn {
namespace {

constexpr uint64_t kHmacContext = 1;
constexpr uint64_t kHasParameters = 1;
constexpr uint64_t kVariantParameter = 1;
constexpr uint64_t kScopeParameter = 3;
constexpr uint64_t kCoversPrimary = 1;
constexpr uint64_t kCoversTargetHeader = 2;
constexpr uint64_t kCoversOwnHeader = 4;

// RFC 9173 3.7. Empty if there is no such target.
drip::Bytes HmacOf(const Bundle& bundle, const Block& bib, const Integrity& integrity,
                   uint64_t number, drip::ByteView secret) {
  const auto target = std::ranges::find(bundle.blocks, number, &Block::number);
  if (number != 0 && target == bundle.blocks.end()) return {};
  drip::Bytes input = CborWriter().Unsigned(integrity.scope).Finish();
  const auto add_header = [&](const Block& block) {
    drip::Append(
        input,
        CborWriter().Unsigned(block.type).Unsigned(block.number).Unsigned(block.flags).Finish());
  };
  if (number != 0 && (integrity.scope & kCoversPrimary) != 0)
    drip::Append(input, bundle.EncodePrimary());
  if (number != 0 && (integrity.scope & kCoversTargetHeader) != 0) add_header(*target);
  if ((integrity.scope & kCoversOwnHeader) != 0) add_header(bib);
  drip::Append(
      input, CborWriter().ByteString(number == 0 ? bundle.EncodePrimary() : target->data).Finish());

  const EVP_MD* hash = std::array{EVP_sha256, EVP_sha384, EVP_sha512}.at(integrity.variant - 5)();
  return drip::internal::Hmac(hash, secret, input);
}

absl::Status ReadParameters(const CborItem& list, Integrity& out) {
  DIME_ASSIGN_OR_RETURN(const auto parameters, list.Array());
  for (const CborItem& parameter : parameters) {
    DIME_ASSIGN_OR_RETURN(const auto pair, parameter.Array(2));
    const uint64_t id = pair[0].Unsigned(kScopeParameter).value_or(0);
    if (id != kVariantParameter && id != kScopeParameter)
      return Invalid("only a variant and a scope are supported");
    DIME_ASSIGN_OR_RETURN((id == kScopeParameter ? out.scope : out.variant), pair[1].Unsigned(7));
  }
  return out.variant >= 5 ? absl::OkStatus() : Invalid("the SHA variant is not 5, 6 or 7");
}

struct Protection {
  Integrity integrity{.targets = {}, .variant = 6};
  std::vector<drip::Bytes> macs;
};

absl::StatusOr<Protection> ReadProtection(const Block& bib) {
  // The block is a CBOR sequence, which reads as an indefinite array.
  drip::Bytes wrapped = {0x9F};
  drip::Append(wrapped, bib.data);
  wrapped.push_back(0xFF);
  DIME_ASSIGN_OR_RETURN(const CborItem root, CborItem::Parse(wrapped));
  DIME_ASSIGN_OR_RETURN(const auto fields, root.Array());
  if (fields.size() < 5 || fields[1].Unsigned(kHmacContext).value_or(0) != kHmacContext)
    return Invalid("its context is not BIB-HMAC-SHA2");
  DIME_ASSIGN_OR_RETURN(const uint64_t flags, fields[2].Unsigned(UINT64_MAX));
  if (fields.size() != 5 + (flags & kHasParameters))
    return Invalid("its fields do not match its flags");
  Protection out;
  DIME_ASSIGN_OR_RETURN(out.integrity.source, ReadEid(fields[3]));
  if ((flags & kHasParameters) != 0) DIME_RETURN_IF_ERROR(ReadParameters(fields[4], out.integrity));
  DIME_ASSIGN_OR_RETURN(const auto targets, fields[0].Array());
  DIME_ASSIGN_OR_RETURN(const auto results, fields.back().Array(targets.size()));
  for (size_t i = 0; i < targets.size(); ++i) {
    DIME_ASSIGN_OR_RETURN(out.integrity.targets.emplace_back(), targets[i].Unsigned(UINT64_MAX));
    DIME_ASSIGN_OR_RETURN(const auto only, results[i].Array(1));
    DIME_ASSIGN_OR_RETURN(const auto pair, only[0].Array(2));
    if (pair[0].Unsigned(1).value_or(0) != 1) return Invalid("a result is no HMAC");
    DIME_ASSIGN_OR_RETURN(out.macs.emplace_back(), pair[1].ByteString(EVP_MAX_MD_SIZE));
  }
  return out;
}

absl::Status CheckBib(const Bundle& bundle, const Block& bib, std::span<const SourceKey> keys) {
  DIME_ASSIGN_OR_RETURN(const Protection protection, At("its BIB", ReadProtection(bib)));
  const Integrity& integrity = protection.integrity;
  const auto covers = [&](uint64_t number) {
    return std::ranges::count(integrity.targets, number) > 0;
  };
  if (!covers(1) || (!covers(0) && (integrity.scope & kCoversPrimary) == 0))
    return Invalid("its BIB does not cover both the primary block and the payload");
  const std::string source = NormalisedEid(bundle.source).value_or("");
  absl::Status problem =
      Invalid("the security source ", integrity.source, " is not trusted for ", source);
  // One source may have two keys while it changes them.
  for (const SourceKey& key : keys) {
    if (key.source != NormalisedEid(integrity.source).value_or("") ||
        std::ranges::none_of(
            key.attests, [&](const std::string& pattern) { return Matches(pattern, source); })) {
      continue;
    }
    bool good = true;
    for (size_t i = 0; i < integrity.targets.size(); ++i) {
      const drip::Bytes mac = HmacOf(bundle, bib, integrity, integrity.targets[i], key.secret);
      good &= drip::internal::MacsAreEqual(mac, protection.macs[i]);
    }
    if (good) return absl::OkStatus();
    problem = Invalid("its BIB does not match the key of ", integrity.source);
  }
  return problem;
}

}  // namespace

void AddIntegrity(Bundle& bundle, const Integrity& integrity, drip::ByteView secret) {
  for (Block& block : bundle.blocks) {
    if (std::ranges::count(integrity.targets, block.number) > 0) block.crc = Crc::kNone;
  }
  Block& bib = bundle.AddBlock(Block::kIntegrity);
  CborWriter out;
  out.Array(integrity.targets.size());
  for (const uint64_t number : integrity.targets) out.Unsigned(number);
  WriteEid(integrity.source, out.Unsigned(kHmacContext).Unsigned(kHasParameters));
  out.Array(2).Array(2).Unsigned(kVariantParameter).Unsigned(integrity.variant);
  out.Array(2).Unsigned(kScopeParameter).Unsigned(integrity.scope).Array(integrity.targets.size());
  for (const uint64_t number : integrity.targets)
    out.Array(1).Array(2).Unsigned(1).ByteString(HmacOf(bundle, bib, integrity, number, secret));
  bib.data = out.Finish();
}

absl::Status CheckIntegrity(const Bundle& bundle, std::span<const SourceKey> keys) {
  if (std::ranges::count(bundle.blocks, Block::kConfidentiality, &Block::type) > 0)
    return Invalid("it is encrypted");
  absl::Status problem = Invalid("it has no BIB");
  for (const Block& block : bundle.blocks) {
    if (block.type == Block::kIntegrity && !problem.ok()) problem = CheckBib(bundle, block, keys);
  }
  return problem;
}

}  // namespace dime::dtn
