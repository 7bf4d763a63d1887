#include "drip/pack.h"

namespace dime::drip {
namespace {

constexpr size_t kPackHeaderSize = 3;

absl::Status CheckCount(size_t count) {
  if (count <= kMaxPackMessages) return absl::OkStatus();
  return Invalid("a pack holds at most ", kMaxPackMessages, " messages, not ", count);
}

}  // namespace

absl::StatusOr<Payload> DecodePayload(ByteView data) {
  if (data.empty()) return Invalid("the frame is empty");
  ByteReader reader(data);
  Payload payload;
  if (TypeOf(data[0]) != MessageType::kPack) {
    if (data.size() != kMessageSize) return Invalid("a message has 25 bytes, not ", data.size());
    payload.messages.push_back(reader.Array<kMessageSize>());
    if (TypeOf(data[0]) > MessageType::kOperatorId) {
      return DecodeMessage(payload.messages[0]).status();
    }
    return payload;
  }

  reader.Skip(1);
  const uint8_t size = reader.U8();
  const uint8_t count = reader.U8();
  if (!reader.ok()) return Invalid("the pack's header is cut short");
  if (size != kMessageSize) return Invalid("the pack gives a message size of ", size, ", not 25");
  DIME_RETURN_IF_ERROR(CheckCount(count));
  if (reader.remaining() < count * kMessageSize) {
    return Invalid("the pack announces ", count, " messages but has room for ",
                   reader.remaining() / kMessageSize);
  }
  for (size_t i = 0; i < count; ++i) {
    payload.messages.push_back(reader.Array<kMessageSize>());
    if (TypeOf(payload.messages.back()) == MessageType::kPack) {
      return Invalid("message ", i + 1, " of the pack is itself a pack");
    }
  }
  payload.pack = data.first(kPackHeaderSize + count * kMessageSize);
  return payload;
}

absl::StatusOr<Bytes> EncodePack(std::span<const Message> messages) {
  DIME_RETURN_IF_ERROR(CheckCount(messages.size()));
  Bytes pack = {FirstByteOf(MessageType::kPack), kMessageSize,
                static_cast<uint8_t>(messages.size())};
  for (const Message& message : messages) Append(pack, message);
  return pack;
}

}  // namespace dime::drip
