#pragma once

#include <string_view>

namespace dime::drip {

// Returns the part of an operator ID that may be made public. The EU issues one as 16 characters, a
// dash and three secret ones (EN 4709-002), and people type all of it. Any other text is returned
// whole.
std::string_view WithoutSecret(std::string_view operator_id);

}  // namespace dime::drip
