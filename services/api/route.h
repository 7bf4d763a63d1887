#pragma once

#include <functional>
#include <map>
#include <string>

#include "credentials/credentials.h"
#include "services/common/intake.h"
#include "services/http/exchange.h"

// How a method of either service is reached over HTTP, apart from any HTTP library.
namespace dime::services::http {

inline constexpr const char* kEventsMediaType = "text/event-stream";
inline constexpr const char* kLinesMediaType = "application/jsonl";

struct Client {
  Proof proof;
  std::string address;
};

struct Request {
  std::string name;  // The resource in the path, like "senders/c20000000001", if there is one.
  std::multimap<std::string, std::string> query;
  std::string body;
  Intake intake;
  // Whether the client has given up on the request.
  std::function<bool()> has_left;
};

struct Reply {
  struct Out {
    std::function<absl::Status(const std::string&)> send;
    // Fails once the stream should end.
    std::function<absl::Status()> check;
  };

  const char* media_type = "application/json";
  std::string body;
  // If set, this writes the body, for as long as `readmit` passes.
  std::function<absl::Status(const Out&)> stream;
  // If set, these give the body instead, as those of an EventStream do.
  std::function<void(std::function<void()>)> set_wake;
  std::function<absl::StatusOr<Event>()> next_event;
  std::function<absl::Status()> readmit;
};

// Serves the one request of a caller who has been admitted.
struct Handler {
  Intake intake;
  std::function<absl::StatusOr<Reply>(const Request&)> serve;
};

// What a route answers with: the method's response, a stream of those as events, evidence as JSON
// Lines, or a file in the format that the parameter `format` names.
enum class ReplyForm : uint8_t { kMessage, kEvents, kLines, kExport };

struct Route {
  std::string_view verb;
  // After "/v1/". A '*' stands for an ID, and the path up to its end is the resource's name.
  std::string_view pattern;
  // The gRPC method, whose messages and access rule apply.
  std::string_view method;
  // This is called before the body is read, so that a stranger's is never taken in.
  std::function<absl::StatusOr<Handler>(const Client&)> admit;
  ReplyForm form = ReplyForm::kMessage;
  // Whether a page of any site may read the answer.
  bool allows_any_origin = false;

  bool takes_body() const { return verb == "POST" || verb == "PATCH"; }
};

}  // namespace dime::services::http
