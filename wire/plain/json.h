#pragma once

#include <absl/strings/str_format.h>

#include "drip/bytes.h"
#include "wire/plain/messages.h"
#include "wire/portable/json_values.h"

// Writes the plain classes as the same JSON that wire/json_line.h makes of Protobuf's.
namespace dime::wire {

inline void AppendEscaped(std::string_view text, std::string& out) {
  out += '"';
  for (const char c : text) {
    if (c == '"' || c == '\\') out += '\\';
    if (static_cast<uint8_t>(c) < ' ' || c == '<' || c == '>') {
      out += absl::StrFormat("\\u%04x", c);
    } else {
      out += c;
    }
  }
  out += '"';
}

template <typename Value>
void AppendJson(const Value& value, std::string& out) {
  if constexpr (std::is_same_v<Value, bool>) {
    out += value ? "true" : "false";
  } else if constexpr (std::is_enum_v<Value>) {
    AppendQuoted(NameOf(value), out);
  } else if constexpr (std::is_arithmetic_v<Value>) {
    AppendJsonNumber(value, out);
  } else if constexpr (std::is_same_v<Value, ByteString>) {
    AppendQuoted(drip::ToBase64(drip::AsBytes(value)), out);
  } else if constexpr (std::is_same_v<Value, std::string>) {
    AppendEscaped(value, out);
  } else if constexpr (std::is_same_v<Value, Timestamp>) {
    AppendJsonTime(FromUnixSeconds(value.seconds()), value.nanos(), out);
  } else if constexpr (requires { value.has_value(); }) {
    AppendJson(*value, out);
  } else if constexpr (requires { value.begin(); }) {
    out += '[';
    for (const auto& item : value) {
      if (out.back() != '[') out += ',';
      AppendJson(item, out);
    }
    out += ']';
  } else {
    out += '{';
    value.ForEachField([&](std::string_view name, const auto& field) {
      if constexpr (requires { field.has_value(); }) {
        if (!field) return;
      }
      if (out.back() != '{') out += ',';
      AppendQuoted(name, out);
      out += ':';
      AppendJson(field, out);
    });
    out += '}';
  }
}

template <typename Message>
std::string ToJson(const Message& message) {
  std::string json;
  AppendJson(message, json);
  return json;
}

}  // namespace dime::wire
