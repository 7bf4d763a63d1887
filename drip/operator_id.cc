#include "drip/operator_id.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <vector>

#include "drip/lines.h"

namespace dime::drip {
namespace {

constexpr size_t kCountrySize = 3;
constexpr size_t kWholeIdSize = 19;
constexpr size_t kIdSecretSize = 3;

// These are the states of EASA, by ISO 3166.
bool IssuesEuIds(std::string_view country) {
  constexpr std::string_view kStates =
      "AUT BEL BGR CHE CYP CZE DEU DNK ESP EST FIN FRA GRC HRV HUN IRL ISL ITA LIE LTU LUX LVA MLT "
      "NLD NOR POL PRT ROU SVK SVN SWE";
  return kStates.find(absl::AsciiStrToUpper(std::string(country))) != std::string_view::npos;
}

std::vector<std::string_view> AlphanumericRuns(std::string_view text) {
  std::vector<std::string_view> runs;
  for (size_t start = 0, end = 0; start < text.size(); start = end + 1) {
    for (end = start; end < text.size() && absl::ascii_isalnum(text[end]);) ++end;
    if (end > start) runs.push_back(text.substr(start, end - start));
  }
  return runs;
}

// `id` is `count` runs without what stood between them, and the last has `last_size` characters.
bool EndsInSecret(std::string_view id, size_t count, size_t last_size) {
  const std::string_view country = id.substr(0, kCountrySize);
  if (id.size() < kWholeIdSize - 1 || !std::ranges::all_of(country, absl::ascii_isalpha))
    return false;
  const bool has_digit = std::ranges::any_of(id, absl::ascii_isdigit);
  const bool is_apart = count > 1 && last_size == kIdSecretSize;
  // As it is issued, it shows even with a character too few or too many.
  if (is_apart && count == 2) return has_digit || IssuesEuIds(country);
  return id.size() == kWholeIdSize && IssuesEuIds(country) &&
         (count == 1 || (has_digit && (is_apart || last_size == kWholeIdSize - kCountrySize)));
}

}  // namespace

std::string WithoutSecret(std::string_view text) {
  const std::vector<std::string_view> runs = AlphanumericRuns(text);
  for (size_t first = 0; first < runs.size(); ++first) {
    std::string id;
    for (size_t last = first; last < runs.size(); ++last) {
      id += runs[last];
      if (id.size() > kWholeIdSize + 1) break;
      if (!EndsInSecret(id, last - first + 1, runs[last].size())) continue;
      const size_t end = runs[last].data() + runs[last].size() - text.data();
      std::string rest(text.substr(0, end - kIdSecretSize));
      while (!absl::ascii_isalnum(rest.back())) rest.pop_back();
      if (last + 1 < runs.size()) rest += text.substr(end);
      return std::string(Trimmed(rest));
    }
  }
  return std::string(text);
}

}  // namespace dime::drip
