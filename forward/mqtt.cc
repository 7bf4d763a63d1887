#include "forward/destination.h"
#include "forward/outbox.h"
#include "wire/wire.h"

namespace dime::forward {
namespace {

// Beyond this, changes wait in the outbox, where newer ones replace them.
constexpr size_t kMaxUnacknowledged = 16;

class Mqtt final : public Destination {
 public:
  Mqtt(receiver::MqttOptions options, std::string topic, size_t capacity, const Clock& clock)
      : options_(std::move(options)), topic_(std::move(topic)), outbox_(capacity, clock) {}

  const char* kind() const override { return "mqtt"; }
  uint64_t sent() const override { return sent_; }
  uint64_t dropped() const override { return outbox_.dropped(); }
  void Put(const Change& change) override { outbox_.Put(change); }

  absl::Status Run(const std::stop_token& stop) override {
    return Reconnecting(options_.Name(), stop, [&](const auto& connected) -> absl::Status {
      DIME_ASSIGN_OR_RETURN(const auto client, receiver::MqttClient::Connect(options_));
      connected();
      outbox_.Rewind();
      while (!stop.stop_requested()) {
        const bool is_full = client->unacknowledged() >= kMaxUnacknowledged;
        DIME_RETURN_IF_ERROR(client->Serve(is_full ? 100ms : 0ms));
        if (const std::optional<v1::Alert> alert = is_full ? std::nullopt : alerts().Peek()) {
          DIME_RETURN_IF_ERROR(client->Publish(Cat(topic_, "/", alert->name()),
                                               wire::ToJson(*alert, wire::JsonLayout::kOneLine)));
          ++sent_;
          alerts().Done();
        }
        const std::optional<Change> change = is_full ? std::nullopt : outbox_.Take(100ms);
        if (change) DIME_RETURN_IF_ERROR(Publish(*change, *client));
      }
      return absl::OkStatus();
    });
  }

 private:
  // Nothing is retained, or the broker would keep an aircraft green after we have stopped.
  absl::Status Publish(const Change& change, receiver::MqttClient& client) {
    const std::string& name = change.target->name();
    DIME_RETURN_IF_ERROR(client.Publish(Cat(topic_, "/", name),
                                        change.is_removal
                                            ? Cat(R"({"name":")", name, R"(","removed":true})")
                                            : change.target->ToJson()));
    ++sent_;
    return absl::OkStatus();
  }

  const receiver::MqttOptions options_;
  const std::string topic_;
  Outbox outbox_;
  std::atomic<uint64_t> sent_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Destination>> NewMqtt(const receiver::MqttOptions& options,
                                                     const std::string& topic, size_t capacity,
                                                     const Clock& clock) {
  DIME_RETURN_IF_ERROR(At("--topic", receiver::MqttClient::CheckTopicToPublish(topic)));
  return std::make_unique<Mqtt>(
      options, topic.ends_with('/') ? topic.substr(0, topic.size() - 1) : topic, capacity, clock);
}

}  // namespace dime::forward
