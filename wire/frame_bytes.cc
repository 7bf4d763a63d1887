#include "wire/frame_bytes.h"

#include <protozero/pbf_reader.hpp>
#include <protozero/pbf_writer.hpp>

#include "wire/portable/enums.h"

namespace dime::wire {
namespace {

using FrameProto = v1::Frame;
using protozero::tag_and_type;
using TimeProto = google::protobuf::Timestamp;

constexpr auto kVarint = protozero::pbf_wire_type::varint;
constexpr auto kDouble = protozero::pbf_wire_type::fixed64;
constexpr auto kBytes = protozero::pbf_wire_type::length_delimited;

std::string_view ViewIn(protozero::pbf_reader& reader) {
  const protozero::data_view view = reader.get_view();
  return {view.data(), view.size()};
}

Time DecodeTime(protozero::pbf_reader reader) {
  int64_t seconds = 0;
  int32_t nanos = 0;
  while (reader.next()) {
    if (reader.tag_and_type() == tag_and_type(TimeProto::kSecondsFieldNumber, kVarint)) {
      seconds = reader.get_int64();
    } else if (reader.tag_and_type() == tag_and_type(TimeProto::kNanosFieldNumber, kVarint)) {
      nanos = reader.get_int32();
    } else {
      reader.skip();
    }
  }
  return FromUnixSeconds(std::clamp<int64_t>(seconds, 0, ToUnixSeconds(kLatestTime))) +
         Duration(nanos / 1000);
}

drip::Position DecodePosition(protozero::pbf_reader reader) {
  drip::Position position{};
  while (reader.next()) {
    if (reader.tag_and_type() == tag_and_type(v1::Position::kLatitudeFieldNumber, kDouble)) {
      position.latitude = reader.get_double();
    } else if (reader.tag_and_type() ==
               tag_and_type(v1::Position::kLongitudeFieldNumber, kDouble)) {
      position.longitude = reader.get_double();
    } else {
      reader.skip();
    }
  }
  return position;
}

bool DecodeFrameField(protozero::pbf_reader& reader, drip::Frame& out) {
  switch (reader.tag_and_type()) {
    case tag_and_type(FrameProto::kTimeFieldNumber, kBytes):
      out.time = DecodeTime(reader.get_message());
      return true;
    case tag_and_type(FrameProto::kAddressFieldNumber, kBytes): {
      const absl::StatusOr<drip::Address> address = drip::Address::Parse(ViewIn(reader));
      out.address = address.value_or(drip::Address());
      return address.ok();
    }
    case tag_and_type(FrameProto::kDataFieldNumber, kBytes):
      out.set_data(drip::AsBytes(ViewIn(reader)));
      return out.data.size() <= drip::kMaxFrameSize;
    case tag_and_type(FrameProto::kCounterFieldNumber, kVarint):
      out.counter = static_cast<uint8_t>(reader.get_int32());
      return true;
    case tag_and_type(FrameProto::kTransportFieldNumber, kVarint): {
      const auto transport = FromProto(static_cast<v1::Transport>(reader.get_enum()));
      out.transport = transport.value_or(drip::Transport::kUnknown);
      return transport.has_value();
    }
    case tag_and_type(FrameProto::kReceiverFieldNumber, kBytes):
      out.receiver = ViewIn(reader);
      return true;
    case tag_and_type(FrameProto::kReceiverPositionFieldNumber, kBytes):
      out.receiver_position = DecodePosition(reader.get_message());
      return true;
    case tag_and_type(FrameProto::kTimeIsGuessFieldNumber, kVarint):
      out.time_is_guess = reader.get_uint64() != 0;
      return true;
    case tag_and_type(FrameProto::kRssiDbmFieldNumber, kVarint):
      out.rssi_dbm = static_cast<int8_t>(reader.get_int32());
      return true;
    case tag_and_type(FrameProto::kMayBeRepackedFieldNumber, kVarint):
      out.may_be_repacked = reader.get_uint64() != 0;
      return true;
    default:
      reader.skip();
      return true;
  }
}

}  // namespace

void AppendFrameField(uint32_t number, const drip::Frame& frame, std::string& message) {
  protozero::pbf_writer outer(message);
  protozero::pbf_writer out(outer, number);
  {
    protozero::pbf_writer time(out, FrameProto::kTimeFieldNumber);
    time.add_int64(TimeProto::kSecondsFieldNumber, ToUnixSeconds(frame.time));
    time.add_int32(TimeProto::kNanosFieldNumber,
                   static_cast<int32_t>((frame.time - WholeSeconds(frame.time)) / 1ns));
  }
  out.add_string(FrameProto::kAddressFieldNumber, frame.address.ToString());
  out.add_bytes(FrameProto::kDataFieldNumber, drip::AsText(frame.data).data(), frame.data.size());
  if (frame.counter) out.add_int32(FrameProto::kCounterFieldNumber, *frame.counter);
  if (frame.transport != drip::Transport::kUnknown)
    out.add_enum(FrameProto::kTransportFieldNumber, ToProto(frame.transport));
  if (!frame.receiver.empty()) out.add_string(FrameProto::kReceiverFieldNumber, frame.receiver);
  if (frame.receiver_position) {
    protozero::pbf_writer position(out, FrameProto::kReceiverPositionFieldNumber);
    position.add_double(v1::Position::kLatitudeFieldNumber, frame.receiver_position->latitude);
    position.add_double(v1::Position::kLongitudeFieldNumber, frame.receiver_position->longitude);
  }
  if (frame.time_is_guess) out.add_bool(FrameProto::kTimeIsGuessFieldNumber, true);
  if (frame.rssi_dbm) out.add_int32(FrameProto::kRssiDbmFieldNumber, *frame.rssi_dbm);
  if (frame.may_be_repacked) out.add_bool(FrameProto::kMayBeRepackedFieldNumber, true);
}

void AppendFrameField(uint32_t number, std::string_view encoded, std::string& message) {
  protozero::pbf_writer(message).add_bytes(number, encoded.data(), encoded.size());
}

bool DecodeValidatedFrame(std::string_view encoded, drip::Frame& out) {
  try {
    protozero::pbf_reader reader(encoded.data(), encoded.size());
    while (reader.next()) {
      if (!DecodeFrameField(reader, out)) return false;
    }
    return true;
  } catch (const protozero::exception&) {
    return false;
  }
}

}  // namespace dime::wire
