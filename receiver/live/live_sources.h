#pragma once

#include "receiver/live/feed.h"
#include "receiver/live/mqtt_client.h"

// Sources that go on until they are stopped. Each call blocks.
namespace dime::receiver {

// "-" is standard input. With `follow`, it waits for the file to grow, and opens it again when it
// is replaced or emptied.
absl::Status FeedFromFile(const std::string& path, bool follow, const Feed& feed);

struct InterfaceOptions {
  std::string name;
  bool monitor = false;
};
absl::Status FeedFromInterface(const InterfaceOptions& options, const Feed& feed);

// Each message holds frames in any format of a capture. It reconnects by itself.
absl::Status FeedFromMqtt(const MqttOptions& options, const std::string& topic, const Feed& feed);

// The rest reconnect too, and need an arrival clock in the feed's options.

// Takes tcp://HOST:PORT.
absl::Status FeedFromTcp(const std::string& name, const Feed& feed);

// Bluetooth 4 is on the 1M PHY, and long range on the Coded PHY.
enum class ScanPhys : uint8_t {
  kBest,  // Both, or 1M alone if the controller can do no more.
  kOneMegabit,
  kCoded,
};
// Scans with a controller like hci0, or with one behind a Unix socket.
absl::Status FeedFromBluetooth(const std::string& name, ScanPhys phys, const Feed& feed);

enum class SerialDevice : uint8_t { kDroneScoutBridge, kRider };
absl::Status FeedFromSerial(SerialDevice device, const std::string& path, size_t baud,
                            const Feed& feed);

}  // namespace dime::receiver
