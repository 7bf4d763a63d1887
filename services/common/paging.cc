#include "services/common/paging.h"

#include <absl/strings/escaping.h>

#include "drip/hash.h"

namespace dime::services {
namespace {

constexpr size_t kDefaultPageSize = 100;
constexpr size_t kMaxPageSize = 1000;
constexpr size_t kHashSize = 6;

}  // namespace

absl::Status Paging::BadToken() {
  return Invalid("page_token: it is not from an earlier page of this same request");
}

absl::StatusOr<size_t> Paging::SizeOf(int32_t wanted) {
  if (wanted < 0) return Invalid("page_size: it cannot be negative");
  return wanted == 0 ? kDefaultPageSize : std::min<size_t>(wanted, kMaxPageSize);
}

absl::StatusOr<Paging> Paging::Of(int32_t size, const std::string& token,
                                  const std::string& query) {
  Paging paging;
  DIME_ASSIGN_OR_RETURN(paging.size_, SizeOf(size));
  paging.query_hash_ = drip::ToString(drip::Sha256(drip::AsBytes(query))).substr(0, kHashSize);
  if (token.empty()) return paging;
  std::string decoded;
  if (!absl::WebSafeBase64Unescape(token, &decoded) || !decoded.starts_with(paging.query_hash_))
    return BadToken();
  paging.after_ = decoded.substr(kHashSize);
  return paging;
}

std::string Paging::TokenAfter(std::string_view key) const {
  return absl::WebSafeBase64Escape(Cat(query_hash_, key));
}

}  // namespace dime::services
