#pragma once

#include <vector>

#include "verifier/keys/key_store.h"

namespace dime::verifier {

// Answers a graph's look-ups while its owner waits, for 10 s at most in all.
class BlockingLookups {
 public:
  // `resolver` is null for no DNS.
  explicit BlockingLookups(DetResolver* resolver) : resolver_(resolver) {}

  DnsUse use() const { return resolver_ != nullptr ? DnsUse::kOnce : DnsUse::kNever; }
  // One answer for each DET asked about.
  std::vector<DnsAnswer> Answer(std::vector<DnsRequest> requests);
  // False if the graph wanted nothing.
  bool Serve(KeyStore& keys);

 private:
  DetResolver* resolver_;
  std::chrono::steady_clock::duration patience_ = 10s;
};

}  // namespace dime::verifier
