#pragma once

#include <string>
#include <vector>

#include "drip/frame.h"
#include "verifier/rules/copies.h"

namespace dime::verifier {

inline constexpr size_t kMaxReceiversPerSender = 256;
inline constexpr size_t kMaxReceiversListed = 16;

// The receivers that have heard one sender. Only a tenant's own receivers can fill it.
class ReceiverTable {
 public:
  struct Receiver {
    std::string name;
    std::optional<drip::Position> position;
    ReceiverClock clock;
    ReceiverId id = 0;
    bool has_heard_fresh_location = false;

    // A clock that is far off would mix the pages of different messages.
    bool MayPoolPages() const { return !clock.lead || has_heard_fresh_location; }
  };
  struct Noted {
    const Receiver* receiver = nullptr;  // Null if the table is full of receivers that still hear.
    std::optional<ReceiverId> replaced;  // The one that has given way to it.
  };

  Noted Note(const drip::Frame& frame, const Policy& policy);
  // Takes by how much a receiver has heard a message after the time in it.
  void NoteLead(ReceiverId id, Duration lead, const Policy& policy);
  // The same for a Location, if that has a position and a time.
  void NoteLocation(const HeardMessage& heard, const Policy& policy);

  // Null if the receiver has given way to another.
  const Receiver* Find(ReceiverId id) const {
    const size_t slot = id % kMaxReceiversPerSender;
    return slot < receivers_.size() && receivers_[slot].id == id ? &receivers_[slot] : nullptr;
  }
  std::string NameOf(ReceiverId id) const;
  // Until when any of them has heard the sender, by the clock of a position signed at that time.
  Time HeardUntil(Time signed_time, const Policy& policy) const;
  std::optional<Time> LastHeardBy(const std::string& name) const;
  // The first few by name.
  std::vector<std::string> Names() const;
  size_t size() const { return receivers_.size(); }
  size_t Footprint() const;

 private:
  friend class Snapshot;

  // Returns the slot that a newcomer may take over, or null.
  Receiver* SpareFor(const drip::Frame& frame, const Policy& policy);

  // An ID's low byte is its slot, and its high byte counts how often that has changed hands.
  absl::InlinedVector<Receiver, 1> receivers_;
};

}  // namespace dime::verifier
