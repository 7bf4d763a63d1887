#pragma once

#include <vector>

#include "drip/hash.h"

// The Merkle tree over a status list's entries. An entry is part of a hash, so its leading bits
// choose its leaf. One leaf therefore shows both that a DET is listed and that it is not.
namespace dime::drip::internal {

using Entries = std::vector<uint64_t>;  // In ascending order.

Bytes EncodeEntries(std::span<const uint64_t> entries);
absl::StatusOr<Entries> DecodeEntries(ByteView bytes);

// Returns how many bits choose a leaf, so that a leaf has 16 entries or fewer on average.
size_t DepthFor(uint64_t count);
inline uint64_t LeafOf(uint64_t entry, size_t depth) {
  return depth == 0 ? 0 : entry >> (64 - depth);
}
std::span<const uint64_t> EntriesOfLeaf(const Entries& entries, uint64_t leaf, size_t depth);

// Returns the hash of every node. The root is at 1, and the children of N are at 2N and 2N + 1.
std::vector<Hash256> BuildTree(const Entries& entries);
// Returns the hashes beside the way from a leaf up to the root.
std::vector<Hash256> SiblingsOf(const std::vector<Hash256>& tree, uint64_t leaf);
Hash256 RootAbove(const Entries& entries, uint64_t leaf, std::span<const Hash256> siblings);

}  // namespace dime::drip::internal
