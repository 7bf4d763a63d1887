#pragma once

#include <chrono>
#include <optional>
#include <string>

namespace dime::cli {

// A bar on standard error, if that is a terminal and the work takes long.
class ProgressBar {
 public:
  ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { Clear(); }

  // `share` is from 0 to 1, or empty if the size of the work is not known.
  void Show(std::optional<double> share, uint64_t count, const char* unit);
  void Clear();

 private:
  const bool on_terminal_;
  bool drawn_ = false;
  std::chrono::steady_clock::time_point next_drawing_;
};

}  // namespace dime::cli
