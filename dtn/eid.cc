#include "dtn/eid.h"

#include <absl/strings/ascii.h>

#include <charconv>

#include "drip/bytes.h"

namespace dime::dtn {
namespace {

bool IsUnreserved(char letter) {
  return absl::ascii_isalnum(letter) ||
         std::string_view("-._~").find(letter) != std::string_view::npos;
}

absl::StatusOr<std::string> NormalisedPart(std::string_view part, bool is_node_name) {
  std::string out;
  for (size_t i = 0; i < part.size(); ++i) {
    char letter = part[i];
    if (letter == '%') {
      std::array<uint8_t, 1> byte{};
      if (!drip::FromPlainHex(part.substr(i + 1, 2), byte))
        return Invalid("a % lacks its two hex digits");
      i += 2;
      letter = static_cast<char>(byte[0]);
      if (!IsUnreserved(letter)) {
        out += "%" + absl::AsciiStrToUpper(drip::ToHex(byte));
        continue;
      }
    }
    const bool is_allowed =
        is_node_name ? IsUnreserved(letter) ||
                           std::string_view("!$&'()*+,;=").find(letter) != std::string_view::npos
                     : absl::ascii_isgraph(letter);
    if (!is_allowed) return Invalid("'", drip::Escaped({&letter, 1}), "' must be percent-encoded");
    out += is_node_name ? absl::ascii_tolower(letter) : letter;
  }
  return out;
}

absl::StatusOr<std::string> NormalisedDtn(std::string_view rest) {
  if (rest == "none") return std::string(kNoEndpoint);
  const size_t slash = rest.find('/', 2);
  if (!rest.starts_with("//") || slash == std::string_view::npos || slash == 2)
    return Invalid("expected dtn://NODE/, with the last slash");
  DIME_ASSIGN_OR_RETURN(const std::string node, NormalisedPart(rest.substr(2, slash - 2), true));
  DIME_ASSIGN_OR_RETURN(const std::string demux, NormalisedPart(rest.substr(slash + 1), false));
  return Cat("dtn://", node, "/", demux);
}

absl::StatusOr<std::string> NormalisedIpn(std::string_view encoded) {
  DIME_ASSIGN_OR_RETURN(const std::string rest, NormalisedPart(encoded, false));
  const char* const end = rest.data() + rest.size();
  uint64_t node = 0;
  uint64_t service = 0;
  const auto first = std::from_chars(rest.data(), end, node);
  if (first.ec == std::errc() && first.ptr != end && *first.ptr == '.') {
    const auto second = std::from_chars(first.ptr + 1, end, service);
    if (second.ec == std::errc() && second.ptr == end) return Cat("ipn:", node, ".", service);
  }
  return Invalid("expected ipn:NODE.SERVICE, with two numbers");
}

}  // namespace

absl::StatusOr<std::string> NormalisedEid(std::string_view text) {
  const std::string place = Cat("'", drip::Escaped(text), "'");
  const size_t colon = text.find(':');
  if (text.size() > kMaxEidSize || colon == std::string_view::npos)
    return Invalid(place, " is not a URI of at most ", kMaxEidSize, " bytes");
  const std::string scheme = absl::AsciiStrToLower(AbslView(text.substr(0, colon)));
  if (scheme == "dtn") return At(place, NormalisedDtn(text.substr(colon + 1)));
  if (scheme == "ipn") return At(place, NormalisedIpn(text.substr(colon + 1)));
  return absl::UnimplementedError(Cat(place, ": only the schemes dtn and ipn are known"));
}

absl::StatusOr<std::string> NormalisedNodeId(std::string_view text) {
  DIME_ASSIGN_OR_RETURN(std::string eid, NormalisedEid(text));
  const bool is_group = eid.starts_with("dtn://") && eid[eid.find('/', 6) + 1] == '~';
  if (eid == kNoEndpoint || eid.starts_with("ipn:0.") || is_group)
    return absl::UnimplementedError(Cat(eid, " does not name one node"));
  return eid;
}

bool IsAdministrative(std::string_view node_id) {
  return node_id.starts_with("ipn:") ? node_id.ends_with(".0")
                                     : node_id.find('/', 6) == node_id.size() - 1;
}

bool Matches(std::string_view pattern, std::string_view eid) {
  return pattern.ends_with('*') ? eid.starts_with(pattern.substr(0, pattern.size() - 1))
                                : eid == pattern;
}

}  // namespace dime::dtn
