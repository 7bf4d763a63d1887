#pragma once

#include <string>
#include <vector>

#include "verifier/model/trust.h"

namespace dime::verifier {

inline constexpr size_t kMaxAnchors = 4096;

// `DET HEX-KEY` lines with `#` comments, PEM certificates, or both.
absl::StatusOr<std::vector<Anchor>> ParseAnchors(std::string_view content);
// Returns the content of an anchors file, with certificates in DER turned into PEM.
std::string AnchorsAsText(std::string_view content);
// One DET on a line, with `#` comments.
absl::StatusOr<std::vector<drip::Det>> ParseDetList(std::string_view text);
std::string FormatAnchor(const drip::Identity& identity);

}  // namespace dime::verifier
