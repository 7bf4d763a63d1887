#pragma once

#include <absl/container/inlined_vector.h>

#include "drip/messages.h"

namespace dime::drip {

inline constexpr size_t kMaxPackMessages = 9;
using Messages = absl::InlinedVector<Message, kMaxPackMessages>;

// What one frame carries: a single message or a Message Pack.
struct Payload {
  Messages messages;
  // The pack without its padding, which is what a Manifest hashes. Empty for a single message.
  // Points into the decoded bytes.
  ByteView pack;
};

// Takes what real transmitters send: empty packs, padding, repeats and any order. Messages of an
// unassigned type are kept inside a pack, where a signature may cover them.
absl::StatusOr<Payload> DecodePayload(ByteView data);
// The same without a copy: the messages, too, point into `data`.
struct PayloadView {
  std::span<const Message> messages;
  ByteView pack;
};
absl::StatusOr<PayloadView> ViewPayload(ByteView data);

absl::StatusOr<Bytes> EncodePack(std::span<const Message> messages);

}  // namespace dime::drip
