#pragma once

#include <cstdlib>
#include <string>

namespace dime::cli {

// Returns a variable's value, which is empty if it is not set.
inline std::string EnvironmentValue(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

}  // namespace dime::cli
