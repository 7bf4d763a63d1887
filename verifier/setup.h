#pragma once

#include "verifier/anchors.h"
#include "verifier/key_directory.h"
#include "verifier/policy.h"

namespace dime::verifier {

// What judging that starts from nothing is given.
struct Setup {
  Policy policy;
  Trust trust;
  KeyDirectory* directory = nullptr;  // Null for no DNS.
};

}  // namespace dime::verifier
