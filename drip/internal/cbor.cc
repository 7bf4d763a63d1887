#include "drip/internal/cbor.h"

#include <cmath>

namespace dime::drip::internal {
namespace {

constexpr size_t kMaxContainers = 128;  // Bounds the depth too.

// cbor_load allocates whatever an array or map announces, and recurses, so look first.
absl::Status CheckContainers(ByteView bytes, size_t max_items) {
  struct Tally {
    uint64_t largest = 0;
    size_t containers = 0;
  } tally;
  // The type of `size` depends on the version of libcbor.
  const auto on_sized = [](void* context, auto size) {
    auto* seen = static_cast<Tally*>(context);
    seen->largest = std::max<uint64_t>(seen->largest, size);
    ++seen->containers;
  };
  cbor_callbacks callbacks = cbor_empty_callbacks;
  callbacks.array_start = callbacks.map_start = on_sized;
  callbacks.indef_array_start =
      callbacks.indef_map_start = [](void* context) { ++static_cast<Tally*>(context)->containers; };
  // None of our formats nests a tag, or has strings in chunks.
  callbacks.tag = [](void* context, uint64_t) { static_cast<Tally*>(context)->largest = SIZE_MAX; };
  callbacks.byte_string_start = callbacks.string_start = [](void* context) {
    static_cast<Tally*>(context)->largest = SIZE_MAX;
  };
  for (size_t at = 0, items = 0; at < bytes.size();) {
    const auto step = cbor_stream_decode(bytes.data() + at, bytes.size() - at, &callbacks, &tally);
    if (step.status != CBOR_DECODER_FINISHED || tally.largest > std::min(bytes.size(), max_items) ||
        tally.containers > kMaxContainers || ++items > max_items) {
      return Invalid("the CBOR item at byte ", at, " is cut short, too deep or of no use here");
    }
    at += step.read;
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<CborItem> CborItem::Parse(ByteView bytes, size_t max_items) {
  DIME_RETURN_IF_ERROR(CheckContainers(bytes, max_items));
  cbor_load_result result{};
  cbor_item_t* item = cbor_load(bytes.data(), bytes.size(), &result);
  if (item == nullptr) return Invalid("malformed CBOR near byte ", result.error.position);
  const std::shared_ptr<cbor_item_t> root(item, [](cbor_item_t* owned) { cbor_decref(&owned); });
  if (result.read != bytes.size()) return Invalid("data follows the CBOR at byte ", result.read);
  return CborItem(root, item);
}

absl::StatusOr<uint64_t> CborItem::Unsigned(uint64_t most) const {
  if (cbor_isa_uint(item_) && cbor_get_int(item_) <= most) return cbor_get_int(item_);
  return Invalid("expected an integer from 0 to ", most);
}

absl::StatusOr<double> CborItem::Number() const {
  if (cbor_isa_uint(item_)) return static_cast<double>(cbor_get_int(item_));
  if (cbor_isa_negint(item_)) return -1 - static_cast<double>(cbor_get_int(item_));
  if (cbor_is_float(item_) && std::abs(cbor_float_get_float(item_)) < 1e30) {
    return cbor_float_get_float(item_);
  }
  return Invalid("expected a finite number");
}

absl::StatusOr<Bytes> CborItem::ByteString(size_t most) const {
  if (!cbor_isa_bytestring(item_) || cbor_bytestring_length(item_) > most) {
    return Invalid("expected a byte string of at most ", most, " bytes");
  }
  return ToBytes({cbor_bytestring_handle(item_), cbor_bytestring_length(item_)});
}

absl::StatusOr<std::string> CborItem::Text(size_t most) const {
  if (!is_text() || cbor_string_length(item_) > most) {
    return Invalid("expected text of at most ", most, " bytes");
  }
  return ToString({cbor_string_handle(item_), cbor_string_length(item_)});
}

absl::StatusOr<std::vector<CborItem>> CborItem::Array() const {
  if (!is_array()) return Invalid("expected an array");
  std::vector<CborItem> items;
  for (const cbor_item_t* item : std::span(cbor_array_handle(item_), cbor_array_size(item_))) {
    items.push_back({root_, item});
  }
  return items;
}

absl::StatusOr<std::vector<CborItem>> CborItem::Array(size_t size) const {
  if (!is_array() || cbor_array_size(item_) != size) return Invalid("expected an array of ", size);
  return Array();
}

std::optional<CborItem> CborItem::Find(uint64_t key) const {
  for (const cbor_pair& pair : std::span(cbor_map_handle(item_), cbor_map_size(item_))) {
    if (cbor_isa_uint(pair.key) && cbor_get_int(pair.key) == key) {
      return CborItem(root_, pair.value);
    }
  }
  return std::nullopt;
}

std::optional<CborItem> CborItem::Find(std::string_view key) const {
  for (const cbor_pair& pair : std::span(cbor_map_handle(item_), cbor_map_size(item_))) {
    const CborItem label(root_, pair.key);
    if (label.is_text() && label.Text(key.size()).value_or("") == key)
      return CborItem(root_, pair.value);
  }
  return std::nullopt;
}

CborWriter& CborWriter::ByteString(ByteView bytes) {
  Head(cbor_encode_bytestring_start, bytes.size());
  Append(out_, bytes);
  return *this;
}

CborWriter& CborWriter::Text(std::string_view text) {
  Head(cbor_encode_string_start, text.size());
  Append(out_, AsBytes(text));
  return *this;
}

}  // namespace dime::drip::internal
