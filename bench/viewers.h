#pragma once

#include <atomic>
#include <string>
#include <thread>
#include <vector>

#include "base/mutex.h"

namespace dime::bench {

// Clients that make the map's own requests: a watch of targets, which they take compressed, and a
// list of the receivers every three seconds.
class Viewers {
 public:
  Viewers(std::string address, std::string token, size_t count);

  size_t caught_up() const { return caught_up_; }
  // These count the watches of all viewers so far, without and with compression.
  size_t bytes() const { return bytes_; }
  size_t compressed_bytes() const { return compressed_bytes_; }
  // Returns the seconds from each movement's time to its arrival, since the last call.
  std::vector<float> TakeDelays();

 private:
  struct Viewer;

  void Run(const std::stop_token& stop, size_t count);
  void Read(Viewer& viewer, std::string_view text);

  const std::string address_;
  const std::string token_;
  std::atomic<size_t> caught_up_ = 0;
  std::atomic<size_t> bytes_ = 0;
  std::atomic<size_t> compressed_bytes_ = 0;
  Mutex mutex_;
  std::vector<float> delays_ ABSL_GUARDED_BY(mutex_);
  std::jthread thread_;
};

}  // namespace dime::bench
