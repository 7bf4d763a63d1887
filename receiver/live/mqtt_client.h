#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "drip/time.h"

struct mosquitto;

namespace dime::receiver {

struct MqttOptions {
  std::string host;
  uint16_t port = 0;
  std::string user;
  std::string password;
  std::string ca_file;  // Empty for no TLS.

  std::string Name() const { return Cat("MQTT broker ", host, ":", port); }
};

// One connection to a broker. What another connection could mend fails with kUnavailable.
class MqttClient {
 public:
  using OnMessage = std::function<void(std::string_view payload)>;

  // It is told whether the broker has taken a message, or why not.
  using OnAnswer = std::function<void(const absl::Status&)>;

  // Returns once the broker has accepted the connection, with MQTT 3.1.1.
  static absl::StatusOr<std::unique_ptr<MqttClient>> Connect(const MqttOptions& options);
  // This tries MQTT 5 first, because only that can tell a publisher of a refusal.
  static absl::StatusOr<std::unique_ptr<MqttClient>> ConnectToPublish(const MqttOptions& options);
  static absl::Status CheckTopicToPublish(const std::string& topic);
  MqttClient(const MqttClient&) = delete;
  MqttClient& operator=(const MqttClient&) = delete;
  ~MqttClient();

  // Returns once the broker has granted the topic.
  absl::Status Subscribe(const std::string& topic, OnMessage on_message);
  // Queues a message for delivery at least once.
  absl::Status Publish(const std::string& topic, std::string_view payload, OnAnswer on_answer);
  // Sends and receives what it can, and waits no longer than `patience` for something to do.
  absl::Status Serve(Duration patience);
  size_t unacknowledged() const { return unacknowledged_.size(); }

 private:
  explicit MqttClient(int version);
  absl::Status Open(const MqttOptions& options);
  absl::Status AwaitAnswer();

  mosquitto* client_;
  OnMessage on_message_;
  std::optional<absl::Status> answer_;
  // It has reached the broker, which has neither accepted nor refused the client itself.
  bool may_be_wrong_version_ = false;
  std::map<int, OnAnswer> unacknowledged_;  // By the messages' numbers.
};

}  // namespace dime::receiver
