#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drip/status.h"

namespace dime::services {

// One page of a List call (AIP-158). A token holds the last key, and a hash of the rest of the
// request, so that it cannot be used with another filter.
class Paging {
 public:
  template <typename Request>
  static absl::StatusOr<Paging> Of(Request request) {
    const int32_t size = request.page_size();
    const std::string token = request.page_token();
    request.clear_page_size();
    request.clear_page_token();
    return Of(size, token, request.GetTypeName() + request.SerializeAsString());
  }

  // Returns how many a page holds if so many are asked for.
  static absl::StatusOr<size_t> SizeOf(int32_t wanted);

  size_t size() const { return size_; }
  // The key after which this page begins, as `parse` reads it. Empty for the first page.
  template <typename Parse>
  auto After(Parse parse) const
      -> absl::StatusOr<std::optional<typename decltype(parse(""))::value_type>> {
    if (!after_) return std::nullopt;
    auto key = parse(*after_);
    if (!key.ok()) return BadToken();
    return std::optional(*std::move(key));
  }
  std::string TokenAfter(std::string_view key) const;
  // `items` was asked for with one more than the page holds, which shows whether there is a next.
  template <typename Item, typename Key, typename Response>
  void Cut(std::vector<Item>& items, Key key_of, Response& out) const {
    if (items.size() <= size_) return;
    items.erase(items.begin() + size_, items.end());
    out.set_next_page_token(TokenAfter(key_of(items.back())));
  }

 private:
  static absl::StatusOr<Paging> Of(int32_t size, const std::string& token,
                                   const std::string& query);
  static absl::Status BadToken();

  size_t size_ = 0;
  std::string query_hash_;
  std::optional<std::string> after_;
};

}  // namespace dime::services
