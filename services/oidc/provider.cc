#include "services/oidc/provider.h"

#include "base/fetch.h"
#include "base/log.h"
#include "base/pause.h"
#include "base/url.h"

namespace dime::services::oidc {
namespace {

// Anyone can ask for a fetch with a made-up token, so these bound what that costs both sides.
constexpr Duration kLeastFetchInterval = 2s;
constexpr int kMaxWaitingCalls = 32;
constexpr Duration kLongestWaitForKeys = 8s;

constexpr Duration kRetryInterval = 10s;
// Those who are signed in work on through an outage, but a withdrawn key must not last for ever.
constexpr Duration kLongestKeyMemory = 24h;

// Returns an empty string if the document names no such endpoint.
absl::StatusOr<std::string> EndpointIn(const Json& document, const char* member,
                                       bool may_be_plain) {
  std::string url = TextAt(document, member);
  if (url.empty()) return url;
  DIME_RETURN_IF_ERROR(At(member, Url::ParseSecure(url).status()));
  if (!may_be_plain && !url.starts_with("https://"))
    return Invalid(member, ": not an https:// URL");
  return url;
}

}  // namespace

bool Provider::Serves(const Issuer& issuer) const {
  return issuer.name == name_ && issuer.url == url_ && issuer.ca_file == ca_file_ &&
         issuer.key_refresh == refresh_;
}

void Provider::Start() {
  if (!thread_.joinable())
    thread_ = std::jthread([this](const std::stop_token& stop) { Run(stop); });
}

std::shared_ptr<const Metadata> Provider::Held() {
  const MutexLock lock(mutex_);
  Start();
  return held_ && clock_.Now() - fetch_time_ < kLongestKeyMemory ? held_ : nullptr;
}

bool Provider::IsUp() {
  const MutexLock lock(mutex_);
  Start();
  return !has_failed_;
}

absl::StatusOr<std::shared_ptr<const Metadata>> Provider::Refreshed() {
  MutexLock lock(mutex_);
  Start();
  if (waiting_ == kMaxWaitingCalls)
    return absl::ResourceExhaustedError(
        Cat("too many calls wait for the keys of the issuer ", name_));
  // A fetch that is under way may have begun before the provider published the key.
  const int64_t awaited = wanted_ = begun_ + 1;
  changed_.notify_all();
  ++waiting_;
  const bool has_ended =
      changed_.wait_for(lock, kLongestWaitForKeys,
                        [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return ended_ >= awaited; });
  --waiting_;
  if (has_ended && !has_failed_) return held_;
  return absl::UnavailableError(
      Cat("the server cannot get the keys of the issuer ", name_, "; its log has the cause"));
}

void Provider::Run(const std::stop_token& stop) {
  MutexLock lock(mutex_);
  while (!stop.stop_requested()) {
    ++begun_;
    const bool had_failed = has_failed_;
    lock.unlock();
    absl::StatusOr<Metadata> fetched = Discover(stop);
    if (!fetched.ok() && !stop.stop_requested())
      LogSeldom(Severity::kWarning, Cat("issuer ", name_, ": ", fetched.status().message()));
    if (fetched.ok() && had_failed) Log(Severity::kInfo, "issuer ", name_, " answers again");
    lock.lock();
    has_failed_ = !fetched.ok();
    if (fetched.ok()) {
      held_ = std::make_shared<const Metadata>(*std::move(fetched));
      fetch_time_ = clock_.Now();
    }
    ended_ = begun_;
    changed_.notify_all();
    const Duration interval = has_failed_ ? std::min(kRetryInterval, refresh_) : refresh_;
    lock.unlock();
    Pause(stop, kLeastFetchInterval);
    lock.lock();
    changed_.wait_for(lock, stop, interval - kLeastFetchInterval,
                      [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return wanted_ > begun_; });
  }
}

absl::StatusOr<Metadata> Provider::Discover(const std::stop_token& stop) const {
  const std::string place =
      Cat(url_, url_.ends_with('/') ? "" : "/", ".well-known/openid-configuration");
  DIME_ASSIGN_OR_RETURN(const std::string text, At(place, Fetch(place, ca_file_, stop)));
  DIME_ASSIGN_OR_RETURN(const Json document, At(place, ParseObject(text)));
  // This keeps one provider from speaking for another (OpenID Connect Discovery 4.3).
  if (const std::string named = TextAt(document, "issuer"); named != url_)
    return Invalid(place, ": it calls itself '", drip::Escaped(named, 200),
                   "', and url must be exactly that");
  const auto endpoint = [&](const char* member) {
    return At(place, EndpointIn(document, member, url_.starts_with("http://")));
  };
  Metadata metadata;
  DIME_ASSIGN_OR_RETURN(metadata.authorization_endpoint, endpoint("authorization_endpoint"));
  DIME_ASSIGN_OR_RETURN(metadata.token_endpoint, endpoint("token_endpoint"));
  DIME_ASSIGN_OR_RETURN(metadata.end_session_endpoint, endpoint("end_session_endpoint"));
  // Signing in works without this one, so a fault in it must not lock everyone out.
  metadata.revocation_endpoint = endpoint("revocation_endpoint").value_or("");
  DIME_ASSIGN_OR_RETURN(const std::string keys_url, endpoint("jwks_uri"));
  if (keys_url.empty()) return Invalid(place, ": it has no jwks_uri");
  DIME_ASSIGN_OR_RETURN(const std::string keys, At(keys_url, Fetch(keys_url, ca_file_, stop)));
  DIME_ASSIGN_OR_RETURN(metadata.keys, At(keys_url, ParseKeySet(keys)));
  return metadata;
}

}  // namespace dime::services::oidc
