#include "drip/lines.h"

#include <absl/strings/ascii.h>

namespace dime::drip {

std::string_view Trimmed(std::string_view text) {
  const absl::string_view trimmed = absl::StripAsciiWhitespace(AbslView(text));
  return {trimmed.data(), trimmed.size()};
}

std::vector<Line> ContentLines(std::string_view text, std::string_view comment_starts) {
  std::vector<Line> lines;
  for (size_t number = 1; !text.empty(); ++number) {
    const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
    text.remove_prefix(line.size());
    text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<size_t>(text.size(), 1));
    const std::string_view content = Trimmed(line.substr(0, line.find_first_of(comment_starts)));
    if (!content.empty()) lines.push_back({number, content});
  }
  return lines;
}

}  // namespace dime::drip
