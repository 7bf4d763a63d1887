#include <unistd.h>

#include <climits>

#include "drip/hash.h"
#include "forward/destination.h"
#include "forward/outbox.h"

namespace dime::forward {
namespace {

// A server keeps a record for each name, so it is the same at each start and differs between hosts.
std::string OwnName() {
  std::array<char, HOST_NAME_MAX + 1> host{};
  gethostname(host.data(), HOST_NAME_MAX);
  return Cat("DIME-", drip::ToHex(drip::Sha256(drip::AsBytes(host.data()))).substr(0, 6));
}

class Tak final : public Destination {
 public:
  Tak(TakServer server, CotOptions events, size_t capacity, const Clock& clock)
      : server_(std::move(server)),
        events_(std::move(events)),
        clock_(clock),
        outbox_(capacity, clock) {}

  const char* kind() const override { return "tak"; }
  uint64_t sent() const override { return sent_; }
  uint64_t dropped() const override { return outbox_.dropped(); }

  // A target without a position has no marker, so any that it had goes.
  void Put(const Change& change) override {
    outbox_.Put(change.target->location().has_latitude() ? change : Change{change.target, true});
  }

  absl::Status Run(const std::stop_token& stop) override {
    const std::string name = Cat("TAK at ", server_.endpoint.ToString());
    return Reconnecting(name, stop, [&](const auto& connected) -> absl::Status {
      DIME_ASSIGN_OR_RETURN(TakConnection connection, TakConnection::Open(server_));
      DIME_RETURN_IF_ERROR(connection.Greet(server_, OwnCot(OwnName(), clock_.Now())));
      connected();
      outbox_.Rewind();
      while (!stop.stop_requested()) {
        DIME_RETURN_IF_ERROR(connection.DiscardInput());
        if (const std::optional<v1::Alert> alert = alerts().Peek()) {
          DIME_RETURN_IF_ERROR(connection.Send(ToCot(*alert, clock_.Now())));
          ++sent_;
          alerts().Done();
        }
        const std::optional<Change> change = outbox_.Take(100ms);
        if (!change) continue;
        for (const std::string& event : ToCot(*change, events_, clock_.Now())) {
          DIME_RETURN_IF_ERROR(connection.Send(event));
          ++sent_;
        }
      }
      return absl::OkStatus();
    });
  }

 private:
  const TakServer server_;
  const CotOptions events_;
  const Clock& clock_;
  Outbox outbox_;
  std::atomic<uint64_t> sent_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Destination>> NewTak(const TakOptions& options, CotOptions events,
                                                    size_t capacity, const Clock& clock) {
  DIME_ASSIGN_OR_RETURN(TakServer server, TakServer::For(options));
  return std::make_unique<Tak>(std::move(server), std::move(events), capacity, clock);
}

}  // namespace dime::forward
