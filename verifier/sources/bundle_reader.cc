#include "verifier/sources/bundle_reader.h"

#include <absl/strings/ascii.h>
#include <sys/stat.h>

#include "base/input.h"
#include "drip/trust_bundle.h"
#include "peers/peers.h"

namespace dime::verifier {
namespace {

// A stranger on the way may choose what plain HTTP brings, so it may take less memory than a file.
constexpr size_t kMaxDownloadSize = 64 << 20;
constexpr size_t kMaxTagSize = 200;
// A server without entity tags sends the whole bundle each time.
constexpr Duration kIntervalWithoutTag = 5s;

}  // namespace

std::string BundleSource::ShownPlace() const {
  return IsBundleUrl(place) ? place.substr(0, place.find('?')) : place;
}

absl::StatusOr<std::string> ReadBundleFile(const std::string& path) {
  DIME_ASSIGN_OR_RETURN(auto source, OpenFile(path));
  return ReadAll(std::move(source), drip::kMaxTrustBundleSize);
}

BundleReader::BundleReader(const BundleSource& source, Duration timeout)
    : place_(source.place),
      client_({.ca_text = source.tls_ca, .max_size = kMaxDownloadSize, .timeout = timeout}) {}

void BundleReader::StartAfresh() {
  tag_.clear();
  version_.clear();
}

absl::StatusOr<std::optional<std::string>> BundleReader::Read(const std::stop_token& stop) {
  return IsBundleUrl(place_) ? ReadUrl(stop) : ReadFile();
}

absl::StatusOr<std::optional<std::string>> BundleReader::ReadFile() {
  // The status comes first, so that a change during the reading shows at the next call.
  struct stat status {};
  stat(place_.c_str(), &status);
  std::string tag = Cat(status.st_ino, " ", status.st_size, " ", status.st_ctim.tv_sec, " ",
                        status.st_ctim.tv_nsec);
  if (tag == tag_) return std::nullopt;
  DIME_ASSIGN_OR_RETURN(std::string content, ReadBundleFile(place_));
  tag_ = std::move(tag);
  return content;
}

absl::StatusOr<std::optional<std::string>> BundleReader::ReadUrl(const std::stop_token& stop) {
  const char* separator = place_.find('?') == std::string::npos ? "?" : "&";
  DIME_ASSIGN_OR_RETURN(
      HttpClient::Response response,
      client_.Get(version_.empty() ? place_ : Cat(place_, separator, "since=", version_), stop,
                  tag_));
  if (response.is_unchanged) return std::nullopt;
  // Both go into the next request, so they are taken only if they can add nothing else to it.
  const auto header = [&](const char* name, auto is_allowed) {
    const std::string value = client_.Header(name);
    return value.size() <= kMaxTagSize && std::ranges::all_of(value, is_allowed) ? value : "";
  };
  tag_ = header("ETag", absl::ascii_isgraph);
  version_ = header(drip::kBundleVersionHeader, absl::ascii_isxdigit);
  interval_ = tag_.empty() ? kIntervalWithoutTag : 1s;
  return std::move(response.body);
}

}  // namespace dime::verifier
