#pragma once

#include "verifier/model/policy.h"

namespace dime::observer {

// Divides an app's memory cap among the stores, each of which has a bound of its own.
struct MemoryCap {
  size_t bytes;

  verifier::Policy ToPolicy() const;
  // These two bound the files. A bundle takes up to eight times its size while it is read.
  size_t ForBundles() const { return bytes / 32; }
  size_t ForAnchors() const { return bytes / 128; }
};

}  // namespace dime::observer
