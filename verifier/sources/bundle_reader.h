#pragma once

#include <optional>

#include "base/fetch.h"
#include "verifier/model/trust.h"

namespace dime::verifier {

// Where a trust bundle comes from, and the anchors under which it counts.
struct BundleSource {
  std::string place;  // It is a URL or a path.
  std::string tls_ca;
  std::string peer;
  std::vector<Anchor> anchors;
  size_t ordinal = 0;  // It is the source's position among those of its peer.
  bool operator==(const BundleSource&) const = default;

  // Returns the place for a log or an error, without a query that may hold a secret.
  std::string ShownPlace() const;
};

// Reads a file that holds a trust bundle, and takes off any compression.
absl::StatusOr<std::string> ReadBundleFile(const std::string& path);

// Reads one source again and again, and asks only for what has changed. Errors do not name it.
class BundleReader {
 public:
  // An answer takes up to `timeout`.
  BundleReader(const BundleSource& source, Duration timeout);

  // Returns nothing if the source has not changed since the last call.
  absl::StatusOr<std::optional<std::string>> Read(const std::stop_token& stop = {});
  // Has the next call read it whole, because what this one read could not be used.
  void StartAfresh();
  // Returns how long to wait before the next call.
  Duration interval() const { return interval_; }

 private:
  absl::StatusOr<std::optional<std::string>> ReadFile();
  absl::StatusOr<std::optional<std::string>> ReadUrl(const std::stop_token& stop);

  const std::string place_;
  HttpClient client_;
  std::string tag_;      // It is the server's entity tag, or what the file's status was.
  std::string version_;  // Only a registry, or a cache in front of it, gives one.
  Duration interval_ = 1s;
};

}  // namespace dime::verifier
