#pragma once

#include <string>
#include <vector>

#include "drip/bytes.h"

namespace dime::drip {

struct PemBlock {
  std::string label;
  Bytes der;
};

inline bool LooksLikePem(std::string_view text) {
  return text.find("-----BEGIN ") != std::string_view::npos;
}
// Text between the blocks, indentation and empty lines are ignored.
absl::StatusOr<std::vector<PemBlock>> DecodePem(std::string_view text);
std::string EncodePem(const char* label, ByteView der);

}  // namespace dime::drip
