#include "drip/pem.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_split.h>
#include <openssl/pem.h>

#include "drip/internal/openssl.h"

namespace dime::drip {

absl::StatusOr<std::vector<PemBlock>> DecodePem(std::string_view text) {
  const internal::ErrorQueueGuard guard;
  std::string tidy;
  size_t announced = 0;
  for (absl::string_view line :
       absl::StrSplit(AbslView(text), absl::ByAnyChar("\r\n"), absl::SkipWhitespace())) {
    line = absl::StripAsciiWhitespace(line);
    announced += absl::StartsWith(line, "-----BEGIN ") ? 1 : 0;
    absl::StrAppend(&tidy, line, "\n");
  }
  const internal::Bio in = internal::ReadingBio(tidy);
  std::vector<PemBlock> blocks;
  while (blocks.size() < announced) {
    char* label = nullptr;
    char* header = nullptr;
    uint8_t* data = nullptr;
    long size = 0;  // NOLINT(google-runtime-int): OpenSSL's type
    if (PEM_read_bio(in.get(), &label, &header, &data, &size) != 1) {
      return Invalid("PEM block ", blocks.size() + 1, " is damaged or cut short");
    }
    blocks.push_back({label, ToBytes({data, static_cast<size_t>(size)})});
    OPENSSL_free(label);
    OPENSSL_free(header);
    OPENSSL_free(data);
  }
  return blocks;
}

std::string EncodePem(const char* label, ByteView der) {
  constexpr size_t kLineSize = 64;  // RFC 7468 2.
  const std::string text = ToBase64(der);
  std::string pem = Cat("-----BEGIN ", label, "-----\n");
  for (size_t start = 0; start < text.size(); start += kLineSize)
    pem.append(text, start, kLineSize).push_back('\n');
  return pem.append(Cat("-----END ", label, "-----\n"));
}

}  // namespace dime::drip
