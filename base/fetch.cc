#include "base/fetch.h"

#include <curl/curl.h>

#include <memory>

#include "base/url.h"

namespace dime {
namespace {

constexpr size_t kMaxDocumentSize = 1 << 20;
constexpr long kFetchSeconds = 5;

size_t AppendToDocument(const char* data, size_t size, size_t count, void* document) {
  return static_cast<std::string*>(document)->append(data, size * count).size() <= kMaxDocumentSize
             ? size * count
             : 0;
}

int IsStopped(void* stop, curl_off_t /*to_get*/, curl_off_t /*got*/, curl_off_t /*to_send*/,
              curl_off_t /*sent*/) {
  return static_cast<const std::stop_token*>(stop)->stop_requested() ? 1 : 0;
}

}  // namespace

absl::StatusOr<std::string> Fetch(const std::string& url, const std::string& ca_file,
                                  const std::stop_token& stop) {
  DIME_ASSIGN_OR_RETURN(const Url parsed, Url::ParseSecure(url));
  static const CURLcode kInitialised = curl_global_init(CURL_GLOBAL_DEFAULT);
  std::string document;
  std::array<char, CURL_ERROR_SIZE> cause{};
  const std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> owner(
      kInitialised == CURLE_OK ? curl_easy_init() : nullptr, curl_easy_cleanup);
  CURL* curl = owner.get();
  if (curl == nullptr) return absl::InternalError("libcurl cannot start");
  curl_easy_setopt(curl, CURLOPT_URL, url.c_str());
  curl_easy_setopt(curl, CURLOPT_USERAGENT, "dime");
  curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
  curl_easy_setopt(curl, CURLOPT_TIMEOUT, kFetchSeconds);
  curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, cause.data());
  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, AppendToDocument);
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, &document);
  curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
  curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, IsStopped);
  curl_easy_setopt(curl, CURLOPT_XFERINFODATA, &stop);
  // A proxy has a loopback of its own, and could answer plain HTTP with any keys.
  if (parsed.IsLoopback()) curl_easy_setopt(curl, CURLOPT_PROXY, "");
  if (!ca_file.empty()) {
    curl_easy_setopt(curl, CURLOPT_CAINFO, ca_file.c_str());
    curl_easy_setopt(curl, CURLOPT_CAPATH, nullptr);
  }
  const CURLcode result = curl_easy_perform(curl);
  if (document.size() > kMaxDocumentSize) return Invalid("it is larger than 1 MiB");
  if (result != CURLE_OK)
    return absl::UnavailableError(cause[0] != 0 ? cause.data() : curl_easy_strerror(result));
  long status = 0;
  curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
  if (status != 200) return absl::UnavailableError(Cat("HTTP status ", status));
  return document;
}

}  // namespace dime
