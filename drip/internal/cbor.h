#pragma once

#include <cbor.h>

#include <memory>
#include <optional>
#include <vector>

#include "drip/bytes.h"

// A typed face on libcbor, whose accessors assume that the caller checked the type.
namespace dime::drip::internal {

// A decoded item, or nothing. Keeps its document alive.
class CborItem {
 public:
  // Refuses trailing bytes, lengths that the input is too short to fill, and more than `max_items`
  // items, each of which takes far more memory than its bytes.
  static absl::StatusOr<CborItem> Parse(ByteView bytes, size_t max_items = SIZE_MAX);

  absl::StatusOr<uint64_t> Unsigned(uint64_t most) const;
  absl::StatusOr<double> Number() const;
  absl::StatusOr<Bytes> ByteString(size_t most) const;
  absl::StatusOr<std::string> Text(size_t most) const;
  absl::StatusOr<std::vector<CborItem>> Array() const;
  absl::StatusOr<std::vector<CborItem>> Array(size_t size) const;
  bool is_array() const { return cbor_isa_array(item_); }
  bool is_text() const { return cbor_isa_string(item_); }
  bool is_map() const { return cbor_isa_map(item_); }
  // Of a map.
  std::optional<CborItem> Find(uint64_t key) const;
  std::optional<CborItem> Find(std::string_view key) const;

 private:
  CborItem(std::shared_ptr<cbor_item_t> root, const cbor_item_t* item)
      : root_(std::move(root)), item_(item) {}

  std::shared_ptr<cbor_item_t> root_;
  const cbor_item_t* item_;
};

// Writes definite-length items, integers in their shortest form.
class CborWriter {
 public:
  CborWriter& Unsigned(uint64_t value) { return Head(cbor_encode_uint, value); }
  CborWriter& Integer(int64_t value) {
    return value >= 0 ? Unsigned(value)
                      : Head(cbor_encode_negint, static_cast<uint64_t>(-1 - value));
  }
  CborWriter& Float(double value) { return Head(cbor_encode_single, static_cast<float>(value)); }
  CborWriter& Array(size_t size) { return Head(cbor_encode_array_start, size); }
  CborWriter& Map(size_t size) { return Head(cbor_encode_map_start, size); }
  CborWriter& ByteString(ByteView bytes);
  CborWriter& Text(std::string_view text);
  Bytes Finish() { return std::move(out_); }

 private:
  template <typename Encoder, typename Value>
  CborWriter& Head(Encoder encode, Value value) {
    std::array<uint8_t, 9> head{};
    Append(out_, ByteView(head).first(encode(value, head.data(), head.size())));
    return *this;
  }

  Bytes out_;
};

}  // namespace dime::drip::internal
