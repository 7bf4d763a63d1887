#pragma once

#include <functional>
#include <string>

#include "receiver/capture.h"

// Sources that go on until they are stopped. Each call blocks.
namespace dime::receiver {

struct Feed {
  CaptureOptions options;
  std::function<void(drip::Frame)> deliver;
  // Told of what is skipped, and of a connection that comes and goes.
  std::function<void(std::string_view)> complain;
  std::function<bool()> should_stop;
  std::function<void(uint64_t)> count_malformed = [](uint64_t) {};
};

// "-" is standard input. With `follow`, it waits for the file to grow, and opens it again when it
// is replaced or emptied.
absl::Status FeedFromFile(const std::string& path, bool follow, const Feed& feed);

// Takes tcp://HOST:PORT. Reconnects by itself.
absl::Status FeedFromTcp(const std::string& name, const Feed& feed);

struct InterfaceOptions {
  std::string name;
  bool monitor = false;
};
absl::Status FeedFromInterface(const InterfaceOptions& options, const Feed& feed);

struct MqttOptions {
  std::string host;
  uint16_t port = 0;
  std::string topic = "dime/frames";
  std::string user;
  std::string password;
  std::string ca_file;  // Empty for no TLS.
};
// Each message holds one or more of our JSON frames. Reconnects by itself.
absl::Status FeedFromMqtt(const MqttOptions& options, const Feed& feed);

}  // namespace dime::receiver
