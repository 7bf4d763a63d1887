#include "services/common/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <map>
#include <mutex>

#include "drip/bytes.h"

namespace dime::services {

void WriteLog(Severity severity, std::string_view message) {
  constexpr size_t kMaxMessageSize = 1000;
  constexpr std::array kLevels = {spdlog::level::info, spdlog::level::warn, spdlog::level::err};
  static spdlog::logger* const logger = [] {
    auto* made = new spdlog::logger("dime", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    made->set_pattern("%Y-%m-%dT%H:%M:%S.%eZ %l %v", spdlog::pattern_time_type::utc);
    return made;
  }();
  const std::string line = drip::Escaped(message, kMaxMessageSize);
  logger->log(kLevels[static_cast<size_t>(severity)], spdlog::string_view_t(line));
}

void LogSeldom(Severity severity, const std::string& message) {
  constexpr auto kQuiet = std::chrono::seconds(10);
  static std::mutex mutex;
  static auto* const recent = new std::map<std::string, std::chrono::steady_clock::time_point>();
  const auto now = std::chrono::steady_clock::now();
  const std::lock_guard lock(mutex);
  std::erase_if(*recent, [&](const auto& entry) { return now - entry.second >= kQuiet; });
  if (recent->emplace(message, now).second) WriteLog(severity, message);
}

}  // namespace dime::services
