#include "cli/progress.h"

#include <unistd.h>

#include <algorithm>
#include <iostream>

#include "drip/time.h"

namespace dime::cli {
namespace {

constexpr Duration kFirstDelay = 500ms;
constexpr Duration kRedrawInterval = 100ms;
constexpr size_t kWidth = 30;
constexpr const char* kEraseLine = "\r\033[K";

}  // namespace

ProgressBar::ProgressBar()
    : on_terminal_(isatty(STDERR_FILENO) != 0),
      next_drawing_(std::chrono::steady_clock::now() + kFirstDelay) {}

void ProgressBar::Show(std::optional<double> share, uint64_t count, const char* unit) {
  if (!on_terminal_ || std::chrono::steady_clock::now() < next_drawing_) return;
  next_drawing_ = std::chrono::steady_clock::now() + kRedrawInterval;
  std::string bar;
  if (share) {
    const double done = std::clamp(*share, 0.0, 1.0);
    const auto filled = static_cast<size_t>(done * kWidth);
    bar = Cat("[", std::string(filled, '#'), std::string(kWidth - filled, '.'), "] ",
              static_cast<int>(done * 100), "%  ");
  }
  std::cerr << Cat(kEraseLine, bar, count, " ", unit);
  drawn_ = true;
}

void ProgressBar::Clear() {
  if (std::exchange(drawn_, false)) std::cerr << kEraseLine;
}

}  // namespace dime::cli
