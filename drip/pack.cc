#include "drip/pack.h"

namespace dime::drip {
namespace {

constexpr size_t kPackHeaderSize = 3;

absl::Status CheckCount(size_t count) {
  if (count <= kMaxPackMessages) return absl::OkStatus();
  return Invalid("a pack holds at most ", kMaxPackMessages, " messages, not ", count);
}

std::span<const Message> AsMessages(ByteView bytes) {
  static_assert(sizeof(Message) == kMessageSize && alignof(Message) == 1);
  return {reinterpret_cast<const Message*>(bytes.data()), bytes.size() / kMessageSize};
}

}  // namespace

absl::StatusOr<PayloadView> ViewPayload(ByteView data) {
  if (data.empty()) return Invalid("the frame is empty");
  if (TypeOf(data[0]) != MessageType::kPack) {
    if (data.size() != kMessageSize) return Invalid("a message has 25 bytes, not ", data.size());
    if (TypeOf(data[0]) > MessageType::kOperatorId)
      return DecodeMessage(AsMessages(data)[0]).status();
    return PayloadView{AsMessages(data)};
  }

  ByteReader reader(data);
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
  const std::span<const Message> messages = AsMessages(reader.Take(count * kMessageSize));
  for (size_t i = 0; i < count; ++i) {
    if (TypeOf(messages[i]) == MessageType::kPack)
      return Invalid("message ", i + 1, " of the pack is itself a pack");
  }
  return PayloadView{messages, data.first(kPackHeaderSize + messages.size_bytes())};
}

absl::StatusOr<Payload> DecodePayload(ByteView data) {
  DIME_ASSIGN_OR_RETURN(const PayloadView view, ViewPayload(data));
  return Payload{{view.messages.begin(), view.messages.end()}, view.pack};
}

absl::StatusOr<Bytes> EncodePack(std::span<const Message> messages) {
  DIME_RETURN_IF_ERROR(CheckCount(messages.size()));
  Bytes pack = {FirstByteOf(MessageType::kPack), kMessageSize,
                static_cast<uint8_t>(messages.size())};
  for (const Message& message : messages) Append(pack, message);
  return pack;
}

}  // namespace dime::drip
