#include "services/http/exchange.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>

#include "drip/bytes.h"

namespace dime::services::http {
namespace {

auto IsNamed(std::string_view name) {
  return [name](const Headers::Field& field) {
    return absl::EqualsIgnoreCase(field.first, AbslView(name));
  };
}

// A percent sign that no two hex digits follow stands for itself.
std::string WithoutEscapes(absl::string_view escaped) {
  const std::string_view text(escaped.data(), escaped.size());
  std::string plain;
  for (size_t i = 0; i < text.size(); ++i) {
    std::array<uint8_t, 1> byte{};
    const bool is_escape = text[i] == '%' && drip::FromPlainHex(text.substr(i + 1, 2), byte);
    plain += is_escape ? static_cast<char>(byte[0]) : text[i];
    if (is_escape) i += 2;
  }
  return plain;
}

}  // namespace

bool Headers::Has(std::string_view name) const {
  return std::ranges::any_of(fields_, IsNamed(name));
}

std::string Headers::Get(std::string_view name) const {
  const auto found = std::ranges::find_if(fields_, IsNamed(name));
  return found != fields_.end() ? found->second : "";
}

void Headers::Add(std::string name, std::string value) {
  // A line end in a value would begin a header of its own.
  std::erase_if(value, [](char letter) { return absl::ascii_iscntrl(letter) && letter != '\t'; });
  fields_.emplace_back(std::move(name), std::move(value));
}

void Headers::Set(const std::string& name, std::string value) {
  std::erase_if(fields_, IsNamed(name));
  Add(name, std::move(value));
}

std::string HttpRequest::Parameter(const std::string& name) const {
  const auto found = query.lower_bound(name);
  return found != query.end() && found->first == name ? found->second : "";
}

void HttpRequest::SetTarget(std::string_view target) {
  using Halves = std::pair<absl::string_view, absl::string_view>;
  const Halves parts = absl::StrSplit(AbslView(target), absl::MaxSplits('?', 1));
  path = WithoutEscapes(parts.first);
  const std::string spaced = absl::StrReplaceAll(parts.second, {{"+", " "}});
  for (const absl::string_view parameter : absl::StrSplit(spaced, '&', absl::SkipEmpty())) {
    const Halves halves = absl::StrSplit(parameter, absl::MaxSplits('=', 1));
    query.emplace(WithoutEscapes(halves.first), WithoutEscapes(halves.second));
  }
}

void HttpResponse::SetContent(std::string body, std::string media_type,
                              std::shared_ptr<const void> held) {
  const auto kept = std::make_shared<const std::pair<std::string, std::shared_ptr<const void>>>(
      std::move(body), std::move(held));
  content = kept->first;
  owner = kept;
  headers.Set("Content-Type", std::move(media_type));
}

int HttpStatusOf(const absl::Status& status) {
  // By canonical code, as google.rpc.Code gives them.
  constexpr std::array kStatuses = {200, 499, 500, 400, 504, 404, 409, 403, 429,
                                    400, 409, 400, 501, 500, 503, 500, 401};
  return kStatuses[static_cast<size_t>(status.code())];
}

}  // namespace dime::services::http
