#include "wire/wire.h"

#include <google/protobuf/util/json_util.h>
#include <google/protobuf/util/type_resolver_util.h>

#include "base/json_bounds.h"
#include "wire/json_line.h"

namespace dime::wire {

absl::StatusOr<std::optional<Time>> OptionalTime(bool is_set,
                                                 const google::protobuf::Timestamp& time) {
  if (!is_set) return std::nullopt;
  DIME_ASSIGN_OR_RETURN(const Time value, FromProto(time));
  return value;
}

google::protobuf::Duration ToProto(Duration duration) {
  google::protobuf::Duration proto;
  proto.set_seconds(std::chrono::floor<std::chrono::seconds>(duration).count());
  return proto;
}

absl::StatusOr<std::optional<Duration>> OptionalDuration(
    bool is_set, const google::protobuf::Duration& duration) {
  constexpr std::chrono::seconds kLongest = 36525 * 24h;
  if (!is_set) return std::nullopt;
  if (duration.seconds() < 0 || duration.seconds() > kLongest.count())
    return Invalid("not a time span of up to 100 years");
  return std::chrono::seconds(duration.seconds());
}

absl::StatusOr<std::string_view> IdIn(std::string_view collection, std::string_view name) {
  if (name.starts_with(Cat(collection, "/"))) return name.substr(collection.size() + 1);
  return Invalid("'", drip::Escaped(name), "' does not begin with ", collection, "/");
}

std::string ToJson(const google::protobuf::Message& message, JsonLayout layout) {
  std::string json;
  if (layout == JsonLayout::kOneLine) {
    AppendJsonLine(message, json);
    return json;
  }
  google::protobuf::util::JsonPrintOptions options;
  options.add_whitespace = true;
  options.always_print_primitive_fields = true;
  options.preserve_proto_field_names = true;
  const auto status = google::protobuf::util::MessageToJsonString(message, &json, options);
  return status.ok() ? json : "null";
}

absl::StatusOr<std::string> JsonToBinary(const std::string& json, const std::string& type_name) {
  namespace pb = google::protobuf;
  constexpr char kTypePrefix[] = "type.googleapis.com";
  static pb::util::TypeResolver* const kTypes =
      pb::util::NewTypeResolverForDescriptorPool(kTypePrefix, pb::DescriptorPool::generated_pool());
  std::string encoded;
  const auto status =
      pb::util::JsonToBinaryString(kTypes, Cat(kTypePrefix, "/", type_name), json, &encoded);
  if (status.ok()) return encoded;
  const std::string cause = status.message().ToString();
  return Invalid(drip::Escaped(cause.substr(0, cause.find('\n')), 200));
}

absl::Status FromJson(const std::string& json, google::protobuf::Message& message) {
  DIME_RETURN_IF_ERROR(CheckJsonBounds(json, json.size()));
  DIME_ASSIGN_OR_RETURN(const std::string encoded, JsonToBinary(json, message.GetTypeName()));
  return message.ParseFromString(encoded) ? absl::OkStatus() : Invalid("its text is not UTF-8");
}

}  // namespace dime::wire
