#include "registry/bundle_versions.h"

namespace dime::registry {
namespace {

// A reader that is further behind than either of these gets the whole bundle.
constexpr size_t kMaxRememberedVersions = 256;
constexpr size_t kMaxRememberedChanges = 100'000;

std::string VersionOf(const drip::Hash256& authorities_hash, const BundleVersions::Lists& lists) {
  constexpr size_t kVersionBytes = 12;
  drip::Bytes content = drip::ToBytes(authorities_hash);
  for (const auto& [issuer, list] : lists) {
    drip::Append(content, issuer.bytes());
    drip::Append(content, list.root());
    content.push_back(list.head().issuer_is_revoked ? 1 : 0);
  }
  const drip::Hash256 hash = drip::Sha256(content);
  return drip::ToHex(drip::ByteView(hash).first(kVersionBytes));
}

}  // namespace

void BundleVersions::Set(drip::TrustBundle authorities, Lists lists) {
  const drip::Hash256 hash = drip::Sha256(drip::Encode(authorities));
  std::string version = VersionOf(hash, lists);
  if (whole_ && version != version_) {
    Step& step = steps_.emplace_back(Step{version_, hash != authorities_hash_});
    for (const auto& [issuer, list] : lists) {
      const auto before = lists_.find(issuer);
      if (before != lists_.end() && before->second.root() == list.root()) continue;
      step.changes[issuer] = before == lists_.end() ? list.entries()
                                                    : drip::StatusList::Difference(
                                                          before->second.entries(), list.entries());
      step.size += step.changes[issuer].size();
    }
    for (size_of_steps_ += step.size;
         steps_.size() > kMaxRememberedVersions || size_of_steps_ > kMaxRememberedChanges;
         steps_.pop_front()) {
      size_of_steps_ -= steps_.front().size;
    }
  }
  authorities_ = authorities;
  authorities_hash_ = hash;
  lists_ = std::move(lists);
  version_ = std::move(version);
  for (const auto& [issuer, list] : lists_) authorities.status_lists.push_back(list.Encode());
  whole_ = std::make_shared<const drip::Bytes>(drip::Encode(authorities));
}

std::shared_ptr<const drip::Bytes> BundleVersions::Encode(std::string_view since) const {
  Step joined{version_};
  for (auto step = steps_.rbegin(); joined.from != since; ++step) {
    if (step == steps_.rend() || since.empty()) return whole_;
    joined.from = step->from;
    joined.changes_authorities |= step->changes_authorities;
    for (const auto& [issuer, changes] : step->changes)
      joined.changes[issuer] = drip::StatusList::Difference(joined.changes[issuer], changes);
  }
  drip::TrustBundle bundle = joined.changes_authorities ? authorities_ : drip::TrustBundle();
  for (const auto& [issuer, list] : lists_)
    bundle.status_lists.push_back(list.EncodeChanges(joined.changes[issuer]));
  return std::make_shared<const drip::Bytes>(drip::Encode(bundle));
}

}  // namespace dime::registry
