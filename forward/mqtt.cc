#include "base/terminal.h"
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
  uint64_t dropped() const override { return outbox_.dropped() + refused_; }
  void Put(const Change& change) override { outbox_.Put(change); }

  absl::Status Run(const std::stop_token& stop) override {
    return Reconnecting(options_.Name(), stop, [&](const auto& connected) -> absl::Status {
      DIME_ASSIGN_OR_RETURN(const auto client, receiver::MqttClient::ConnectToPublish(options_));
      connected();
      outbox_.Rewind();
      is_alert_out_ = false;
      while (!stop.stop_requested()) {
        const bool is_full = client->unacknowledged() >= kMaxUnacknowledged;
        DIME_RETURN_IF_ERROR(client->Serve(is_full ? 100ms : 0ms));
        if (is_full) continue;
        DIME_RETURN_IF_ERROR(PublishAlert(*client));
        // Answers are read between changes, so the wait for one is short while some are due.
        const std::optional<Change> change =
            outbox_.Take(client->unacknowledged() > 0 ? 5ms : 100ms);
        if (change) DIME_RETURN_IF_ERROR(Publish(*change, *client));
      }
      return absl::OkStatus();
    });
  }

 private:
  // An alert stays until the broker has answered, so a broken connection does not lose it.
  absl::Status PublishAlert(receiver::MqttClient& client) {
    const std::optional<v1::Alert> alert = is_alert_out_ ? std::nullopt : alerts().Peek();
    if (!alert) return absl::OkStatus();
    is_alert_out_ = true;
    return client.Publish(Cat(topic_, "/", alert->name()),
                          wire::ToJson(*alert, wire::JsonLayout::kOneLine),
                          [this, name = alert->name()](const absl::Status& answer) {
                            Count(name, answer);
                            is_alert_out_ = false;
                            alerts().Done();
                          });
  }

  // Nothing is retained, or the broker would keep an aircraft green after we have stopped.
  absl::Status Publish(const Change& change, receiver::MqttClient& client) {
    const std::string& name = change.target->name();
    return client.Publish(Cat(topic_, "/", name),
                          change.is_removal ? Cat(R"({"name":")", name, R"(","removed":true})")
                                            : change.target->ToJson(),
                          [this, name](const absl::Status& answer) { Count(name, answer); });
  }

  // An access list may allow some topics alone, so each cause is told once a minute at most.
  void Count(const std::string& name, const absl::Status& answer) {
    ++(answer.ok() ? sent_ : refused_);
    if (answer.ok()) return;
    const auto now = std::chrono::steady_clock::now();
    auto& next = next_warnings_[MessageOf(answer)];
    if (now < next) return;
    next = now + 1min;
    Warn(Cat(options_.Name(), ": it refuses the message on ", topic_, "/", name, ": ",
             answer.message()));
  }

  const receiver::MqttOptions options_;
  const std::string topic_;
  Outbox outbox_;
  std::atomic<uint64_t> sent_ = 0;
  std::atomic<uint64_t> refused_ = 0;
  bool is_alert_out_ = false;
  std::map<std::string, std::chrono::steady_clock::time_point> next_warnings_;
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
