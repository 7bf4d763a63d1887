#pragma once

#include <string>
#include <string_view>

namespace dime::drip {

// Returns what may be made public of a text that may hold an operator ID. The EU issues one as 16
// characters, a dash and three secret ones (EN 4709-002), and people type all of it. Any other text
// is returned whole.
std::string WithoutSecret(std::string_view text);

}  // namespace dime::drip
