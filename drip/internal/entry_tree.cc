#include "drip/internal/entry_tree.h"

namespace dime::drip::internal {
namespace {

// The first byte keeps a leaf from being taken for a node, as in RFC 9162 2.1.1.
Hash256 HashOfLeaf(std::span<const uint64_t> entries) {
  Bytes input = {0};
  Append(input, EncodeEntries(entries));
  return Sha256(input);
}

Hash256 HashOfNode(const Hash256& left, const Hash256& right) {
  Bytes input = {1};
  Append(input, left);
  Append(input, right);
  return Sha256(input);
}

}  // namespace

Bytes EncodeEntries(std::span<const uint64_t> entries) {
  Bytes bytes;
  bytes.reserve(entries.size_bytes());
  for (const uint64_t entry : entries) {
    for (int shift = 56; shift >= 0; shift -= 8) bytes.push_back(entry >> shift & 0xFF);
  }
  return bytes;
}

absl::StatusOr<Entries> DecodeEntries(ByteView bytes) {
  if (bytes.size() % sizeof(uint64_t) != 0) return Invalid("an entry has 8 bytes");
  Entries entries(bytes.size() / sizeof(uint64_t));
  for (size_t i = 0; i < bytes.size(); ++i) entries[i / 8] = entries[i / 8] << 8 | bytes[i];
  if (std::ranges::adjacent_find(entries, std::greater_equal()) != entries.end())
    return Invalid("they are not in ascending order");
  return entries;
}

size_t DepthFor(uint64_t count) {
  constexpr uint64_t kEntriesOfLeaf = 16;
  size_t depth = 0;
  while (count > kEntriesOfLeaf << depth) ++depth;
  return depth;
}

std::span<const uint64_t> EntriesOfLeaf(const Entries& entries, uint64_t leaf, size_t depth) {
  const auto leaf_of = [depth](uint64_t entry) { return LeafOf(entry, depth); };
  return {std::ranges::lower_bound(entries, leaf, {}, leaf_of),
          std::ranges::upper_bound(entries, leaf, {}, leaf_of)};
}

std::vector<Hash256> BuildTree(const Entries& entries) {
  const size_t depth = DepthFor(entries.size());
  const size_t leaves = size_t{1} << depth;
  std::vector<Hash256> tree(2 * leaves);
  for (size_t leaf = 0; leaf < leaves; ++leaf)
    tree[leaves + leaf] = HashOfLeaf(EntriesOfLeaf(entries, leaf, depth));
  for (size_t node = leaves - 1; node > 0; --node)
    tree[node] = HashOfNode(tree[2 * node], tree[2 * node + 1]);
  return tree;
}

std::vector<Hash256> SiblingsOf(const std::vector<Hash256>& tree, uint64_t leaf) {
  std::vector<Hash256> siblings;
  for (size_t node = tree.size() / 2 + leaf; node > 1; node /= 2)
    siblings.push_back(tree[node ^ 1]);
  return siblings;
}

Hash256 RootAbove(const Entries& entries, uint64_t leaf, std::span<const Hash256> siblings) {
  Hash256 hash = HashOfLeaf(entries);
  for (const Hash256& sibling : siblings) {
    hash = leaf % 2 == 0 ? HashOfNode(hash, sibling) : HashOfNode(sibling, hash);
    leaf /= 2;
  }
  return hash;
}

}  // namespace dime::drip::internal
