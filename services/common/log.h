#pragma once

#include "drip/status.h"

namespace dime::services {

enum class Severity : uint8_t { kInfo, kWarning, kError };

// One line on standard error, with all but printable ASCII escaped.
void WriteLog(Severity severity, std::string_view message);

// For what may go wrong many times a second: the same message comes at most every ten seconds.
void LogSeldom(Severity severity, const std::string& message);

template <typename... Parts>
void Log(Severity severity, const Parts&... parts) {
  WriteLog(severity, Cat(parts...));
}

}  // namespace dime::services
