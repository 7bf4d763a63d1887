#pragma once

#include <cstdlib>

#include "drip/status.h"

namespace dime {

// Returns where a program keeps its state by default, or nothing if the environment names no place.
inline std::string StateFolderOf(const std::string& program) {
  const std::pair<const char*, std::string> choices[] = {{"STATE_DIRECTORY", ""},
                                                         {"XDG_STATE_HOME", "/" + program},
                                                         {"HOME", "/.local/state/" + program}};
  for (const auto& [variable, below] : choices) {
    const char* value = std::getenv(variable);  // NOLINT(concurrency-mt-unsafe): nothing sets any.
    if (value != nullptr && *value != 0) return Cat(value, below);
  }
  return "";
}

}  // namespace dime
