#pragma once

#include "services/verifier/handlers/api.h"
#include "services/verifier/watches/watch_hub.h"

namespace dime::services::api {

// A watch of senders or of targets, apart from its transport. For one thread at a time.
class OpenWatch {
 public:
  static absl::StatusOr<std::unique_ptr<OpenWatch>> Open(const Call& call,
                                                         const v1::WatchSendersRequest& request);
  static absl::StatusOr<std::unique_ptr<OpenWatch>> Open(const Call& call,
                                                         const v1::WatchTargetsRequest& request);

  OpenWatch(std::unique_ptr<WatchHub::Subscription> subscription, const Clock& clock,
            Duration clock_precision)
      : subscription_(std::move(subscription)), clock_(clock), clock_precision_(clock_precision) {}

  WatchHub::Subscription& subscription() { return *subscription_; }
  // Whether the last response has left changes that are due.
  bool has_more() const { return has_more_; }

  // Neither waits, and both take an empty response of the watch's type. The first returns false if
  // there is nothing to send. Its response is fit only to be put on the wire.
  absl::StatusOr<bool> Next(google::protobuf::Message& response);
  // Appends the response as one line of JSON, unless there is nothing to send.
  absl::Status AppendNext(google::protobuf::Message& response, std::string& json);

 private:
  // Fills all of the response but its items. It returns nothing if there is nothing to send.
  absl::StatusOr<std::optional<ViewerUpdate>> Take(google::protobuf::Message& response);

  const std::unique_ptr<WatchHub::Subscription> subscription_;
  const Clock& clock_;
  const Duration clock_precision_;
  bool has_more_ = false;
  bool is_caught_up_ = false;
  SteadyTime last_sent_ = std::chrono::steady_clock::now();
};

}  // namespace dime::services::api
