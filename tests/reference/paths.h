#pragma once

#include "tests/reference/heard.h"
#include "verifier/rules/path.h"

namespace dime::test::reference {

using Vouchers = std::vector<verifier::Voucher>;

// Every key that anyone has vouched for, and all that DNS has said.
class Paths {
 public:
  Paths(const Traffic& traffic, const std::vector<Heard>& observations);

  // Returns each Link of one sender once, with its signature checked, and without those whose key
  // is unsound.
  Vouchers OwnLinks(const Heard& heard) const;
  std::vector<drip::PublicKey> KeysOf(const drip::Det& det, const Vouchers& own) const;
  // The best path through the tree alone. Failing a good or revoked one, the best that also goes
  // through the sender's own Links and DNS's records.
  verifier::Path Best(const drip::Identity& identity, Time time, const verifier::Demand& demand,
                      const Vouchers& own) const;

 private:
  const verifier::Anchor* AnchorOf(const drip::Identity& identity) const;
  void GrowTree(Vouchers others);
  std::vector<verifier::PartialPath> AllPaths(const drip::Identity& identity, Time time,
                                              const verifier::Demand& demand,
                                              const Vouchers& vouchers,
                                              std::vector<drip::Identity> below,
                                              bool& is_registrys_key) const;
  verifier::Path BestThrough(const Vouchers& vouchers, const drip::Identity& identity, Time time,
                             const verifier::Demand& demand) const;

  const Traffic& traffic_;
  Vouchers tree_;
  Vouchers from_dns_;
  std::map<drip::Det, verifier::DnsFacts> dns_;
};

}  // namespace dime::test::reference
