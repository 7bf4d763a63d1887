#include "base/url.h"

#include <absl/strings/ascii.h>

#include <algorithm>

namespace dime {

std::optional<Url> Url::Split(std::string_view text) {
  if (!text.starts_with("https://") && !text.starts_with("http://")) return std::nullopt;
  const size_t host = text.find("//") + 2;
  const size_t end = std::min(text.find_first_of("/?#", host), text.size());
  if (end == host) return std::nullopt;
  return Url{std::string(text.substr(0, end)), std::string(text.substr(end))};
}

std::optional<Url> Url::Parse(std::string_view text) {
  std::optional<Url> url = Split(text);
  const bool is_usable =
      url && url->IsPrintable() && url->rest.find('#') == std::string::npos && url->FindEndpoint();
  return is_usable ? url : std::nullopt;
}

absl::StatusOr<Url> Url::ParseSecure(std::string_view text) {
  const std::optional<Url> url = Parse(text);
  if (url && url->IsSecure()) return *url;
  return Invalid("not an https:// URL, or an http:// one on loopback");
}

std::optional<Endpoint> Url::FindEndpoint() const {
  const std::string host = authority();
  const bool is_plain = std::ranges::all_of(host, [](char letter) {
    return absl::ascii_isalnum(letter) ||
           std::string_view(".-_:[]").find(letter) != std::string_view::npos;
  });
  const bool has_port = host.find(':') != std::string::npos && !host.ends_with(']');
  const absl::StatusOr<Endpoint> endpoint =
      Endpoint::Parse(has_port ? host : Cat(host, uses_tls() ? ":443" : ":80"));
  return is_plain && endpoint.ok() ? std::optional(*endpoint) : std::nullopt;
}

bool Url::IsLoopback() const {
  const std::optional<Endpoint> endpoint = FindEndpoint();
  return endpoint && endpoint->IsLoopback();
}

bool Url::IsPrintable() const { return std::ranges::all_of(origin + rest, absl::ascii_isgraph); }

absl::StatusOr<std::string> ParseOrigin(std::string_view text) {
  if (text == "*") return "*";
  std::string origin = absl::AsciiStrToLower(AbslView(text));
  if (origin.ends_with('/')) origin.pop_back();
  const size_t colon = std::min(origin.find("://"), origin.size());
  const std::string scheme = origin.substr(0, colon);
  const std::optional<Url> url = Url::Parse("http" + origin.substr(colon));
  if (scheme.empty() ||
      scheme.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789+.-") != std::string::npos ||
      !url || !url->rest.empty()) {
    return Invalid("not an origin like https://app.example.org, with no path, and not *");
  }
  const std::string_view usual_port = scheme == "https" ? ":443" : scheme == "http" ? ":80" : "";
  if (origin.ends_with(usual_port)) origin.resize(origin.size() - usual_port.size());
  return origin;
}

}  // namespace dime
