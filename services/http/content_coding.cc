#include "services/http/content_coding.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>
#include <brotli/decode.h>

#define ZLIB_CONST
#include <zlib.h>

namespace dime::services::http {
namespace {

using DecodedPiece = std::array<uint8_t, 16 << 10>;

bool AcceptsGzip(const std::string& accepted) {
  for (const absl::string_view entry : absl::StrSplit(accepted, ',')) {
    const std::pair<absl::string_view, absl::string_view> parts = absl::StrSplit(entry, ';');
    if (!absl::EqualsIgnoreCase(absl::StripAsciiWhitespace(parts.first), "gzip")) continue;
    double weight = 1;
    return !absl::SimpleAtod(parts.second.substr(parts.second.find('=') + 1), &weight) ||
           weight > 0;
  }
  return false;
}

// The result ends on a whole byte and in no final block, so another can follow it.
std::string DeflatePiece(std::string_view text) {
  constexpr int kMemoryLevel = 8;
  z_stream stream{};
  if (deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, -MAX_WBITS, kMemoryLevel,
                   Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
  stream.next_in = drip::AsBytes(text).data();
  stream.avail_in = text.size();
  std::string deflated;
  do {
    DecodedPiece piece;
    stream.next_out = piece.data();
    stream.avail_out = piece.size();
    deflate(&stream, Z_SYNC_FLUSH);
    deflated += drip::AsText(piece).substr(0, piece.size() - stream.avail_out);
  } while (stream.avail_out == 0);
  deflateEnd(&stream);
  return deflated;
}

uint32_t ChecksumOf(std::string_view text) {
  return crc32_z(0, drip::AsBytes(text).data(), text.size());
}

class PlainDecoder final : public BodyDecoder {
 public:
  absl::Status Add(std::string_view encoded, const BodySink& sink) override {
    return sink(encoded);
  }
  bool is_whole() const override { return true; }
};

class ZlibDecoder final : public BodyDecoder {
 public:
  // The added 32 lets zlib tell gzip from deflate.
  ZlibDecoder() : result_(inflateInit2(&stream_, MAX_WBITS + 32)) {}
  ~ZlibDecoder() override { inflateEnd(&stream_); }

  absl::Status Add(std::string_view encoded, const BodySink& sink) override {
    stream_.next_in = drip::AsBytes(encoded).data();
    stream_.avail_in = encoded.size();
    do {
      DecodedPiece piece;
      stream_.next_out = piece.data();
      stream_.avail_out = piece.size();
      result_ = inflate(&stream_, Z_NO_FLUSH);
      if (result_ != Z_OK && result_ != Z_STREAM_END && result_ != Z_BUF_ERROR)
        return DamagedBody();
      DIME_RETURN_IF_ERROR(sink(drip::AsText(piece).substr(0, piece.size() - stream_.avail_out)));
    } while (stream_.avail_out == 0 && !is_whole());
    return stream_.avail_in == 0 ? absl::OkStatus() : DamagedBody();
  }
  bool is_whole() const override { return result_ == Z_STREAM_END; }

 private:
  z_stream stream_{};
  int result_;
};

class BrotliDecoder final : public BodyDecoder {
 public:
  absl::Status Add(std::string_view encoded, const BodySink& sink) override {
    const uint8_t* next = drip::AsBytes(encoded).data();
    size_t left = encoded.size();
    BrotliDecoderResult result = BROTLI_DECODER_RESULT_NEEDS_MORE_OUTPUT;
    while (state_ && result == BROTLI_DECODER_RESULT_NEEDS_MORE_OUTPUT) {
      DecodedPiece piece;
      uint8_t* out = piece.data();
      size_t room = piece.size();
      result = BrotliDecoderDecompressStream(state_.get(), &left, &next, &room, &out, nullptr);
      if (result == BROTLI_DECODER_RESULT_ERROR) return DamagedBody();
      DIME_RETURN_IF_ERROR(sink(drip::AsText(piece).substr(0, piece.size() - room)));
    }
    return left == 0 ? absl::OkStatus() : DamagedBody();
  }
  bool is_whole() const override { return state_ && BrotliDecoderIsFinished(state_.get()) != 0; }

 private:
  const std::unique_ptr<BrotliDecoderState, void (*)(BrotliDecoderState*)> state_{
      BrotliDecoderCreateInstance(nullptr, nullptr, nullptr), BrotliDecoderDestroyInstance};
};

}  // namespace

bool ShouldCompress(const HttpRequest& request, const HttpResponse& response) {
  constexpr size_t kSmallest = 1 << 10;
  const std::string type = response.headers.Get("Content-Type");
  return (response.write || response.events || response.content.size() >= kSmallest) &&
         (type.starts_with("text/") || absl::StrContains(type, "json") || type.ends_with("xml")) &&
         AcceptsGzip(request.headers.Get("Accept-Encoding"));
}

const Deflater::Piece& Deflater::DeflateShared(std::string text) {
  constexpr size_t kMaxRecent = 16;
  const auto found = std::ranges::find(recent_, text, &Piece::text);
  if (found != recent_.end()) return *found;
  if (recent_.size() == kMaxRecent) recent_.pop_back();
  Piece& piece = recent_.emplace_front(Piece{{}, DeflatePiece(text), ChecksumOf(text)});
  piece.text = std::move(text);
  return piece;
}

std::string GzipWriter::Frame(std::string_view deflated, uint32_t checksum, size_t size) {
  constexpr std::string_view kHeader("\x1f\x8b\x08\0\0\0\0\0\0\xff", 10);
  checksum_ = crc32_combine(checksum_, checksum, static_cast<z_off_t>(size));
  size_ += size;
  return Cat(std::exchange(has_begun_, true) ? "" : kHeader, deflated);
}

std::string GzipWriter::Add(std::string_view text) {
  return Frame(DeflatePiece(text), ChecksumOf(text), text.size());
}

std::string GzipWriter::Add(const Deflater::Piece& piece) {
  return Frame(piece.deflated, piece.checksum, piece.text.size());
}

std::string GzipWriter::Finish() {
  // These two bytes are an empty final block (RFC 1951 3.2.3).
  drip::Bytes end = {3, 0};
  drip::AppendU32Le(end, checksum_);
  drip::AppendU32Le(end, size_);
  return Frame(drip::AsText(end), 0, 0);
}

absl::StatusOr<std::unique_ptr<BodyDecoder>> BodyDecoder::For(std::string_view content_encoding) {
  const std::string name = absl::AsciiStrToLower(AbslView(content_encoding));
  if (name == "gzip" || name == "deflate") return std::make_unique<ZlibDecoder>();
  if (name == "br") return std::make_unique<BrotliDecoder>();
  if (name.empty() || name == "identity") return std::make_unique<PlainDecoder>();
  return Invalid("the body: its Content-Encoding must be gzip, deflate or br");
}

}  // namespace dime::services::http
