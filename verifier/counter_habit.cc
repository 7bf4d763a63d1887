#include "verifier/counter_habit.h"

#include "verifier/digest.h"

namespace dime::verifier {
namespace {

// Far fewer than the 256 values of the counter, so that its wrapping is never seen as a clash.
constexpr size_t kMaxSamples = 64;

}  // namespace

void CounterHabit::Observe(const drip::AuthPage& page, uint8_t counter) {
  const Sample sample{counter, page.number, static_cast<uint16_t>(DigestOf(page.payload))};
  bool shared = false;
  for (auto known = samples_.rbegin(); known != samples_.rend(); ++known) {
    if (known->counter != counter) continue;
    if (known->page_number != page.number) {
      shared = true;
    } else if (known->digest == sample.digest) {
      return;
    } else {
      clashed_ = true;
    }
  }
  pages_since_shared_ = shared ? 0 : pages_since_shared_ + 1;
  if (shared) {
    if (!first_shared_counter_) first_shared_counter_ = counter;
    moved_between_messages_ |= counter != first_shared_counter_;
  }
  if (samples_.size() == kMaxSamples) {
    samples_.erase(samples_.begin(), samples_.begin() + kMaxSamples / 4);
  }
  samples_.push_back(sample);
}

bool CounterHabit::MovesOnEveryPage() const { return pages_since_shared_ >= 16; }

size_t CounterHabit::Footprint() const { return FootprintOf(samples_); }

}  // namespace dime::verifier
