#pragma once

#include <memory>
#include <stop_token>
#include <string>

#include "drip/time.h"

namespace dime {

// Gets documents over HTTP or HTTPS, and keeps its connection between them. It follows no redirect.
// Beyond loopback it goes through the proxy that the environment names, if any. It is for one
// thread at a time.
class HttpClient {
 public:
  struct Options {
    // These are CAs in PEM. If both are empty, the system's are trusted.
    std::string ca_file;
    std::string ca_text;
    size_t max_size = 1 << 20;
    // A transfer also ends once it has been slower than 1 KB a second for ten seconds.
    Duration timeout = 5s;
  };
  struct Response {
    bool is_unchanged = false;  // The document still has the entity tag that was given.
    std::string body;
  };

  explicit HttpClient(Options options);

  // Any status but 200 and 304 is a failure.
  absl::StatusOr<Response> Get(const std::string& url, const std::stop_token& stop,
                               const std::string& entity_tag = {});
  // Returns a header of the last response, or nothing if it had none.
  std::string Header(const char* name) const;

 private:
  const Options options_;
  const std::unique_ptr<void, void (*)(void*)> curl_;
};

// Gets a document of at most 1 MiB within five seconds, over HTTPS or from loopback.
absl::StatusOr<std::string> Fetch(const std::string& url, const std::string& ca_file,
                                  const std::stop_token& stop);

}  // namespace dime
