#pragma once

#include <deque>
#include <map>
#include <string>

#include "drip/status_list.h"
#include "drip/trust_bundle.h"

namespace dime::registry {

// The registry's trust bundle as it is now, and how it differs from its latest earlier versions.
//
// A version is named after its content, without the lists' dates and signatures. So replicas that
// have never spoken to each other give a version the same name.
class BundleVersions {
 public:
  using Lists = std::map<drip::Det, drip::StatusList>;

  // `authorities` has only the Links and the certificates.
  void Set(drip::TrustBundle authorities, Lists lists);

  const drip::TrustBundle& authorities() const { return authorities_; }
  const Lists& lists() const { return lists_; }
  const std::string& version() const { return version_; }
  // Returns what a reader of version `since` lacks, or the whole bundle if that is not remembered.
  std::shared_ptr<const drip::Bytes> Encode(std::string_view since) const;

 private:
  // What leads from one version to the next.
  struct Step {
    std::string from;
    bool changes_authorities = false;
    std::map<drip::Det, drip::StatusList::Entries> changes;
    size_t size = 0;
  };

  drip::TrustBundle authorities_;
  drip::Hash256 authorities_hash_{};
  Lists lists_;
  std::string version_;
  std::shared_ptr<const drip::Bytes> whole_;
  std::deque<Step> steps_;  // The oldest is first.
  size_t size_of_steps_ = 0;
};

}  // namespace dime::registry
