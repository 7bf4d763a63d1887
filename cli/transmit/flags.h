#pragma once

#include "base/listener.h"
#include "cli/transmit/renewal.h"
#include "transmitter/mavlink_link.h"
#include "transmitter/radio.h"

namespace dime::cli {

struct TransmitFlags {
  std::string key_file;
  RenewalOptions renewal;
  std::string session_folder;
  size_t spare_sessions = 10;
  transmitter::Declarations declarations;

  std::optional<Endpoint> gpsd;
  bool uses_mavlink = false;
  transmitter::MavlinkOptions mavlink;
  bool trusts_network = false;

  std::string bluetooth;
  transmitter::BluetoothMode bluetooth_mode = transmitter::BluetoothMode::kBest;
  std::string hostapd;
  std::string out;

  Duration duration{};
  bool only_checks = false;
  bool json = false;

  void AddTo(const Command& command);
  absl::Status Check() const;
  bool HasRadio() const { return !bluetooth.empty() || !hostapd.empty(); }
};

}  // namespace dime::cli
