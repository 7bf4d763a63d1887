#include "receiver/live/mqtt_client.h"

#include <absl/strings/strip.h>
#include <mosquitto.h>
#include <mqtt_protocol.h>

#include "drip/bytes.h"

namespace dime::receiver {
namespace {

constexpr int kKeepaliveSeconds = 15;
constexpr Duration kBrokerPatience = 10s;

std::string WithoutFullStop(const char* sentence) {
  return std::string(absl::StripSuffix(sentence, "."));
}

absl::Status StatusOfMosquitto(int result) {
  if (result == MOSQ_ERR_SUCCESS) return absl::OkStatus();
  if (result == MOSQ_ERR_TLS)
    return absl::UnavailableError(
        "TLS has failed; check that --mqtt-ca vouches for this host's name");
  return absl::UnavailableError(WithoutFullStop(mosquitto_strerror(result)));
}

// The codes of MQTT 5 for a failure begin at 0x80, above all those of MQTT 3.1.1.
absl::Status StatusOfConnack(int code) {
  if (code == 0) return absl::OkStatus();
  const std::string cause = WithoutFullStop(
      code < MQTT_RC_UNSPECIFIED ? mosquitto_connack_string(code) : mosquitto_reason_string(code));
  constexpr std::array<int, 5> kPassing = {
      CONNACK_REFUSED_SERVER_UNAVAILABLE, MQTT_RC_SERVER_UNAVAILABLE, MQTT_RC_SERVER_BUSY,
      MQTT_RC_QUOTA_EXCEEDED, MQTT_RC_CONNECTION_RATE_EXCEEDED};
  return std::ranges::count(kPassing, code) > 0 ? absl::UnavailableError(cause)
                                                : absl::PermissionDeniedError(cause);
}

absl::Status NoTopic(const std::string& topic) {
  return Invalid("'", drip::Escaped(topic), "' is not an MQTT topic");
}

}  // namespace

MqttClient::MqttClient(int version) {
  [[maybe_unused]] static const int kLibraryStarted = mosquitto_lib_init();
  client_ = mosquitto_new(nullptr, true, this);
  mosquitto_int_option(client_, MOSQ_OPT_PROTOCOL_VERSION, version);
  mosquitto_connect_callback_set(client_, [](mosquitto*, void* self, int code) {
    static_cast<MqttClient*>(self)->answer_ = StatusOfConnack(code);
    static_cast<MqttClient*>(self)->may_be_wrong_version_ =
        code == CONNACK_REFUSED_PROTOCOL_VERSION || code == MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION;
  });
  mosquitto_subscribe_callback_set(
      client_, [](mosquitto*, void* self, int, int count, const int* granted) {
        static_cast<MqttClient*>(self)->answer_ =
            count > 0 && granted[0] <= 2 ? absl::OkStatus()
                                         : absl::PermissionDeniedError("it refuses the topic");
      });
  mosquitto_message_callback_set(
      client_, [](mosquitto*, void* self, const mosquitto_message* message) {
        const OnMessage& on_message = static_cast<MqttClient*>(self)->on_message_;
        if (on_message) {
          on_message({static_cast<const char*>(message->payload),
                      static_cast<size_t>(message->payloadlen)});
        }
      });
  mosquitto_publish_v5_callback_set(
      client_, [](mosquitto*, void* self, int number, int reason, const mosquitto_property*) {
        const auto waiting = static_cast<MqttClient*>(self)->unacknowledged_.extract(number);
        if (waiting.empty()) return;
        waiting.mapped()(reason < MQTT_RC_UNSPECIFIED
                             ? absl::OkStatus()
                             : absl::PermissionDeniedError(mosquitto_reason_string(reason)));
      });
}

MqttClient::~MqttClient() {
  mosquitto_disconnect(client_);
  mosquitto_destroy(client_);
}

absl::Status MqttClient::Open(const MqttOptions& options) {
  if (!options.user.empty())
    mosquitto_username_pw_set(client_, options.user.c_str(), options.password.c_str());
  if (!options.ca_file.empty() &&
      mosquitto_tls_set(client_, options.ca_file.c_str(), nullptr, nullptr, nullptr, nullptr) !=
          MOSQ_ERR_SUCCESS) {
    return Invalid(options.ca_file, ": cannot be read");
  }
  DIME_RETURN_IF_ERROR(StatusOfMosquitto(
      mosquitto_connect(client_, options.host.c_str(), options.port, kKeepaliveSeconds)));
  // Some older brokers hang up on a version that they do not know, without an answer.
  may_be_wrong_version_ = true;
  return AwaitAnswer();
}

absl::StatusOr<std::unique_ptr<MqttClient>> MqttClient::Connect(const MqttOptions& options) {
  std::unique_ptr<MqttClient> made(new MqttClient(MQTT_PROTOCOL_V311));
  DIME_RETURN_IF_ERROR(made->Open(options));
  return made;
}

absl::StatusOr<std::unique_ptr<MqttClient>> MqttClient::ConnectToPublish(
    const MqttOptions& options) {
  std::unique_ptr<MqttClient> made(new MqttClient(MQTT_PROTOCOL_V5));
  const absl::Status status = made->Open(options);
  if (status.ok()) return made;
  if (!made->may_be_wrong_version_) return status;
  made.reset();
  return Connect(options);
}

absl::Status MqttClient::CheckTopicToPublish(const std::string& topic) {
  const bool is_good = !topic.empty() && mosquitto_pub_topic_check(topic.c_str()) == 0 &&
                       mosquitto_validate_utf8(topic.data(), static_cast<int>(topic.size())) == 0;
  return is_good ? absl::OkStatus() : NoTopic(topic);
}

absl::Status MqttClient::AwaitAnswer() {
  const auto deadline = std::chrono::steady_clock::now() + kBrokerPatience;
  absl::Status status;
  while (!answer_ && status.ok()) {
    if (std::chrono::steady_clock::now() > deadline) return absl::UnavailableError("no answer");
    status = Serve(100ms);
  }
  return std::exchange(answer_, std::nullopt).value_or(status);
}

absl::Status MqttClient::Subscribe(const std::string& topic, OnMessage on_message) {
  if (topic.empty() || mosquitto_sub_topic_check(topic.c_str()) != MOSQ_ERR_SUCCESS)
    return NoTopic(topic);
  on_message_ = std::move(on_message);
  DIME_RETURN_IF_ERROR(StatusOfMosquitto(mosquitto_subscribe(client_, nullptr, topic.c_str(), 1)));
  return At(topic, AwaitAnswer());
}

absl::Status MqttClient::Publish(const std::string& topic, std::string_view payload,
                                 OnAnswer on_answer) {
  int number = 0;
  const int result = mosquitto_publish(client_, &number, topic.c_str(),
                                       static_cast<int>(payload.size()), payload.data(), 1, false);
  // A broker states these limits as it accepts the connection, so a new one would change nothing.
  if (result == MOSQ_ERR_OVERSIZE_PACKET || result == MOSQ_ERR_QOS_NOT_SUPPORTED) {
    on_answer(StatusOfMosquitto(result));
    return absl::OkStatus();
  }
  DIME_RETURN_IF_ERROR(StatusOfMosquitto(result));
  unacknowledged_[number] = std::move(on_answer);
  return absl::OkStatus();
}

absl::Status MqttClient::Serve(Duration patience) {
  return StatusOfMosquitto(mosquitto_loop(client_, static_cast<int>(patience / 1ms), 1));
}

}  // namespace dime::receiver
