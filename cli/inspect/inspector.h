#pragma once

#include <deque>
#include <functional>
#include <map>

#include "cli/inspect/explain.h"
#include "verifier/reassembly/reassembler.h"
#include "verifier/support/digest.h"

namespace dime::cli {

// Explains items in turn, joins authentication pages, and checks the signatures that it has keys
// for. Items are held back for a while, because a key often comes after what it signed.
class Inspector {
 public:
  Inspector(drip::Dialects dialects, std::function<void(const Fields&)> emit)
      : policy_{.dialects = dialects}, emit_(std::move(emit)) {}

  void Learn(const drip::Identity& identity);
  void Add(const LooseItem& item);
  void Add(const drip::Frame& frame, const std::string& place);
  // Takes a trust bundle, or a lone status list.
  absl::Status AddBundle(drip::ByteView bytes);
  void Finish();

 private:
  struct Held {
    Fields fields;
    drip::Det signer;
    std::function<bool(const drip::PublicKey&)> is_signed_by;  // Empty for what has no signature.
    uint64_t digest = 0;
    bool is_intact = true;
  };

  template <typename Signed>
  Held& HoldSigned(const Signed& item, const drip::Det& signer);
  Held& Hold(const drip::DripMessage& message);
  void Hold(const drip::Certificate& certificate);
  void Take(drip::Address address, const verifier::AssembledMessage& assembled,
            std::span<const drip::Message> pack);
  void EndOpenMessages();
  void ReleaseAllBut(size_t kept);

  const verifier::Policy policy_;
  const std::function<void(const Fields&)> emit_;
  std::map<drip::Det, drip::PublicKey> keys_;
  std::map<drip::Address, verifier::Reassembler> senders_;
  verifier::RecentDigests<uint64_t, 1024> shown_;
  std::deque<Held> held_;
};

}  // namespace dime::cli
