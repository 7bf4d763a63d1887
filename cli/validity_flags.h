#pragma once

#include "cli/commands.h"
#include "services/api/wire.h"
#include "services/common/system_clock.h"

namespace dime::cli {

// How long something that is issued shall last.
struct ValidityFlags {
  std::optional<Time> start;
  std::optional<Time> expire;
  Duration life{};

  void AddTo(const Command& command) {
    command.Instant("--start-time", start, "When it begins; now by default");
    command.Instant("--expire-time", expire, "When it ends");
    command.Span("--valid-for", life, "Or how long it lasts, like 30d");
  }

  template <typename Resource>
  absl::Status Fill(Resource& resource) const {
    const bool has_life = life > Duration();
    if (expire && has_life) return Invalid("give --expire-time or --valid-for, not both");
    if (start) *resource.mutable_start_time() = services::ToProto(*start);
    if (expire) *resource.mutable_expire_time() = services::ToProto(*expire);
    if (has_life)
      *resource.mutable_expire_time() =
          services::ToProto(start.value_or(services::SystemClock().Now()) + life);
    return absl::OkStatus();
  }
};

}  // namespace dime::cli
