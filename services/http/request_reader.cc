#include "services/http/request_reader.h"

#include <absl/strings/match.h>
#include <absl/strings/str_split.h>

#include "services/common/access.h"
#include "services/http/content_coding.h"

namespace dime::services::http {
namespace {

namespace beast = boost::beast;

constexpr size_t kMaxHeadBytes = 16 << 10;
constexpr size_t kMaxLineBytes = 8 << 10;
constexpr size_t kMaxHeaders = 100;
// Each server has a lower limit for a body. This one also counts the framing of its chunks.
constexpr size_t kMaxBodyBytes = 64 << 20;

std::optional<Refusal> CheckSizeOfHead(std::string_view head, bool is_whole) {
  // Until the empty line has come, the last header's own line feed may be among these.
  const auto line_feeds = static_cast<size_t>(std::ranges::count(head, '\n'));
  if (head.size() > kMaxHeadBytes || line_feeds > kMaxHeaders + (is_whole ? 0 : 1)) {
    return Refusal{431, Cat("a request may have ", kMaxHeaders, " headers, and ",
                            kMaxHeadBytes >> 10, " KiB of them")};
  }
  if (!is_whole) return std::nullopt;
  for (const absl::string_view line : absl::StrSplit(AbslView(head), '\n')) {
    if (line.size() > kMaxLineBytes)
      return Refusal{400, Cat("a line of a request may have ", kMaxLineBytes >> 10, " KiB")};
  }
  return std::nullopt;
}

}  // namespace

RequestReader::RequestReader() {
  parser_.header_limit(2 * kMaxHeadBytes);
  parser_.body_limit(UINT64_MAX);
}

std::optional<Refusal> RequestReader::ReadHead(std::string& received, HttpRequest& request) {
  constexpr std::string_view kEnd = "\n\r\n";
  // An empty line may come before a request (RFC 9112 2.2).
  if (received.starts_with("\r\n") && received.size() > 2 && received[2] != '\r')
    received.erase(0, 2);
  const size_t end = received.find(kEnd);
  const bool is_whole = end != std::string::npos;
  if (auto refusal = CheckSizeOfHead(std::string_view(received).substr(0, end), is_whole))
    return refusal;
  if (!is_whole) return std::nullopt;

  beast::error_code error;
  received.erase(0, parser_.put(boost::asio::buffer(received.data(), end + kEnd.size()), error));
  if (error || !has_head()) return Refusal{400, Cat("it is no HTTP request: ", error.message())};
  const auto& head = parser_.get();
  request.method = std::string(head.method_string());
  request.SetTarget(std::string(head.target()));
  for (const auto& field : head)
    request.headers.Add(std::string(field.name_string()), std::string(field.value()));
  if (request.headers.Has("Transfer-Encoding") &&
      !(parser_.chunked() &&
        absl::EqualsIgnoreCase(request.headers.Get("Transfer-Encoding"), "chunked")))
    return Refusal{400, "the only Transfer-Encoding is chunked"};
  request.proof.token = BearerToken(request.headers.Get("Authorization"));
  request.has_body = !is_done();
  request.content_length = parser_.content_length().value_or(0);
  return std::nullopt;
}

absl::Status RequestReader::ReadBody(std::string& received, const BodySink& sink) {
  std::string_view rest = received;
  for (bool has_moved = true; has_moved && !rest.empty() && !is_done();) {
    std::array<char, 16 << 10> piece;
    auto& body = parser_.get().body();
    body.data = piece.data();
    body.size = piece.size();
    beast::error_code error;
    const size_t taken = parser_.put(boost::asio::buffer(rest.data(), rest.size()), error);
    if (error && error != beast::http::error::need_more && error != beast::http::error::need_buffer)
      return DamagedBody();
    rest.remove_prefix(taken);
    has_moved = taken > 0;
    if (body.size < piece.size())
      DIME_RETURN_IF_ERROR(sink({piece.data(), piece.size() - body.size}));
  }
  body_bytes_ += received.size() - rest.size();
  received.erase(0, received.size() - rest.size());
  // What is left is an unfinished line of a chunk's framing.
  const bool is_too_large = body_bytes_ > kMaxBodyBytes || received.size() > kMaxHeadBytes;
  return is_too_large && !is_done() ? DamagedBody() : absl::OkStatus();
}

}  // namespace dime::services::http
