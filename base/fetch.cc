#include "base/fetch.h"

#include <curl/curl.h>

#include "base/size_text.h"
#include "base/url.h"

namespace dime {
namespace {

constexpr long kPatienceSeconds = 10;
constexpr long kSlowestRate = 1000;

struct Download {
  std::string body;
  size_t max_size;
  bool is_too_large = false;
};

size_t AppendToDownload(const char* data, size_t size, size_t count, void* target) {
  auto& download = *static_cast<Download*>(target);
  download.is_too_large = download.body.size() + size * count > download.max_size;
  if (download.is_too_large) return 0;
  download.body.append(data, size * count);
  return size * count;
}

int IsStopped(void* stop, curl_off_t /*to_get*/, curl_off_t /*got*/, curl_off_t /*to_send*/,
              curl_off_t /*sent*/) {
  return static_cast<const std::stop_token*>(stop)->stop_requested() ? 1 : 0;
}

CURL* NewCurl() {
  static const CURLcode kInitialised = curl_global_init(CURL_GLOBAL_DEFAULT);
  return kInitialised == CURLE_OK ? curl_easy_init() : nullptr;
}

void Configure(CURL* curl, const Url& url, const HttpClient::Options& options) {
  curl_easy_reset(curl);
  curl_easy_setopt(curl, CURLOPT_USERAGENT, "dime");
  curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
  curl_easy_setopt(curl, CURLOPT_TIMEOUT_MS, static_cast<long>(options.timeout / 1ms));
  curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, kPatienceSeconds);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, kPatienceSeconds);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, kSlowestRate);
  curl_easy_setopt(curl, CURLOPT_MAXFILESIZE_LARGE, static_cast<curl_off_t>(options.max_size));
  // A proxy has a loopback of its own, and could answer plain HTTP with any keys.
  if (url.IsLoopback()) curl_easy_setopt(curl, CURLOPT_PROXY, "");
  if (!options.ca_file.empty()) curl_easy_setopt(curl, CURLOPT_CAINFO, options.ca_file.c_str());
  if (!options.ca_text.empty()) {
    curl_blob blob{const_cast<char*>(options.ca_text.data()), options.ca_text.size(),
                   CURL_BLOB_COPY};
    curl_easy_setopt(curl, CURLOPT_CAINFO_BLOB, &blob);
  }
  if (!options.ca_file.empty() || !options.ca_text.empty())
    curl_easy_setopt(curl, CURLOPT_CAPATH, nullptr);
}

}  // namespace

HttpClient::HttpClient(Options options)
    : options_(std::move(options)), curl_(NewCurl(), curl_easy_cleanup) {}

absl::StatusOr<HttpClient::Response> HttpClient::Get(const std::string& url,
                                                     const std::stop_token& stop,
                                                     const std::string& entity_tag) {
  const std::optional<Url> parsed = Url::Parse(url);
  if (!parsed) return Invalid("not an http:// or https:// URL");
  CURL* curl = curl_.get();
  if (curl == nullptr) return absl::InternalError("libcurl cannot start");
  Configure(curl, *parsed, options_);
  Download download{.max_size = options_.max_size};
  std::array<char, CURL_ERROR_SIZE> cause{};
  const std::unique_ptr<curl_slist, decltype(&curl_slist_free_all)> headers(
      entity_tag.empty() ? nullptr
                         : curl_slist_append(nullptr, Cat("If-None-Match: ", entity_tag).c_str()),
      curl_slist_free_all);
  curl_easy_setopt(curl, CURLOPT_URL, url.c_str());
  curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers.get());
  curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, cause.data());
  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, AppendToDownload);
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, &download);
  curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
  curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, IsStopped);
  curl_easy_setopt(curl, CURLOPT_XFERINFODATA, &stop);
  const CURLcode result = curl_easy_perform(curl);
  // The handle outlives the variables of this call.
  curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, nullptr);
  curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 1L);
  if (download.is_too_large || result == CURLE_FILESIZE_EXCEEDED)
    return Invalid("it is larger than ", FormatSize(options_.max_size));
  if (result != CURLE_OK)
    return absl::UnavailableError(cause[0] != 0 ? cause.data() : curl_easy_strerror(result));
  long status = 0;
  curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
  if (status == 304 && !entity_tag.empty()) return Response{.is_unchanged = true};
  if (status != 200) {
    return absl::UnavailableError(
        Cat("HTTP status ", status, status / 100 == 3 ? ", and no redirect is followed" : ""));
  }
  return Response{.body = std::move(download.body)};
}

std::string HttpClient::Header(const char* name) const {
  curl_header* header = nullptr;
  return curl_easy_header(curl_.get(), name, 0, CURLH_HEADER, -1, &header) == CURLHE_OK
             ? header->value
             : "";
}

absl::StatusOr<std::string> Fetch(const std::string& url, const std::string& ca_file,
                                  const std::stop_token& stop) {
  DIME_RETURN_IF_ERROR(Url::ParseSecure(url).status());
  DIME_ASSIGN_OR_RETURN(auto response, HttpClient({.ca_file = ca_file}).Get(url, stop));
  return std::move(response.body);
}

}  // namespace dime
