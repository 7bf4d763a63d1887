#include "drip/status_list.h"

#include "drip/internal/cbor.h"
#include "drip/internal/entry_tree.h"

namespace dime::drip {
namespace {

using internal::CborItem;
using internal::CborWriter;

constexpr uint8_t kCoseSign1Tag = 0xD2;
constexpr size_t kMaxListItems = 16;

// These say EdDSA, and what the payload is (RFC 9052 3.1).
Bytes ProtectedHeaders() {
  constexpr int kEdDsa = -8;
  return CborWriter()
      .Map(2)
      .Unsigned(1)
      .Integer(kEdDsa)
      .Unsigned(3)
      .Text("application/vnd.dime.status-list")
      .Finish();
}

// Returns the Sig_structure of RFC 9052 4.4. It is longer than what an endorsement signs, and does
// not begin as a certificate does, so its signature can pass for neither.
Bytes ToBeSigned(ByteView payload) {
  return CborWriter()
      .Array(4)
      .Text("Signature1")
      .ByteString(ProtectedHeaders())
      .ByteString({})
      .ByteString(payload)
      .Finish();
}

uint64_t ToMilliseconds(Time time) { return time.time_since_epoch() / 1ms; }

absl::StatusOr<Time> TimeIn(const CborItem& item) {
  DIME_ASSIGN_OR_RETURN(const uint64_t count, item.Unsigned(ToMilliseconds(kLatestTime)));
  return Time(std::chrono::milliseconds(count));
}

template <size_t N>
absl::StatusOr<std::array<uint8_t, N>> ArrayIn(const CborItem& item) {
  DIME_ASSIGN_OR_RETURN(const Bytes bytes, item.ByteString(N));
  return ToArray<N>(bytes);
}

absl::StatusOr<StatusList::Entries> EntriesIn(const CborItem& item) {
  DIME_ASSIGN_OR_RETURN(const Bytes bytes, item.ByteString(SIZE_MAX));
  return internal::DecodeEntries(bytes);
}

Bytes ExcerptBody(std::span<const uint64_t> entries, uint64_t leaf,
                  const std::vector<Hash256>& siblings) {
  Bytes joined;
  for (const Hash256& sibling : siblings) Append(joined, sibling);
  return CborWriter()
      .Map(1)
      .Text("excerpt")
      .Array(3)
      .Unsigned(leaf)
      .ByteString(internal::EncodeEntries(entries))
      .ByteString(joined)
      .Finish();
}

Bytes EntriesBody(std::string_view label, const StatusList::Entries& entries) {
  return CborWriter().Map(1).Text(label).ByteString(internal::EncodeEntries(entries)).Finish();
}

// Returns the four parts of a COSE_Sign1 message (RFC 9052 4.2).
absl::StatusOr<std::vector<CborItem>> PartsOf(ByteView bytes) {
  if (bytes.empty() || bytes[0] != kCoseSign1Tag) return Invalid("it is not a COSE_Sign1 message");
  DIME_ASSIGN_OR_RETURN(const CborItem root, CborItem::Parse(bytes.subspan(1), kMaxListItems));
  DIME_ASSIGN_OR_RETURN(auto items, root.Array(4));
  if (items[0].ByteString(SIZE_MAX).value_or(Bytes()) != ProtectedHeaders() || !items[1].is_map())
    return Invalid("its headers are not those of a status list");
  return items;
}

absl::Status NotWhatWasSigned() { return Invalid("they are not those that its issuer signed"); }

}  // namespace

StatusList::Entry StatusList::EntryOf(const Det& det) {
  Entry entry = 0;
  for (const uint8_t byte : ByteView(det.bytes()).last(sizeof(Entry))) entry = entry << 8 | byte;
  return entry;
}

StatusList::Entries StatusList::Difference(const Entries& a, const Entries& b) {
  Entries difference;
  std::ranges::set_symmetric_difference(a, b, std::back_inserter(difference));
  return difference;
}

absl::StatusOr<StatusList> StatusList::Issue(const Head& head, Entries entries, const Signer& key) {
  StatusList list;
  list.head_ = head;
  for (Time* time : {&list.head_.current_until, &list.head_.stale_time})
    *time = std::chrono::floor<std::chrono::milliseconds>(*time);
  std::ranges::sort(entries);
  entries.erase(std::unique(entries.begin(), entries.end()), entries.end());
  std::vector<Hash256> tree = internal::BuildTree(entries);
  list.count_ = entries.size();
  list.root_ = tree[1];
  list.body_ = std::make_shared<const Body>(Body{std::move(entries), {}, std::move(tree)});
  DIME_ASSIGN_OR_RETURN(list.signature_, key.Sign(ToBeSigned(list.EncodePayload())));
  return list;
}

Bytes StatusList::EncodePayload() const {
  return CborWriter()
      .Array(7)
      .ByteString(head_.issuer.det.bytes())
      .ByteString(head_.issuer.key)
      .Unsigned(ToMilliseconds(head_.current_until))
      .Unsigned(ToMilliseconds(head_.stale_time))
      .Unsigned(head_.issuer_is_revoked ? 1 : 0)
      .Unsigned(count_)
      .ByteString(root_)
      .Finish();
}

absl::Status StatusList::DecodePayload(const absl::StatusOr<Bytes>& payload) {
  DIME_RETURN_IF_ERROR(payload.status());
  DIME_ASSIGN_OR_RETURN(const CborItem root, CborItem::Parse(*payload, kMaxListItems));
  DIME_ASSIGN_OR_RETURN(const auto items, root.Array(7));
  DIME_ASSIGN_OR_RETURN(const Bytes det, items[0].ByteString(Det::kSize));
  DIME_ASSIGN_OR_RETURN(head_.issuer.det, Det::FromBytes(det));
  DIME_ASSIGN_OR_RETURN(head_.issuer.key, ArrayIn<sizeof(PublicKey)>(items[1]));
  DIME_ASSIGN_OR_RETURN(head_.current_until, TimeIn(items[2]));
  DIME_ASSIGN_OR_RETURN(head_.stale_time, TimeIn(items[3]));
  DIME_ASSIGN_OR_RETURN(head_.issuer_is_revoked, items[4].Unsigned(1));
  DIME_ASSIGN_OR_RETURN(count_, items[5].Unsigned(UINT32_MAX));
  DIME_ASSIGN_OR_RETURN(root_, ArrayIn<sizeof(Hash256)>(items[6]));
  // Only the values are kept, so no other encoding of them could be written again.
  if (EncodePayload() != *payload) return Invalid("it is not in its shortest form");
  return CheckIdentity(head_.issuer);
}

absl::Status StatusList::SetEntries(Entries entries) {
  if (entries.size() != count_) return NotWhatWasSigned();
  std::vector<Hash256> tree = internal::BuildTree(entries);
  if (tree[1] != root_) return NotWhatWasSigned();
  body_ = std::make_shared<const Body>(Body{std::move(entries), {}, std::move(tree)});
  return absl::OkStatus();
}

absl::Status StatusList::SetExcerpt(Entries entries, uint64_t leaf, ByteView siblings) {
  const size_t depth = internal::DepthFor(count_);
  if (siblings.size() != depth * sizeof(Hash256) || leaf >> depth != 0) return NotWhatWasSigned();
  Body body{std::move(entries), leaf};
  for (ByteReader reader(siblings); reader.remaining() > 0;)
    body.hashes.push_back(reader.Array<sizeof(Hash256)>());
  if (internal::RootAbove(body.entries, leaf, body.hashes) != root_) return NotWhatWasSigned();
  body_ = std::make_shared<const Body>(std::move(body));
  return absl::OkStatus();
}

absl::StatusOr<StatusList::Head> StatusList::DecodeHead(ByteView bytes) {
  DIME_ASSIGN_OR_RETURN(const auto items, PartsOf(bytes));
  StatusList list;
  DIME_RETURN_IF_ERROR(At("payload", list.DecodePayload(items[2].ByteString(SIZE_MAX))));
  return list.head_;
}

absl::StatusOr<StatusList> StatusList::Decode(ByteView bytes, const StatusList* held) {
  DIME_ASSIGN_OR_RETURN(const auto items, PartsOf(bytes));
  StatusList list;
  DIME_RETURN_IF_ERROR(At("payload", list.DecodePayload(items[2].ByteString(SIZE_MAX))));
  DIME_ASSIGN_OR_RETURN(list.signature_, At("signature", ArrayIn<sizeof(Signature)>(items[3])));
  const Identity& issuer = list.head_.issuer;
  if (!SignatureIsGood(issuer.key, ToBeSigned(list.EncodePayload()), list.signature_))
    return Invalid("its issuer did not sign it");

  if (const std::optional<CborItem> whole = items[1].Find("entries")) {
    DIME_ASSIGN_OR_RETURN(Entries entries, At("entries", EntriesIn(*whole)));
    DIME_RETURN_IF_ERROR(At("entries", list.SetEntries(std::move(entries))));
  } else if (const std::optional<CborItem> changed = items[1].Find("changes")) {
    DIME_ASSIGN_OR_RETURN(const Entries changes, At("changes", EntriesIn(*changed)));
    if (held != nullptr && held->root_ == list.root_ && held->count_ == list.count_) {
      list.body_ = held->body_;
    } else if (!list.SetEntries(held != nullptr ? Difference(held->entries(), changes) : changes)
                    .ok()) {
      return Invalid("it gives only the changes to a list that is not held");
    }
  } else if (const std::optional<CborItem> excerpt = items[1].Find("excerpt")) {
    DIME_ASSIGN_OR_RETURN(const auto parts, At("excerpt", excerpt->Array(3)));
    DIME_ASSIGN_OR_RETURN(const uint64_t leaf, At("excerpt", parts[0].Unsigned(UINT32_MAX)));
    DIME_ASSIGN_OR_RETURN(Entries entries, At("excerpt", EntriesIn(parts[1])));
    DIME_ASSIGN_OR_RETURN(const Bytes siblings, At("excerpt", parts[2].ByteString(SIZE_MAX)));
    DIME_RETURN_IF_ERROR(At("entries", list.SetExcerpt(std::move(entries), leaf, siblings)));
  } else {
    return Invalid("it has neither entries, changes nor an excerpt");
  }
  return list;
}

// The entries are bound by the signed root, and not signed themselves. So an HSM signs a short
// message, and one signature serves all three forms.
Bytes StatusList::EncodeWith(ByteView body) const {
  Bytes bytes = {kCoseSign1Tag};
  Append(bytes, CborWriter().Array(4).ByteString(ProtectedHeaders()).Finish());
  Append(bytes, body);
  Append(bytes, CborWriter().ByteString(EncodePayload()).ByteString(signature_).Finish());
  return bytes;
}

Bytes StatusList::Encode() const {
  return EncodeWith(body_->leaf ? ExcerptBody(entries(), *body_->leaf, body_->hashes)
                                : EntriesBody("entries", entries()));
}

Bytes StatusList::EncodeChanges(const Entries& changes) const {
  return EncodeWith(EntriesBody("changes", changes));
}

Bytes StatusList::EncodeExcerpt(const Det& det) const {
  if (is_excerpt()) return Encode();
  const size_t depth = internal::DepthFor(count_);
  const uint64_t leaf = internal::LeafOf(EntryOf(det), depth);
  return EncodeWith(ExcerptBody(internal::EntriesOfLeaf(entries(), leaf, depth), leaf,
                                internal::SiblingsOf(body_->hashes, leaf)));
}

bool StatusList::Covers(const Det& det) const {
  return !is_excerpt() || body_->leaf == internal::LeafOf(EntryOf(det), body_->hashes.size());
}

bool StatusList::Has(const Det& det) const {
  return std::ranges::binary_search(entries(), EntryOf(det));
}

}  // namespace dime::drip
