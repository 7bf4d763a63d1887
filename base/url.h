#pragma once

#include <optional>
#include <string>

#include "base/listener.h"

namespace dime {

// An http or https URL, cut where its origin ends (RFC 3986 3.2). Errors never quote one, since it
// may hold a password.
struct Url {
  std::string origin;  // Like "https://example.org:8443".
  std::string rest;    // The path, the query and the fragment.

  // Returns nothing if the text has another scheme, or no host.
  static std::optional<Url> Split(std::string_view text);
  // Also requires what a client needs: printable ASCII, no fragment, and an origin that has an
  // endpoint.
  static std::optional<Url> Parse(std::string_view text);
  // Also requires https, or http on loopback.
  static absl::StatusOr<Url> ParseSecure(std::string_view text);

  bool uses_tls() const { return origin.starts_with("https:"); }
  std::string authority() const { return origin.substr(origin.find("//") + 2); }
  // Returns nothing unless the authority is a plain host and perhaps a port. An origin that has an
  // endpoint is therefore safe in a header or a content security policy.
  std::optional<Endpoint> FindEndpoint() const;
  bool IsLoopback() const;
  bool IsSecure() const { return uses_tls() || IsLoopback(); }
  bool IsPrintable() const;
};

// Returns an origin in the form in which a browser sends it (RFC 6454 6.2), or "*". It may have any
// scheme, since the web views of apps use their own.
absl::StatusOr<std::string> ParseOrigin(std::string_view text);

}  // namespace dime
