#include "drip/operator_id.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <span>
#include <vector>

#include "drip/lines.h"

namespace dime::drip {
namespace {

constexpr size_t kCountrySize = 3;
constexpr size_t kNumberSize = 13;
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

// Returns the runs from the start of an ID to the end of its secret, or 0 if `runs` begin with
// none. `public_size` gets the number of letters and digits before the secret.
size_t RunsOfSecretId(std::span<const std::string_view> runs, size_t& public_size) {
  const std::string_view country = runs[0].substr(0, kCountrySize);
  if (country.size() < kCountrySize || !std::ranges::all_of(country, absl::ascii_isalpha)) return 0;
  const bool is_country_apart = runs[0].size() == kCountrySize && runs.size() > 1;
  const std::string_view number = is_country_apart ? runs[1] : runs[0].substr(kCountrySize);
  size_t count = is_country_apart ? 2 : 1;
  const bool has_digit = std::ranges::any_of(number, absl::ascii_isdigit);
  const bool has_whole_secret = count < runs.size() && runs[count].size() == kIdSecretSize;
  public_size = kCountrySize + std::min(number.size(), kNumberSize);
  if (!IssuesEuIds(country)) {
    const bool looks_random = has_digit && std::ranges::any_of(number, absl::ascii_isalpha);
    return looks_random && number.size() == kNumberSize && has_whole_secret ? count + 1 : 0;
  }
  // It shows with a character too few or too many, and with a secret that its field has cut short.
  if (number.size() >= kNumberSize - 1 && number.size() <= kNumberSize + kIdSecretSize + 1) {
    if (!has_digit && !std::ranges::all_of(country, absl::ascii_isupper)) return 0;
    size_t secret_size = number.size() - std::min(number.size(), kNumberSize);
    const bool has_dash =
        count < runs.size() && *(runs[count - 1].data() + runs[count - 1].size()) != ' ';
    for (; (has_whole_secret || has_dash) && count < runs.size() && secret_size < kIdSecretSize &&
           runs[count].size() <= kIdSecretSize + 1;
         ++count)
      secret_size += runs[count].size();
    return secret_size > 0 ? count : 0;
  }
  // The number may also be typed in groups.
  size_t size = number.size();
  for (; count < runs.size() && size < kNumberSize; ++count) size += runs[count].size();
  public_size = kCountrySize + kNumberSize;
  return is_country_apart && has_digit && size == kNumberSize && count < runs.size() &&
                 runs[count].size() == kIdSecretSize
             ? count + 1
             : 0;
}

}  // namespace

std::string WithoutSecret(std::string_view text) {
  const std::vector<std::string_view> runs = AlphanumericRuns(text);
  for (size_t first = 0; first < runs.size(); ++first) {
    size_t public_size = 0;
    const size_t count = RunsOfSecretId(std::span(runs).subspan(first), public_size);
    if (count == 0) continue;
    size_t end = runs[first].data() - text.data();
    for (; public_size > 0; ++end) public_size -= absl::ascii_isalnum(text[end]) ? 1 : 0;
    const std::string_view last = runs[first + count - 1];
    std::string rest(text.substr(0, end));
    if (first + count < runs.size()) rest += text.substr(last.data() + last.size() - text.data());
    return std::string(Trimmed(rest));
  }
  return std::string(text);
}

}  // namespace dime::drip
