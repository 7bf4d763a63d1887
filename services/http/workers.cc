#include "services/http/workers.h"

#include <thread>

#include "base/log.h"
#include "drip/time.h"

namespace dime::services::http {

Workers::~Workers() {
  State& state = *state_;
  MutexLock lock(state.mutex);
  state.is_stopping = true;
  for (Sleeper* sleeper : state.sleepers) sleeper->woken.notify_one();
  state.has_ended.wait(
      lock, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(state.mutex) { return state.threads == 0; });
}

void Workers::Run(std::function<void()> task) {
  const MutexLock lock(state_->mutex);
  state_->tasks.push_back(std::move(task));
  CallThread(state_);
}

// A thread that takes a task calls this for the next, so a burst of short tasks starts few threads.
// The thread that worked last goes first, because the allocator keeps what it has freed for it.
void Workers::CallThread(const std::shared_ptr<State>& state) {
  state->mutex.AssertHeld();
  if (state->tasks.empty() || std::exchange(state->is_one_coming, true)) return;
  if (!state->sleepers.empty()) {
    state->sleepers.back()->is_called = true;
    state->sleepers.back()->woken.notify_one();
    state->sleepers.pop_back();
    return;
  }
  try {
    std::thread(Work, state).detach();
    ++state->threads;
  } catch (const std::exception& error) {
    state->is_one_coming = false;
    LogSeldom(Severity::kWarning, Cat("HTTP calls wait for a thread: ", error.what()));
  }
}

void Workers::Work(const std::shared_ptr<State>& state) {
  constexpr Duration kLongestSleep = 10s;
  State& own = *state;
  MutexLock lock(own.mutex);
  Sleeper sleeper;
  do {
    own.is_one_coming = false;
    while (!own.tasks.empty()) {
      std::function<void()> task = std::move(own.tasks.front());
      own.tasks.pop_front();
      CallThread(state);
      lock.unlock();
      std::exchange(task, nullptr)();
      lock.lock();
    }
    own.sleepers.push_back(&sleeper);
    sleeper.woken.wait_for(lock, kLongestSleep, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(own.mutex) {
      return sleeper.is_called || own.is_stopping;
    });
  } while (std::exchange(sleeper.is_called, false));
  std::erase(own.sleepers, &sleeper);
  --own.threads;
  own.has_ended.notify_one();
}

}  // namespace dime::services::http
