#include "drip/operator_id.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <optional>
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

using Runs = std::span<const std::string_view>;

// These are the first runs of a text, which hold an ID and its secret.
struct SecretId {
  size_t run_count = 0;
  size_t public_size = kCountrySize + kNumberSize;  // In letters and digits.
};

bool HasDigit(std::string_view text) { return std::ranges::any_of(text, absl::ascii_isdigit); }

// All 19 characters are there, in any groups. A word that only begins like a country is no ID.
std::optional<SecretId> FindWholeId(Runs runs) {
  if (runs[0].size() > kCountrySize && !HasDigit(runs[0])) return std::nullopt;
  std::string id;
  size_t count = 0;
  while (count < runs.size() && id.size() < kCountrySize + kNumberSize + kIdSecretSize)
    id += runs[count++];
  const bool is_whole = id.size() == kCountrySize + kNumberSize + kIdSecretSize && HasDigit(id) &&
                        (runs[count - 1].size() == kIdSecretSize || count <= 2);
  return is_whole ? std::optional(SecretId{count}) : std::nullopt;
}

// The number is in one piece. In an EU state's ID it may have a character too few, and the secret
// may be mistyped or cut short by its field.
std::optional<SecretId> FindIdInOnePiece(Runs runs, bool is_eu) {
  const bool is_country_apart = runs[0].size() == kCountrySize && runs.size() > 1;
  const std::string_view number = is_country_apart ? runs[1] : runs[0].substr(kCountrySize);
  SecretId id{is_country_apart ? 2U : 1U, kCountrySize + std::min(number.size(), kNumberSize)};
  const auto next_size = [&] { return id.run_count < runs.size() ? runs[id.run_count].size() : 0; };
  const bool has_whole_secret = next_size() == kIdSecretSize;
  const bool has_capitals =
      std::ranges::all_of(runs[0].substr(0, kCountrySize), absl::ascii_isupper);
  const bool looks_right =
      is_eu ? HasDigit(number) || has_capitals
            : HasDigit(number) && std::ranges::any_of(number, absl::ascii_isalpha);
  if (!looks_right) return std::nullopt;
  if (has_whole_secret &&
      (number.size() == kNumberSize || (is_eu && number.size() == kNumberSize - 1)))
    return SecretId{id.run_count + 1, id.public_size};
  if (!is_eu || number.size() < kNumberSize || number.size() > kNumberSize + kIdSecretSize + 1)
    return std::nullopt;
  size_t secret_size = number.size() - kNumberSize;
  const bool has_dash = next_size() > 0 && *(number.data() + number.size()) != ' ';
  for (; has_dash && secret_size < kIdSecretSize && next_size() > 0 &&
         next_size() <= kIdSecretSize + 1;
       ++id.run_count)
    secret_size += next_size();
  return secret_size > 0 ? std::optional(id) : std::nullopt;
}

std::optional<SecretId> FindSecretId(Runs runs) {
  const std::string_view country = runs[0].substr(0, kCountrySize);
  if (country.size() < kCountrySize || !std::ranges::all_of(country, absl::ascii_isalpha))
    return std::nullopt;
  const bool is_eu = IssuesEuIds(country);
  const std::optional<SecretId> whole = is_eu ? FindWholeId(runs) : std::nullopt;
  return whole ? whole : FindIdInOnePiece(runs, is_eu);
}

}  // namespace

std::string WithoutSecret(std::string_view text) {
  const std::vector<std::string_view> runs = AlphanumericRuns(text);
  for (size_t first = 0; first < runs.size(); ++first) {
    const std::optional<SecretId> id = FindSecretId(Runs(runs).subspan(first));
    if (!id) continue;
    auto [count, public_size] = *id;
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
