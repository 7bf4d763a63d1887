#pragma once

#include <map>

#include "receiver/radio/packet.h"

namespace dime::receiver {

// Bluetooth sends an address with its least significant byte first.
drip::Address ReadBluetoothAddress(drip::ByteReader& reader);

// Finds Remote ID among the structures of advertising data. Returns whether the last of them ends
// where the data does.
bool ReadAdvertisingData(drip::Address address, drip::Transport transport, drip::ByteView data,
                         Packet& out);

// Joins extended advertisements, which both the air and a controller may split into parts. A lost
// part must never splice two advertisements into a pack that looks forged.
class AdvertisementJoiner {
 public:
  struct Part {
    uint64_t key = 0;  // The same for all parts of one advertisement.
    std::optional<drip::Address> address;
    drip::ByteView data;
    std::optional<Time> time;
    bool is_known_start = false;
    bool more_follows = false;
    bool is_truncated = false;  // More should follow, but was not received.
    // On the air, a pointer says how much later the next part starts.
    std::optional<Duration> next_in;
  };

  void Add(const Part& part, drip::Transport transport, Packet& out);

 private:
  struct Open {
    std::optional<drip::Address> address;
    drip::Bytes data;
    std::optional<Time> time;
    std::optional<Duration> next_in;
    bool is_ambiguous = false;  // Two transmitters are using its key.
    bool is_joined = false;
    bool is_doubtful = false;  // A part came at a time when it could be from another.
    bool is_counted = false;
  };

  // Returns what the part continues, with the part added, or else the part alone.
  Open Extend(const Part& part);

  std::map<uint64_t, Open> open_;
};

}  // namespace dime::receiver
