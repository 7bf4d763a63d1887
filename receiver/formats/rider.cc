// The serial stream of the Dronetag RIDER: Protobuf messages, each after its length, in SLIP
// frames.
#include <absl/hash/hash.h>

#include <protozero/pbf_reader.hpp>

#include "receiver/formats/format.h"

namespace dime::receiver {
namespace {

// The RIDER's SLIP differs from RFC 1055 in its end byte.
constexpr uint8_t kSlipEnd = 0x0A;
constexpr uint8_t kSlipEscape = 0xDB;
constexpr uint8_t kSlipEscapedEnd = 0xDC;
constexpr uint8_t kSlipEscapedEscape = 0xDD;
constexpr uint8_t kRemoteIdChannel = 0x2A;
constexpr size_t kMaxSlipFrameSize = 16 << 10;
constexpr size_t kMaxRiderMessageSize = 1024;
constexpr Duration kRiderClockSlack = 5s;
constexpr double kRiderPositionSlackMetres = 1000;
constexpr size_t kRecentRiderFrames = 256;

using protozero::pbf_reader;
using protozero::pbf_wire_type;

constexpr uint32_t NumberField(uint32_t number) {
  return protozero::tag_and_type(number, pbf_wire_type::varint);
}
constexpr uint32_t BytesField(uint32_t number) {
  return protozero::tag_and_type(number, pbf_wire_type::length_delimited);
}
constexpr uint32_t FloatField(uint32_t number) {
  return protozero::tag_and_type(number, pbf_wire_type::fixed32);
}

struct RiderMessage {
  Packet packet{.traffic = Traffic::kReceiverStatus};
  std::optional<Time> time;
  std::optional<drip::Position> position;
  bool has_known_field = false;
  bool lacks_address = false;
};

void ReadRiderPayload(pbf_reader fields, RiderMessage& out) {
  using enum drip::Transport;
  constexpr std::array kTransports = {kWifiBeacon, kWifiNan, kBt4, kBt5};
  // Protobuf leaves out a counter of zero.
  Broadcast broadcast{.counter = 0};
  int32_t rssi = 0;
  out.lacks_address = true;
  while (fields.next()) {
    const uint32_t field = fields.tag_and_type();
    if (field == NumberField(1)) {
      broadcast.counter = fields.get_uint32();
    } else if (field == BytesField(10)) {
      broadcast.data = drip::ToBytes(drip::AsBytes(fields.get_bytes()));
    } else if (field == BytesField(fields.tag()) && fields.tag() >= 3 && fields.tag() <= 6) {
      broadcast.transport = kTransports[fields.tag() - 3];
      for (pbf_reader radio = fields.get_message(); radio.next();) {
        if (radio.tag_and_type() == BytesField(1)) {
          const auto address = drip::ToArray<6>(drip::AsBytes(radio.get_bytes()));
          out.lacks_address = !address.ok();
          if (address.ok()) broadcast.address = drip::Address(*address);
        } else if (radio.tag_and_type() == NumberField(2)) {
          rssi = radio.get_int32();
        } else {
          radio.skip();
        }
      }
    } else {
      fields.skip();
    }
  }
  out.packet.broadcasts = {std::move(broadcast)};
  out.packet.SetRssi(rssi);
}

void ReadRiderState(pbf_reader fields, RiderMessage& out) {
  while (fields.next()) {
    if (fields.tag_and_type() == BytesField(1)) {
      for (pbf_reader time = fields.get_message(); time.next(1, pbf_wire_type::varint);) {
        const auto stated = TimeFromUnix(static_cast<double>(time.get_uint64()) / 1000);
        if (stated.ok()) out.time = *stated;
      }
    } else if (fields.tag_and_type() == BytesField(2)) {
      drip::Position position;
      for (pbf_reader place = fields.get_message(); place.next();) {
        const uint32_t field = place.tag_and_type();
        if (field == FloatField(1) || field == FloatField(2)) {
          (field == FloatField(1) ? position.latitude : position.longitude) = place.get_float();
        } else {
          place.skip();
        }
      }
      if (position != drip::Position{} && drip::CheckPosition(position).ok())
        out.position = position;
    } else {
      fields.skip();
    }
  }
}

// Throws protozero::exception if the bytes are not Protobuf.
RiderMessage ReadRiderMessage(pbf_reader fields) {
  RiderMessage message;
  while (fields.next()) {
    const uint32_t field = fields.tag_and_type();
    message.has_known_field |= field == BytesField(fields.tag()) && fields.tag() <= 3;
    if (field == BytesField(2)) {
      ReadRiderPayload(fields.get_message(), message);
    } else if (field == BytesField(3)) {
      ReadRiderState(fields.get_message(), message);
    } else {
      if (field == BytesField(1)) message.packet.traffic = Traffic::kAdsL;
      fields.skip();
    }
  }
  return message;
}

struct RiderMessages {
  std::vector<RiderMessage> whole;
  drip::Bytes rest;  // The start of a message that goes on in the next frame.
};

// Returns nothing if the bytes do not begin at a message, or are damaged.
std::optional<RiderMessages> SplitRiderStream(drip::ByteView stream) {
  RiderMessages found;
  std::string_view text = drip::AsText(stream);
  try {
    // A length has at most two bytes, and a message at least two more.
    while (text.size() >= 3) {
      const char* start = text.data();
      const uint64_t size = protozero::decode_varint(&start, start + 2);
      const std::string_view after = text.substr(start - text.data());
      if (size > kMaxRiderMessageSize) return std::nullopt;
      if (size > after.size()) break;
      found.whole.push_back(ReadRiderMessage(pbf_reader(start, size)));
      if (!found.whole.back().has_known_field) return std::nullopt;
      text = after.substr(size);
    }
  } catch (const protozero::exception&) {
    return std::nullopt;
  }
  found.rest = drip::ToBytes(drip::AsBytes(text));
  return found;
}

class Rider final : public Format {
 public:
  absl::StatusOr<bool> Step(Input& input, Collector& out) override {
    out.report().format = "RIDER";
    if (input.Peek(1).empty()) {
      out.report().stray_bytes += rest_.size();
      return false;
    }
    const uint64_t offset = input.offset();
    const std::optional<drip::Bytes> frame = TakeSlipFrame(input);
    if (frame && frame->empty()) return true;
    if (!frame || frame->front() != kRemoteIdChannel ||
        !Add(drip::ByteView(*frame).subspan(1), out))
      out.report().stray_bytes += input.offset() - offset;
    return true;
  }

