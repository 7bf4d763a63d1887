#pragma once

#include "verifier/keys/anchors.h"
#include "verifier/keys/bundle_set.h"
#include "verifier/keys/det_resolver.h"
#include "verifier/model/policy.h"

namespace dime::verifier {

// What judging that starts from nothing is given.
struct Setup {
  Policy policy;
  Trust trust;
  DetResolver* resolver = nullptr;                // Null for no DNS.
  std::shared_ptr<const BundleSet> bundles = {};  // Null for none.
};

}  // namespace dime::verifier
