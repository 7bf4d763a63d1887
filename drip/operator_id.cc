#include "drip/operator_id.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <string>

#include "drip/lines.h"

namespace dime::drip {
namespace {

constexpr size_t kCountrySize = 3;
constexpr size_t kPublicIdSize = 16;
constexpr size_t kIdSecretSize = 3;

// The 16th character is a checksum by Luhn mod 36, over the twelve before it and the secret.
bool FitsChecksum(std::string_view public_part, std::string_view secret) {
  constexpr int kBase = 36;
  std::string digits(public_part.substr(kCountrySize));
  digits.insert(digits.size() - 1, secret);
  int sum = 0;
  for (size_t i = 0; i < digits.size(); ++i) {
    const char digit = absl::ascii_tolower(digits[i]);
    const int value = absl::ascii_isdigit(digit) ? digit - '0' : digit - 'a' + 10;
    const int weighted = i % 2 == 0 ? 2 * value : value;
    sum += weighted / kBase + weighted % kBase;
  }
  return sum % kBase == 0;
}

}  // namespace

std::string_view WithoutSecret(std::string_view operator_id) {
  const std::string_view text = Trimmed(operator_id);
  if (text.size() < kPublicIdSize + kIdSecretSize) return operator_id;
  const std::string_view public_part = text.substr(0, kPublicIdSize);
  const std::string_view secret = text.substr(text.size() - kIdSecretSize);
  const std::string_view between =
      text.substr(kPublicIdSize, text.size() - kPublicIdSize - kIdSecretSize);
  const bool has_form =
      std::ranges::all_of(public_part.substr(0, kCountrySize), absl::ascii_isalpha) &&
      std::ranges::all_of(public_part, absl::ascii_isalnum) &&
      std::ranges::all_of(secret, absl::ascii_isalnum) &&
      std::ranges::none_of(between, absl::ascii_isalnum);
  // Without the dash, only the checksum tells it from another country's ID of 19 characters.
  return has_form && (!between.empty() || FitsChecksum(public_part, secret)) ? public_part
                                                                             : operator_id;
}

}  // namespace dime::drip
