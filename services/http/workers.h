#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <vector>

#include "base/mutex.h"

namespace dime::services::http {

// Runs tasks that may wait, each at once. It has as many threads as there are tasks under way, and
// keeps an idle one for a while. It is safe to share between threads.
class Workers {
 public:
  Workers() = default;
  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;
  // Waits for every task.
  ~Workers();

  void Run(std::function<void()> task);

 private:
  struct Sleeper {
    std::condition_variable woken;
    bool is_called = false;
  };
  struct State {
    Mutex mutex;
    std::condition_variable has_ended;
    std::deque<std::function<void()>> tasks ABSL_GUARDED_BY(mutex);
    std::vector<Sleeper*> sleepers ABSL_GUARDED_BY(mutex);
    size_t threads ABSL_GUARDED_BY(mutex) = 0;
    bool is_one_coming ABSL_GUARDED_BY(mutex) = false;  // A thread is on its way to the tasks.
    bool is_stopping ABSL_GUARDED_BY(mutex) = false;
  };

  // `state.mutex` must be held.
  static void CallThread(const std::shared_ptr<State>& state);
  static void Work(const std::shared_ptr<State>& state);

  const std::shared_ptr<State> state_ = std::make_shared<State>();
};

}  // namespace dime::services::http
