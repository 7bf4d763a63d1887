#pragma once

#include <deque>

#include "services/http/exchange.h"

// Compresses responses, and decompresses requests (RFC 9110 8.4).
namespace dime::services::http {

// Whether the client takes gzip, and the response is text that is worth it.
bool ShouldCompress(const HttpRequest& request, const HttpResponse& response);

// Deflates each piece of a body without regard to the others. So a connection keeps no state of
// zlib, and a piece that many clients are sent is deflated once. For one thread.
class Deflater {
 public:
  struct Piece {
    std::string text;
    std::string deflated;
    uint32_t checksum = 0;
  };

  // The result lasts until the next call.
  const Piece& DeflateShared(std::string text);

 private:
  std::deque<Piece> recent_;
};

// Frames deflated pieces as one gzip stream (RFC 1952).
class GzipWriter {
 public:
  std::string Add(std::string_view text);
  std::string Add(const Deflater::Piece& piece);
  std::string Finish();

 private:
  std::string Frame(std::string_view deflated, uint32_t checksum, size_t size);

  bool has_begun_ = false;
  uint32_t checksum_ = 0;
  uint32_t size_ = 0;
};

// Takes a Content-Encoding off a body, in pieces of a bounded size.
class BodyDecoder {
 public:
  static absl::StatusOr<std::unique_ptr<BodyDecoder>> For(std::string_view content_encoding);
  virtual ~BodyDecoder() = default;

  virtual absl::Status Add(std::string_view encoded, const BodySink& sink) = 0;
  virtual bool is_whole() const = 0;
};

inline absl::Status DamagedBody() { return Invalid("the body: it is cut short or damaged"); }

}  // namespace dime::services::http
