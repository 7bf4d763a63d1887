#pragma once

#include <absl/container/btree_set.h>
#include <absl/container/inlined_vector.h>

#include <cstring>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "verifier/support/ring.h"

namespace dime::verifier {

// Copies values to bytes, or back if `Reads`. One description of a type serves both directions, so
// they cannot disagree. `Types` describes what is not a number or a container: it has
// `Members(codec, value)`, and `Blank<T>()` for a value to read into.
template <bool Reads, typename Types>
class Codec {
 public:
  static constexpr bool kReads = Reads;

  explicit Codec(std::string_view input = {}) : input_(input) {}

  template <typename... T>
  void operator()(T&... values) {
    (Copy(values), ...);
  }
  // Writes a count and returns it, or reads one.
  size_t Count(size_t count) {
    auto narrow = static_cast<uint32_t>(count);
    Copy(narrow);
    // Each item takes at least a byte, so a damaged count cannot exhaust memory.
    if (Reads && narrow > input_.size()) Fail();
    return has_failed_ ? 0 : narrow;
  }
  // Ends the reading, because what follows would be out of step, and so no value of its type.
  void Fail() {
    has_failed_ = true;
    input_ = {};
  }

  bool has_failed() const { return has_failed_; }
  // Whether exactly all of the input was read.
  bool is_whole() const { return !has_failed_ && input_.empty(); }
  std::string TakeOutput() { return std::move(output_); }

 private:
  // A type with padding is copied member by member, or stray memory would leave the process.
  template <typename T>
  static constexpr bool kIsPlain =
      std::is_floating_point_v<T> || std::has_unique_object_representations_v<T>;

  void CopyBytes(void* bytes, size_t size) {
    if (size == 0) return;
    if constexpr (!Reads) {
      output_.append(static_cast<const char*>(bytes), size);
    } else if (size > input_.size()) {
      Fail();
    } else {
      std::memcpy(bytes, input_.data(), size);
      input_.remove_prefix(size);
    }
  }

  template <typename T>
  void Copy(T& value) {
    static_assert(!std::is_pointer_v<T>, "an address means nothing in another process");
    if constexpr (kIsPlain<T> && !std::is_const_v<T>) {
      CopyBytes(&value, sizeof(value));
    } else {
      Types::Members(*this, value);
    }
  }

  template <typename T>
  T Read() {
    T value = Types::template Blank<T>();
    Copy(value);
    return value;
  }

  template <typename Items>
  void CopyItems(Items& items) {
    using Item = typename Items::value_type;
    const size_t count = Count(items.size());
    if constexpr (Reads) {
      items.clear();
      for (size_t i = 0; i < count && !has_failed_; ++i) items.insert(items.end(), Read<Item>());
    } else {
      for (const Item& item : items) Copy(const_cast<Item&>(item));
    }
  }

  // The capacity is kept, because the bounds on memory count it and a full ring drops its first.
  template <typename Items, typename Reserve>
  void CopyWithCapacity(Items& items, Reserve reserve) {
    constexpr uint32_t kMaxCapacity = 1 << 24;
    auto capacity = static_cast<uint32_t>(items.capacity());
    Copy(capacity);
    if (capacity > kMaxCapacity) return Fail();
    if (Reads) reserve(capacity);
    CopyItems(items);
  }

  template <typename T>
  void Copy(std::vector<T>& items) {
    CopyWithCapacity(items, [&](size_t capacity) { items.reserve(capacity); });
  }
  template <typename T, size_t Inline>
  void Copy(absl::InlinedVector<T, Inline>& items) {
    CopyWithCapacity(items, [&](size_t capacity) { items.reserve(capacity); });
  }
  template <typename T>
  void Copy(Ring<T>& items) {
    CopyWithCapacity(items, [&](size_t capacity) { items.set_capacity(capacity); });
  }
  template <typename T>
  void Copy(std::deque<T>& items) {
    CopyItems(items);
  }
  template <typename T>
  void Copy(absl::btree_set<T>& items) {
    CopyItems(items);
  }
  template <typename Key, typename Value>
  void Copy(std::map<Key, Value>& map) {
    std::vector<std::pair<Key, Value>> items(map.begin(), map.end());
    CopyItems(items);
    if (Reads) map = {items.begin(), items.end()};
  }
  void Copy(std::string& text) {
    text.resize(Count(text.size()));
    CopyBytes(text.data(), text.size());
  }
  void Copy(std::vector<uint8_t>& bytes) {
    bytes.resize(Count(bytes.size()));
    CopyBytes(bytes.data(), bytes.size());
  }
  template <typename T, size_t Size>
  void Copy(std::array<std::optional<T>, Size>& items) {
    for (auto& item : items) Copy(item);
  }
  template <typename First, typename Second>
  void Copy(std::pair<First, Second>& pair) {
    (*this)(pair.first, pair.second);
  }

  bool Flag(bool is_set) {
    uint8_t byte = is_set ? 1 : 0;
    Copy(byte);
    return byte != 0 && !has_failed_;
  }
  template <typename T>
  void Copy(std::optional<T>& value) {
    if (!Flag(value.has_value())) return value.reset();
    if (Reads) value.emplace(Types::template Blank<T>());
    Copy(*value);
  }
  template <typename T>
  void Copy(std::unique_ptr<T>& value) {
    if (!Flag(value != nullptr)) return value.reset();
    if (Reads) value = std::make_unique<T>(Types::template Blank<T>());
    Copy(*value);
  }

  std::string_view input_;
  std::string output_;
  bool has_failed_ = false;
};

}  // namespace dime::verifier
