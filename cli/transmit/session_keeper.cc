#include "cli/transmit/session_keeper.h"

#include "base/pause.h"
#include "cli/transmit/links_file.h"

namespace dime::cli {
namespace {

constexpr Duration kLongestFlight = 3h;
constexpr Duration kStockPatience = 5s;

// While the clock is not trusted, any session ID may be the valid one.
bool MayBeValid(const StockedSession& session, const transmitter::Aircraft::Snapshot& now) {
  return !now.view.clock_problem.empty() || session.IsValidAt(now.time);
}

}  // namespace

void SessionKeeper::Use(const StockedSession& session) {
  current_ = session;
  used_.insert(session.credentials.det);
  aircraft_.BeginFlight(session.credentials);
}

bool SessionKeeper::TakeUnused() {
  const transmitter::Aircraft::Snapshot now = aircraft_.Now();
  const std::vector<StockedSession> all = ReadSessions(flags_.session_folder, own_.det);
  // The one that ends first is best, if it lasts for the flight.
  const auto rank = [&](const StockedSession& one) {
    return std::tuple(!one.IsValidAt(now.time), one.validity.not_after < now.time + kLongestFlight,
                      one.validity.not_after);
  };
  const StockedSession* best = nullptr;
  for (const StockedSession& one : all) {
    if (one.is_used || used_.contains(one.credentials.det) || !MayBeValid(one, now)) continue;
    if (best == nullptr || rank(one) < rank(*best)) best = &one;
  }
  if (best == nullptr) return false;
  if (const absl::Status marked = MarkUsed(*best); !marked.ok())
    Warn(Cat(marked.message(), "; so this session ID may be used again after a restart"));
  Use(*best);
  needs_new_ = false;
  Warn(Cat("transmitting as the session ID ", best->credentials.det.ToString()));
  has_earlier_keys_ = true;
  return true;
}

// Whoever finds the aircraft must not learn of its earlier flights. Their keys go once the present
// one is known to be valid.
void SessionKeeper::RemoveEarlierKeys(const transmitter::Aircraft::Snapshot& now) {
  if (!has_earlier_keys_ || !current_ || !now.signing_problem.empty()) return;
  has_earlier_keys_ = false;
  for (const StockedSession& one : ReadSessions(flags_.session_folder, own_.det)) {
    if (one.is_used && one.credentials.det != now.credentials.det) RemoveSession(one);
  }
}

bool SessionKeeper::TakeLastUsed() {
  const transmitter::Aircraft::Snapshot now = aircraft_.Now();
  for (const StockedSession& one : ReadSessions(flags_.session_folder, own_.det)) {
    if (!one.is_used || !MayBeValid(one, now)) continue;
    if (one.credentials.det != now.credentials.det) Use(one);
    return true;
  }
  return false;
}

// The law asks for Remote ID, so the aircraft stays on the air at the cost of some privacy.
void SessionKeeper::DoWithoutNewSession() {
  if (TakeLastUsed()) return Warn("no new session ID is ready, so the last is used again");
  Warn(Cat("no session ID is ready, so transmitting as ", own_.det.ToString()));
  if (!std::exchange(current_, std::nullopt)) return;
  aircraft_.BeginFlight(
      {own_.det, own_.key,
       ReadChain(flags_.renewal.links_file, own_.key->public_key()).value_or(own_.chain)});
}

void SessionKeeper::Begin(const std::stop_token& stop) {
  const Duration patience = flags_.renewal.registry.empty() ? 0s : kStockPatience;
  for (Duration waited{}; !TakeUnused(); waited += 100ms) {
    if (waited >= patience || !Pause(stop, 100ms)) return DoWithoutNewSession();
  }
}

void SessionKeeper::Run(const std::stop_token& stop) {
  bool was_armed = false;
  while (Pause(stop, 500ms)) {
    const transmitter::Aircraft::Snapshot now = aircraft_.Now();
    RemoveEarlierKeys(now);
    const bool is_armed = now.is_armed.value_or(was_armed);
    const bool has_landed = std::exchange(was_armed, is_armed) && !is_armed;
    const bool has_ended = has_landed || (current_ && !MayBeValid(*current_, now));
    needs_new_ |= has_ended;
    // A flight keeps its DET for as long as that is valid.
    if (!needs_new_ || (is_armed && !has_ended)) continue;
    if (!TakeUnused() && has_ended) DoWithoutNewSession();
  }
}

}  // namespace dime::cli
