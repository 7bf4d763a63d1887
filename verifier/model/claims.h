#pragma once

#include <absl/container/inlined_vector.h>

#include <optional>
#include <vector>

#include "drip/messages.h"

namespace dime::verifier {

struct TimedLocation {
  drip::Location location;
  Time received;

  // The time in the message, or else that of its reception.
  Time time() const { return location.TimeNear(received).value_or(received); }
};

// The content of Remote ID messages, decoded.
struct Claims {
  std::vector<drip::BasicId> basic_ids;
  std::optional<TimedLocation> location;
  std::optional<drip::SelfId> self_id;
  std::optional<drip::System> system;
  std::optional<drip::OperatorId> operator_id;
  // IDs that another of the same ID type has replaced, the latest last.
  std::vector<drip::BasicId> earlier_ids;
};

enum class ClaimField : uint8_t {
  kId,
  kPosition,
  kStatus,
  kDescription,
  kOperatorId,
  kOperatorPosition
};

// The latest message of each type. An aircraft may alternate Basic IDs of several ID types, so each
// of those counts as a type of its own. An empty ID counts only while there is no other.
class LatestMessages {
 public:
  struct Entry {
    Time time;
    drip::Message message;
    uint8_t kind;
  };
  using Entries = absl::InlinedVector<Entry, 5>;

  // Keeps the message unless one of its type has a later time.
  void Add(const drip::Message& message, Time time, bool wins_tie = true);
  // Here a tie keeps what is held, so that repeating a message cannot bring it back.
  void Add(const LatestMessages& others);
  Claims Decode() const;
  const Entries& entries() const { return entries_; }

 private:
  friend class Snapshot;

  Entries entries_;  // By kind.
};

// The fields, other than the position, in which `claimed` contradicts `authentic`. A field that
// either lacks does not differ, and neither does an operator who has moved less than `slack_m`.
std::vector<ClaimField> DifferingFields(const Claims& claimed, const Claims& authentic,
                                        double slack_m);

}  // namespace dime::verifier
