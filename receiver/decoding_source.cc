// Sources that undo a wrapping: gzip, UTF-16 and UTF-32.
#include <iconv.h>
#include <zlib.h>

#include <cerrno>

#include "receiver/byte_source.h"

namespace dime::receiver {
namespace {

constexpr size_t kChunkSize = 64 << 10;

class GzipSource final : public ByteSource {
 public:
  explicit GzipSource(std::unique_ptr<ByteSource> source) : source_(std::move(source)) {
    constexpr int kGzipHeader = 16;
    inflateInit2(&stream_, MAX_WBITS + kGzipHeader);
  }
  ~GzipSource() override { inflateEnd(&stream_); }

  absl::StatusOr<size_t> Read(std::span<uint8_t> out) override {
    stream_.next_out = out.data();
    stream_.avail_out = static_cast<uInt>(out.size());
    while (stream_.avail_out == out.size()) {
      if (damaged_) return absl::DataLossError("the gzip data is damaged");
      const int result = inflate(&stream_, Z_NO_FLUSH);
      if (result == Z_STREAM_END) {
        inflateReset(&stream_);
      } else if (result == Z_BUF_ERROR) {
        DIME_ASSIGN_OR_RETURN(const size_t count, source_->Read(chunk_));
        if (count == 0 && stream_.total_in == 0) return 0;
        if (count == 0) return absl::DataLossError("the gzip data is cut short");
        stream_.next_in = chunk_.data();
        stream_.avail_in = static_cast<uInt>(count);
      } else {
        damaged_ = result != Z_OK;
      }
    }
    return out.size() - stream_.avail_out;
  }

 private:
  const std::unique_ptr<ByteSource> source_;
  z_stream stream_{};
  drip::Bytes chunk_ = drip::Bytes(kChunkSize);
  bool damaged_ = false;
};

class Utf8Source final : public ByteSource {
 public:
  Utf8Source(std::unique_ptr<ByteSource> source, const char* encoding)
      : source_(std::move(source)),
        encoding_(encoding),
        converter_(iconv_open("UTF-8", encoding)) {}
  ~Utf8Source() override {
    if (usable()) iconv_close(converter_);
  }

  absl::StatusOr<size_t> Read(std::span<uint8_t> out) override {
    if (!usable()) return absl::UnimplementedError(Cat("this system cannot convert ", encoding_));
    while (true) {
      char* from = reinterpret_cast<char*>(chunk_.data());
      char* to = reinterpret_cast<char*>(out.data());
      size_t room = out.size();
      const size_t before = held_;
      const bool illegal =
          iconv(converter_, &from, &held_, &to, &room) == SIZE_MAX && errno == EILSEQ;
      if (held_ != before) std::copy_n(chunk_.data() + (before - held_), held_, chunk_.data());
      if (room < out.size()) return out.size() - room;
      if (illegal) return absl::DataLossError(Cat("the text is not valid ", encoding_));
      DIME_ASSIGN_OR_RETURN(const size_t count, source_->Read(std::span(chunk_).subspan(held_)));
      if (count == 0 && held_ == 0) return 0;
      if (count == 0) return absl::DataLossError(Cat("the ", encoding_, " text is cut short"));
      held_ += count;
    }
  }

 private:
  bool usable() const { return reinterpret_cast<intptr_t>(converter_) != -1; }

  const std::unique_ptr<ByteSource> source_;
  const char* const encoding_;
  iconv_t converter_;
  drip::Bytes chunk_ = drip::Bytes(kChunkSize);
  size_t held_ = 0;
};

}  // namespace

std::unique_ptr<ByteSource> Gunzip(std::unique_ptr<ByteSource> source) {
  return std::make_unique<GzipSource>(std::move(source));
}

const char* WideEncodingOf(drip::ByteView start) {
  using namespace std::string_view_literals;
  const std::string_view text = drip::AsText(start);
  if (text.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (text.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (text.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (text.starts_with("\xFE\xFF")) return "UTF-16BE";
  // Without a mark: all our formats begin with ASCII, so every other byte is zero.
  if (text.size() < 4) return nullptr;
  if (text[0] != 0 && text[1] == 0 && text[2] != 0 && text[3] == 0) return "UTF-16LE";
  if (text[0] == 0 && text[1] != 0 && text[2] == 0 && text[3] != 0) return "UTF-16BE";
  return nullptr;
}

std::unique_ptr<ByteSource> ToUtf8(std::unique_ptr<ByteSource> source, const char* encoding) {
  return std::make_unique<Utf8Source>(std::move(source), encoding);
}

}  // namespace dime::receiver
