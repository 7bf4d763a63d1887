#pragma once

#include <vector>

#include "drip/evidence.h"
#include "verifier/keys/key_store.h"
#include "verifier/model/verdict.h"
#include "verifier/reassembly/page_group.h"
#include "verifier/support/digest.h"

namespace dime::verifier {

// The Links or ADS-B tokens that one sender has sent. One that breaks rule 1 is that sender's
// failure, and affects nobody else.
class LinkLog {
 public:
  using Link = std::variant<drip::Endorsement, drip::adsb::Token>;

  void Add(const Link& link, const AssembledMessage& source, KeyStore& keys, Findings& findings);
  // Checks those whose issuer's key was unknown.
  void Recheck(KeyStore& keys, Findings& findings);

  bool empty() const { return links_.empty(); }
  bool WasSent(uint64_t voucher_id) const;
  bool WasSentAfter(uint64_t voucher_id, Time time) const;
  // Empty when the sender has sent no Link for `child`.
  std::optional<bool> MatchesHash(const drip::Det& child, const drip::Hash64& hash) const;
  // The subject that endorses none of the others.
  std::optional<drip::Identity> Leaf() const;
  std::vector<drip::Det> Subjects() const;
  // Whose keys showed a Link of this sender to be forged.
  const std::vector<drip::Det>& forged_issuers() const { return forged_issuers_; }
  size_t Footprint() const { return FootprintOf(links_) + refused_.Footprint(); }

 private:
  friend class Snapshot;

  struct HeardLink {
    Link link;
    uint64_t id;
    Time page_zero_time;
    Reception reception;  // Of its latest copy.
    bool sure;
    bool checked;
  };

  // False if the Link is to be forgotten.
  bool Check(HeardLink& heard, KeyStore& keys, Findings& findings);

  bool has_unchecked_ = false;
  std::vector<HeardLink> links_;
  std::vector<drip::Det> forged_issuers_;
  RecentDigests<uint64_t, 64> refused_;
};

}  // namespace dime::verifier
