#include "bench/fed_fleet.h"

#include <fcntl.h>
#include <sys/stat.h>

#include "base/pause.h"
#include "base/system_clock.h"
#include "receiver/json_writer.h"

namespace dime::bench {

FedFleet::FedFleet(const Scratch& scratch, const std::string& verifier,
                   std::span<const simulator::Credentials> fleet, size_t feeds,
                   simulator::Schedule schedule) {
  // The command is made once, because making it writes the token's file anew.
  const std::vector<std::string> command =
      scratch.Dime({"feed", "--server", verifier, "--receiver"});
  for (size_t number = 0; number < feeds; ++number) {
    const std::string name = Cat("receiver-", number);
    mkfifo(scratch.Path(name).c_str(), S_IRUSR | S_IWUSR);
    std::vector<std::string> own = command;
    own.insert(own.end(), {name, scratch.Path(name)});
    feeds_.emplace_back(scratch.Path(name + ".log"), own, SIGKILL);
    pipes_.push_back(open(scratch.Path(name).c_str(), O_WRONLY | O_CLOEXEC));
  }
  thread_ = std::jthread([=, this](const std::stop_token& stop) { Fly(stop, fleet, schedule); });
}

FedFleet::~FedFleet() {
  thread_ = {};
  for (const int pipe : pipes_) close(pipe);
}

void FedFleet::Fly(const std::stop_token& stop, std::span<const simulator::Credentials> fleet,
                   simulator::Schedule schedule) {
  constexpr Duration kSlice = 50ms;
  const SystemClock clock;
  Time until = WholeSeconds(clock.Now()) + 1s;
  Traffic traffic(fleet, until, schedule);
  while (true) {
    const std::vector<drip::Frame> frames = traffic.NextSecond();
    bare_seconds_ += traffic.BareSeconds();
    for (auto next = frames.begin(); next != frames.end();) {
      until += kSlice;
      std::vector<std::string> lines(pipes_.size());
      for (; next != frames.end() && next->time < until; ++next) {
        const uint32_t number =
            drip::ByteReader(drip::ByteView(next->address.bytes()).last(4)).U32Le();
        lines[number % lines.size()] += receiver::ToJsonLine(*next);
      }
      if (!Pause(stop, until - clock.Now())) return;
      for (size_t i = 0; i < lines.size(); ++i) {
        if (!lines[i].empty() && write(pipes_[i], lines[i].data(), lines[i].size()) < 0) return;
      }
    }
  }
}

}  // namespace dime::bench
