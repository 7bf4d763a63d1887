#include "wire/json_line.h"

#include <google/protobuf/timestamp.pb.h>
#include <google/protobuf/util/json_util.h>
#include <google/protobuf/wrappers.pb.h>

#include "drip/bytes.h"
#include "wire/portable/json_values.h"

namespace dime::wire {
namespace {

namespace pb = google::protobuf;

// The rare cases, such as text that needs escapes, are left to the library.
void AppendByLibrary(const pb::Message& message, std::string& out) {
  pb::util::JsonPrintOptions options;
  options.always_print_primitive_fields = true;
  options.preserve_proto_field_names = true;
  std::string json;
  out += pb::util::MessageToJsonString(message, &json, options).ok() ? json : "null";
}

void AppendJsonText(const std::string& text, std::string& out) {
  const auto is_plain = [](char c) {
    return c >= ' ' && c <= '~' && c != '"' && c != '\\' && c != '<' && c != '>';
  };
  if (std::all_of(text.begin(), text.end(), is_plain)) return AppendQuoted(text, out);
  pb::StringValue wrapped;
  wrapped.set_value(text);
  AppendByLibrary(wrapped, out);
}

void AppendTimestamp(const pb::Timestamp& time, std::string& out) {
  const Time whole = FromUnixSeconds(std::clamp<int64_t>(time.seconds(), -1, INT32_MAX * 64L));
  if (time.seconds() < 0 || ToUnixSeconds(whole) != time.seconds() || time.nanos() < 0 ||
      time.nanos() > 999'999'999) {
    return AppendByLibrary(time, out);
  }
  AppendJsonTime(whole, time.nanos(), out);
}

// `index` is that of an item of a repeated field, or else negative.
void AppendJsonValue(const pb::Message& message, const pb::Reflection& fields,
                     const pb::FieldDescriptor* field, int index, std::string& out) {
#define DIME_GET(Kind) \
  (index < 0 ? fields.Get##Kind(message, field) : fields.GetRepeated##Kind(message, field, index))
  switch (field->cpp_type()) {
    case pb::FieldDescriptor::CPPTYPE_INT32:
      return AppendJsonNumber(DIME_GET(Int32), out);
    case pb::FieldDescriptor::CPPTYPE_INT64:
      return AppendJsonNumber(DIME_GET(Int64), out);
    case pb::FieldDescriptor::CPPTYPE_UINT32:
      return AppendJsonNumber(DIME_GET(UInt32), out);
    case pb::FieldDescriptor::CPPTYPE_UINT64:
      return AppendJsonNumber(DIME_GET(UInt64), out);
    case pb::FieldDescriptor::CPPTYPE_DOUBLE:
      return AppendJsonNumber(DIME_GET(Double), out);
    case pb::FieldDescriptor::CPPTYPE_FLOAT:
      return AppendJsonNumber(DIME_GET(Float), out);
    case pb::FieldDescriptor::CPPTYPE_BOOL:
      out += DIME_GET(Bool) ? "true" : "false";
      return;
    case pb::FieldDescriptor::CPPTYPE_ENUM: {
      const int number = DIME_GET(EnumValue);
      const pb::EnumValueDescriptor* value = field->enum_type()->FindValueByNumber(number);
      return value != nullptr ? AppendQuoted(value->name(), out) : AppendJsonNumber(number, out);
    }
    case pb::FieldDescriptor::CPPTYPE_STRING: {
      std::string scratch;
      const std::string& text =
          index < 0 ? fields.GetStringReference(message, field, &scratch)
                    : fields.GetRepeatedStringReference(message, field, index, &scratch);
      return field->type() == pb::FieldDescriptor::TYPE_BYTES
                 ? AppendQuoted(drip::ToBase64(drip::AsBytes(text)), out)
                 : AppendJsonText(text, out);
    }
    case pb::FieldDescriptor::CPPTYPE_MESSAGE:
      return AppendJsonLine(DIME_GET(Message), out);
  }
#undef DIME_GET
}

}  // namespace

void AppendJsonLine(const pb::Message& message, std::string& out) {
  const pb::Descriptor& type = *message.GetDescriptor();
  if (type.well_known_type() == pb::Descriptor::WELLKNOWNTYPE_TIMESTAMP) {
    if (const auto* time = dynamic_cast<const pb::Timestamp*>(&message))
      return AppendTimestamp(*time, out);
  }
  if (type.well_known_type() != pb::Descriptor::WELLKNOWNTYPE_UNSPECIFIED)
    return AppendByLibrary(message, out);
  const pb::Reflection& fields = *message.GetReflection();
  const size_t start = out.size();
  out += '{';
  for (int i = 0; i < type.field_count(); ++i) {
    const pb::FieldDescriptor* field = type.field(i);
    if (field->is_map()) {
      out.resize(start);
      return AppendByLibrary(message, out);
    }
    if (field->has_presence() && !fields.HasField(message, field)) continue;
    if (out.size() > start + 1) out += ',';
    AppendQuoted(field->name(), out);
    out += ':';
    if (!field->is_repeated()) {
      AppendJsonValue(message, fields, field, -1, out);
      continue;
    }
    out += '[';
    for (int index = 0, count = fields.FieldSize(message, field); index < count; ++index) {
      if (index > 0) out += ',';
      AppendJsonValue(message, fields, field, index, out);
    }
    out += ']';
  }
  out += '}';
}

}  // namespace dime::wire
