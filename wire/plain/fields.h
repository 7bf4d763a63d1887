#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

// What the classes of wire/plain/messages.h are made of. Each macro declares a field, with those of
// Protobuf's accessors that wire/portable/ uses.
namespace dime::wire {

template <typename T>
struct Repeated : std::vector<T> {
  T* Add() { return &this->emplace_back(); }
};

// JSON has these in base64.
struct ByteString : std::string {
  ByteString() = default;
  // NOLINTNEXTLINE(google-explicit-constructor): Protobuf's setters take a string.
  ByteString(std::string bytes) : std::string(std::move(bytes)) {}
};

template <typename T>
const T& DefaultOf() {
  static const T kDefault{};
  return kDefault;
}

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and names.
#define DIME_FIELD(Type, name)                                \
  Type name##_{};                                             \
  const Type& name() const { return name##_; }                \
  void set_##name(Type value) { name##_ = std::move(value); } \
  Type* mutable_##name() { return &name##_; }

#define DIME_OPTIONAL_FIELD(Type, name)                                             \
  std::optional<Type> name##_;                                                      \
  bool has_##name() const { return name##_.has_value(); }                           \
  const Type& name() const { return name##_ ? *name##_ : wire::DefaultOf<Type>(); } \
  void set_##name(Type value) { name##_ = std::move(value); }                       \
  Type* mutable_##name() { return name##_ ? &*name##_ : &name##_.emplace(); }

#define DIME_REPEATED_FIELD(Type, name)                           \
  wire::Repeated<Type> name##_;                                   \
  const wire::Repeated<Type>& name() const { return name##_; }    \
  const Type& name(size_t index) const { return name##_[index]; } \
  wire::Repeated<Type>* mutable_##name() { return &name##_; }     \
  Type* add_##name() { return name##_.Add(); }                    \
  void add_##name(Type value) { name##_.push_back(std::move(value)); }
// NOLINTEND(bugprone-macro-parentheses)

struct Timestamp {
  DIME_FIELD(int64_t, seconds)
  DIME_FIELD(int32_t, nanos)
};

}  // namespace dime::wire
