#pragma once

#include <atomic>
#include <functional>
#include <stop_token>

#include "forward/alert_slot.h"
#include "forward/cot.h"
#include "forward/tak_connection.h"
#include "receiver/live/mqtt_client.h"

namespace dime::forward {

// Somewhere that verdicts go. Each has a bounded queue and a thread of its own, so that none can
// hold up another.
class Destination {
 public:
  virtual ~Destination() = default;

  virtual const char* kind() const = 0;
  // It never waits.
  virtual void Put(const Change& change) = 0;
  // Sends until it is stopped. It fails only if it is refused before it has ever got through, since
  // that is most likely a wrong setting.
  virtual absl::Status Run(const std::stop_token& stop) = 0;
  virtual uint64_t sent() const = 0;
  virtual uint64_t dropped() const = 0;
  AlertSlot& alerts() { return alerts_; }

 private:
  AlertSlot alerts_;
};

struct WebhookOptions {
  std::string url;
  std::string secret;
  std::string ca_file;
  bool allows_plaintext = false;
};

// Returns a random secret in the form that the libraries of Standard Webhooks take.
std::string NewWebhookSecret();

// `clock` must outlive the result.
absl::StatusOr<std::unique_ptr<Destination>> NewTak(const TakOptions& options, CotOptions events,
                                                    size_t capacity, const Clock& clock);
absl::StatusOr<std::unique_ptr<Destination>> NewMqtt(const receiver::MqttOptions& options,
                                                     const std::string& topic, size_t capacity,
                                                     const Clock& clock);
absl::StatusOr<std::unique_ptr<Destination>> NewWebhook(const WebhookOptions& options,
                                                        size_t capacity, const Clock& clock);

// The pauses between attempts, which double from half a second to half a minute.
class Backoff {
 public:
  // Returns false, and at once, if the thread is asked to stop.
  bool Wait(const std::stop_token& stop);
  void Reset() { next_ = kShortest; }

 private:
  static constexpr Duration kShortest = 500ms;

  Duration next_ = kShortest;
};

// Runs `session` again and again until `stop`, and warns once of each cause of failure. A session
// calls its argument once it is connected. Until one has, only kUnavailable is tried again.
absl::Status Reconnecting(const std::string& name, const std::stop_token& stop,
                          const std::function<absl::Status(const std::function<void()>&)>& session);

}  // namespace dime::forward
