#pragma once

#include <boost/beast/http/buffer_body.hpp>
#include <boost/beast/http/parser.hpp>

#include "services/http/exchange.h"

namespace dime::services::http {

// Why a request is not served.
struct Refusal {
  int status;
  std::string reason;
};

// Parses one request from the bytes of a connection, within the limits of every listener.
class RequestReader {
 public:
  RequestReader();

  // Takes the head from the start of `received`, once it is whole, and fills `request`.
  std::optional<Refusal> ReadHead(std::string& received, HttpRequest& request);
  bool has_head() const { return parser_.is_header_done(); }
  // Takes what there is of the body from the start of `received`.
  absl::Status ReadBody(std::string& received, const BodySink& sink);
  bool is_done() const { return parser_.is_done(); }
  // A body that is left unread must never be taken for the next request.
  bool may_be_followed() const { return is_done() && parser_.keep_alive(); }

 private:
  boost::beast::http::request_parser<boost::beast::http::buffer_body> parser_;
  size_t body_bytes_ = 0;
};

}  // namespace dime::services::http
