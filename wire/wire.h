#pragma once

#include <google/protobuf/duration.pb.h>
#include <google/protobuf/timestamp.pb.h>

#include <optional>

#include "drip/det.h"
#include "drip/time.h"
#include "wire/portable/numbers.h"

// The small parts of the API that every message shares.
namespace dime::wire {

absl::StatusOr<std::optional<Time>> OptionalTime(bool is_set,
                                                 const google::protobuf::Timestamp& time);
// Both count whole seconds.
google::protobuf::Duration ToProto(Duration duration);
absl::StatusOr<std::optional<Duration>> OptionalDuration(
    bool is_set, const google::protobuf::Duration& duration);

// What follows `collection` and a slash in a resource name.
absl::StatusOr<std::string_view> IdIn(std::string_view collection, std::string_view name);

template <typename Parse>
auto ParseName(std::string_view field, std::string_view collection, std::string_view name,
               Parse parse) -> decltype(parse(name)) {
  DIME_ASSIGN_OR_RETURN(const std::string_view id, At(field, IdIn(collection, name)));
  return At(field, parse(id));
}

enum class JsonLayout : uint8_t { kOneLine, kIndented };
// Protobuf JSON with the original field names, and with zeros and empty lists written out.
std::string ToJson(const google::protobuf::Message& message, JsonLayout layout);
// Returns the binary form of a message of this type that is given in JSON.
absl::StatusOr<std::string> JsonToBinary(const std::string& json, const std::string& type_name);
absl::Status FromJson(const std::string& json, google::protobuf::Message& message);

}  // namespace dime::wire
