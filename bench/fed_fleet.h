#pragma once

#include <atomic>
#include <deque>
#include <thread>

#include "bench/child.h"
#include "bench/traffic.h"

namespace dime::bench {

// Aircraft that fly in real time. Each is heard by one of several `dime feed` processes.
class FedFleet {
 public:
  FedFleet(const Scratch& scratch, const std::string& verifier,
           std::span<const simulator::Credentials> fleet, size_t feeds,
           simulator::Schedule schedule);
  ~FedFleet();

  // The CPU seconds that libsodium alone has taken for the signatures so far.
  double bare_seconds() const { return bare_seconds_; }

 private:
  void Fly(const std::stop_token& stop, std::span<const simulator::Credentials> fleet,
           simulator::Schedule schedule);

  std::deque<Child> feeds_;
  std::vector<int> pipes_;
  std::atomic<double> bare_seconds_ = 0;
  std::jthread thread_;
};

}  // namespace dime::bench
