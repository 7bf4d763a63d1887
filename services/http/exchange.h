#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "credentials/credentials.h"

// One HTTP request and its response, apart from any HTTP library.
namespace dime::services::http {

class Headers {
 public:
  using Field = std::pair<std::string, std::string>;

  Headers() = default;
  Headers(std::initializer_list<Field> fields) : fields_(fields) {}

  // Names are compared in any letter case. The value of a missing header is empty.
  bool Has(std::string_view name) const;
  std::string Get(std::string_view name) const;
  void Add(std::string name, std::string value);
  // Replaces any others of that name.
  void Set(const std::string& name, std::string value);
  const std::vector<Field>& fields() const { return fields_; }

 private:
  std::vector<Field> fields_;
};

using BodySink = std::function<absl::Status(std::string_view)>;

struct HttpRequest {
  std::string method;
  std::string path;  // Its escapes are decoded.
  std::multimap<std::string, std::string> query;
  Headers headers;
  std::string address;  // It is the client's IP address.
  bool is_secure = false;
  Proof proof;
  bool has_body = false;
  uint64_t content_length = 0;  // It is 0 if the body is chunked.
  // Hands the body to the sink in pieces, with any Content-Encoding taken off, until the sink
  // fails. No body is read unless the handler calls this.
  std::function<absl::Status(const BodySink&)> read_body;
  // Whether the client has hung up, and its request is some seconds old. Any sooner, it may be one
  // that closes its own half at once and still waits for the answer.
  std::function<bool()> has_left;

  bool is_reading() const { return method == "GET" || method == "HEAD"; }
  std::string Parameter(const std::string& name) const;
  // Sets `path` and `query`.
  void SetTarget(std::string_view target);
};

struct Event {
  std::string text;  // It is empty if there is nothing to send.
  bool has_more = false;
  bool is_last = false;
};

// A body that goes on for as long as the client stays. It takes no thread while it waits.
class EventStream {
 public:
  virtual ~EventStream() = default;
  // Any thread may call `wake`, whenever Next has something to return.
  virtual void SetWake(std::function<void()> wake) = 0;
  // It must never wait. It is also called each second, and once more when the server stops.
  virtual Event Next(bool server_is_stopping) = 0;
  // It is called each second on another thread, and may wait.
  virtual void Check() = 0;
};

struct HttpResponse {
  int status = 200;
  Headers headers;
  // The body is `content`, which lasts as long as `owner`, unless one of the last two is set.
  std::string_view content;
  std::shared_ptr<const void> owner;
  // This writes the body on the handler's thread. If it returns false, the body breaks off, so that
  // a part is not taken for the whole. Sending nothing finds out whether the client is still there.
  std::function<bool(const BodySink& send)> write;
  std::shared_ptr<EventStream> events;

  // `held` is kept for as long as the client leaves the content with us.
  void SetContent(std::string body, std::string media_type, std::shared_ptr<const void> held = {});
};

// It runs on a thread of a pool, and may wait.
using HttpHandler = std::function<void(const HttpRequest&, HttpResponse&)>;

int HttpStatusOf(const absl::Status& status);

}  // namespace dime::services::http