 private:
  static std::optional<drip::Bytes> TakeSlipFrame(Input& input) {
    drip::Bytes frame;
    bool is_damaged = false;
    for (bool is_escaped = false; frame.size() < kMaxSlipFrameSize && !input.Peek(1).empty();) {
      const uint8_t byte = input.Take(1)[0];
      if (byte == kSlipEnd) return is_damaged || is_escaped ? std::nullopt : std::optional(frame);
      if (std::exchange(is_escaped, false)) {
        is_damaged |= byte != kSlipEscapedEnd && byte != kSlipEscapedEscape;
        frame.push_back(byte == kSlipEscapedEnd ? kSlipEnd : kSlipEscape);
      } else if (byte == kSlipEscape) {
        is_escaped = true;
      } else {
        frame.push_back(byte);
      }
    }
    return std::nullopt;
  }

  // A frame of whole messages is a fresh start. Any other is tried as the rest of the last.
  bool Add(drip::ByteView chunk, Collector& out) {
    drip::Bytes joined = std::exchange(rest_, {});
    const size_t earlier = joined.size();
    drip::Append(joined, chunk);
    std::optional<RiderMessages> found = SplitRiderStream(chunk);
    const bool is_exact = found && !found->whole.empty() && found->rest.empty();
    auto continued = earlier > 0 && !is_exact ? SplitRiderStream(joined) : std::nullopt;
    if (continued) {
      found = std::move(continued);
    } else {
      out.report().stray_bytes += earlier;
    }
    if (!found) return false;
    rest_ = std::move(found->rest);
    for (const RiderMessage& message : found->whole) Deliver(message, out);
    return true;
  }

  // The line has no checksum, so only what has come twice is surely what the device sent.
  bool IsRepeat(const drip::Frame& frame) {
    const size_t digest = absl::HashOf(frame.address, frame.data);
    if (std::ranges::find(recent_, digest) != recent_.end()) return true;
    if (recent_.size() == kRecentRiderFrames) recent_.pop_front();
    recent_.push_back(digest);
    return false;
  }

  std::optional<drip::Position> Confirmed(const std::optional<drip::Position>& position) {
    const auto before = std::exchange(last_position_, position);
    const bool agrees =
        before && position && drip::MetresBetween(*before, *position) < kRiderPositionSlackMetres;
    return agrees ? position : std::nullopt;
  }

  void Deliver(const RiderMessage& message, Collector& out) {
    out.Advance("message");
    if (message.packet.broadcasts.empty()) return out.Count(message.packet.traffic);
    if (message.lacks_address) return out.Refuse("it has no address of six bytes");
    drip::Frame frame = message.packet.broadcasts[0].ToFrame();
    frame.may_be_repacked = !IsRepeat(frame);
    frame.receiver_position = Confirmed(message.position);
    std::optional<Time> time = message.time;
    // The device may have kept a frame for a while, so the time of arrival alone is a guess.
    if (const auto now = out.ArrivalTime();
        now && (!time || Apart(*time, *now) > kRiderClockSlack)) {
      if (time && drip::IsWallClock(*time))
        out.Warn("the RIDER's times are over 5 s from this machine's, so nothing can fail on time");
      time = now;
      frame.time_is_guess = true;
    }
    if (const absl::Status added = out.Add(std::move(frame), time); !added.ok())
      out.Refuse(MessageOf(added));
  }

  drip::Bytes rest_;
  std::deque<size_t> recent_;
  std::optional<drip::Position> last_position_;
};

}  // namespace

std::unique_ptr<Format> NewRiderFormat() { return std::make_unique<Rider>(); }

}  // namespace dime::receiver
