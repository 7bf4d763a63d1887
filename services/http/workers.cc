#include "services/http/workers.h"

#include <thread>

#include "base/log.h"
#include "drip/time.h"

namespace dime::services::http {

Workers::~Workers() {
  State& state = *state_;
  MutexLock lock(state.mutex);
  state.is_stopping = true;
  state.has_task.notify_all();
  state.has_ended.wait(
      lock, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(state.mutex) { return state.threads == 0; });
}

void Workers::Run(std::function<void()> task) {
  const MutexLock lock(state_->mutex);
  state_->tasks.push_back(std::move(task));
  state_->has_task.notify_one();
  StartThreadIfNoneIsIdle(state_);
}

// A thread that takes a task calls this for the next. So a burst of short tasks starts few threads.
void Workers::StartThreadIfNoneIsIdle(const std::shared_ptr<State>& state) {
  state->mutex.AssertHeld();
  if (state->idle > 0 || state->tasks.empty()) return;
  try {
    std::thread(Work, state).detach();
    ++state->threads;
    ++state->idle;
  } catch (const std::system_error& error) {
    LogSeldom(Severity::kWarning, Cat("HTTP calls wait for a thread: ", error.what()));
  }
}

void Workers::Work(const std::shared_ptr<State>& state) {
  constexpr Duration kLongestIdle = 10s;
  State& own = *state;
  MutexLock lock(own.mutex);
  const auto is_wanted = [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(own.mutex) {
    return !own.tasks.empty() || own.is_stopping;
  };
  while (own.has_task.wait_for(lock, kLongestIdle, is_wanted) && !own.tasks.empty()) {
    std::function<void()> task = std::move(own.tasks.front());
    own.tasks.pop_front();
    --own.idle;
    StartThreadIfNoneIsIdle(state);
    lock.unlock();
    std::exchange(task, nullptr)();
    lock.lock();
    ++own.idle;
  }
  --own.idle;
  --own.threads;
  own.has_ended.notify_one();
}

}  // namespace dime::services::http
