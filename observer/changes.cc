#include "observer/changes.h"

#include "wire/plain/json.h"

namespace dime::observer {
namespace {

constexpr size_t kMaxChangedTargets = 32;

std::string TextOf(const Name& name) {
  const char* collection = std::holds_alternative<drip::Det>(name) ? "aircraft/" : "senders/";
  return collection + std::visit([](const auto& id) { return id.ToHex(); }, name);
}

}  // namespace

void Changes::RemoveGone(v1::WatchTargetsResponse& out) {
  std::erase_if(shown_, [&](const auto& entry) {
    if (entry.second.round != round_) out.add_removed_names(TextOf(entry.first));
    return entry.second.round != round_;
  });
}

std::optional<std::string> Changes::Next(Results results, Time now) {
  if (std::exchange(is_over_, false)) return std::nullopt;
  v1::WatchTargetsResponse out;
  while (out.targets().size() < kMaxChangedTargets && (position_ = results.NextName(position_))) {
    std::optional<v1::Target> target = results.TargetOf(*position_);
    if (!target) continue;
    Shown& shown = shown_[*position_];
    shown.round = round_;
    if (shown.number == 0) shown.number = last_number_ = last_number_ % INT32_MAX + 1;
    target->mutable_movement()->set_number(shown.number);
    const uint64_t digest = verifier::DigestOf(drip::AsBytes(wire::ToJson(*target)));
    if (std::exchange(shown.digest, digest) != digest) out.add_targets(*std::move(target));
  }
  if (!position_) {
    RemoveGone(out);
    ++round_;
    if (out.targets().empty() && out.removed_names().empty()) return std::nullopt;
    out.set_caught_up(is_over_ = true);
  }
  out.set_server_time(wire::ToProto(now));
  return wire::ToJson(out);
}

void Changes::GiveAllAgain() noexcept {
  for (auto& [name, shown] : shown_) shown.digest = 0;
  position_.reset();
  ++round_;
}

}  // namespace dime::observer
