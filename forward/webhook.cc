// Posts changes of state and alerts, signed as the Standard Webhooks specification lays down.
#include <httplib.h>
#include <openssl/rand.h>

#include <condition_variable>
#include <deque>

#include "base/mutex.h"
#include "base/pause.h"
#include "base/system_clock.h"
#include "base/terminal.h"
#include "base/url.h"
#include "drip/ed25519.h"
#include "drip/internal/hmac.h"
#include "forward/destination.h"
#include "wire/wire.h"

namespace dime::forward {
namespace {

constexpr Duration kAnswerTime = 15s;
constexpr size_t kMinSecretSize = 16;
constexpr std::string_view kBase64Prefix = "whsec_";
// An event that a running server keeps failing on must not hold up the others for ever.
constexpr int kMaxAnsweredAttempts = 6;

struct WebhookEvent {
  std::string id;
  std::string body;
  bool is_suspect;
  bool is_alert = false;  // It is tried until it is taken, whatever the server answers.
};

WebhookEvent EventFor(const Change& change, Time now) {
  std::array<uint8_t, 16> random{};
  RAND_bytes(random.data(), random.size());
  const std::string previous =
      change.previous_state ? Cat("\"", v1::TrustState_Name(*change.previous_state), "\"") : "null";
  return {drip::ToHex(random),
          Cat(R"({"type":"state.changed","timestamp":")", FormatTime(now), R"(","previous_state":)",
              previous, R"(,"data":)", change.target->ToJson(), "}"),
          change.target->IsSuspect()};
}

// An alert keeps its ID, so that the server can tell a repeat after a crash.
WebhookEvent EventFor(const v1::Alert& alert) {
  return {alert.uid(),
          Cat(R"({"type":"alert.raised","timestamp":")", FormatTime(wire::TimeOf(alert.time())),
              R"(","data":)", wire::ToJson(alert, wire::JsonLayout::kOneLine), "}"),
          true, true};
}

class Webhook final : public Destination {
 public:
  Webhook(std::string origin, std::string path, drip::Bytes secret, const std::string& ca_file,
          size_t capacity, const Clock& clock)
      : origin_(std::move(origin)),
        path_(std::move(path)),
        secret_(std::move(secret)),
        capacity_(capacity),
        clock_(clock),
        client_(origin_) {
    if (!ca_file.empty()) client_.set_ca_cert_path(ca_file);
    client_.set_connection_timeout(5);
    client_.set_read_timeout(kAnswerTime);
    client_.set_url_encode(false);
  }

  const char* kind() const override { return "webhook"; }
  uint64_t sent() const override { return sent_; }
  uint64_t dropped() const override {
    const MutexLock lock(mutex_);
    return given_up_ + queue_.size();
  }

  void Put(const Change& change) override {
    if (change.is_removal || !change.is_news) return;
    WebhookEvent event = EventFor(change, clock_.Now());
    const MutexLock lock(mutex_);
    queue_.push_back(std::move(event));
    queued_.notify_one();
    if (queue_.size() <= capacity_) return;
    // A flood of plain senders must not push out an alarm.
    const auto plain = std::ranges::find(queue_, false, &WebhookEvent::is_suspect);
    queue_.erase(plain == queue_.end() ? queue_.begin() : plain);
    if (given_up_++ == 0) Warn("the webhook's queue is full, so its oldest events are dropped");
  }

  absl::Status Run(const std::stop_token& stop) override {
    const std::stop_callback interrupt(stop, [this] { client_.stop(); });
    while (!stop.stop_requested()) {
      if (const std::optional<v1::Alert> alert = alerts().Peek()) {
        if (!Deliver(EventFor(*alert), stop)) break;
        ++sent_;
        alerts().Done();
      } else if (const std::optional<WebhookEvent> event = Next()) {
        ++(Deliver(*event, stop) ? sent_ : given_up_);
      }
    }
    return absl::OkStatus();
  }

 private:
  std::optional<WebhookEvent> Next() {
    MutexLock lock(mutex_);
    if (queue_.empty()) queued_.wait_for(lock, 100ms);
    if (queue_.empty()) return std::nullopt;
    WebhookEvent event = std::move(queue_.front());
    queue_.pop_front();
    return event;
  }

  bool Deliver(const WebhookEvent& event, const std::stop_token& stop) {
    Backoff backoff;
    int answered = 0;
    do {
      const absl::StatusOr<int> result = Post(event);
      const int status = result.value_or(0);
      if (status / 100 == 2) {
        if (!std::exchange(last_warning_, "").empty()) Warn(Cat(origin_, ": the webhook is back"));
        return true;
      }
      if (stop.stop_requested()) break;
      // These say that the server is away or busy, whatever the event.
      const bool is_outage =
          status == 0 || status == 408 || status == 429 || (status >= 502 && status <= 504);
      const bool retries =
          is_outage || event.is_alert || (status >= 500 && ++answered < kMaxAnsweredAttempts);
      // The rest of the URL may be a secret.
      const std::string warning =
          Cat(origin_, ": ", result.ok() ? Cat("HTTP status ", status) : MessageOf(result.status()),
              retries ? "; trying again" : "; the event is dropped");
      if (std::exchange(last_warning_, warning) != warning) Warn(warning);
      if (!retries) break;
    } while (backoff.Wait(stop));
    return false;
  }

  // Each attempt has a new timestamp, so that the server can refuse old ones as replays.
  absl::StatusOr<int> Post(const WebhookEvent& event) {
    const std::string timestamp = Cat(ToUnixSeconds(SystemClock().Now()));
    const drip::Bytes mac = drip::internal::Hmac(
        EVP_sha256(), secret_, drip::AsBytes(Cat(event.id, ".", timestamp, ".", event.body)));
    int status = 0;
    httplib::Request request;
    request.method = "POST";
    request.path = path_;
    request.headers = {{"Content-Type", "application/json"},
                       {"webhook-id", event.id},
                       {"webhook-timestamp", timestamp},
                       {"webhook-signature", Cat("v1,", drip::ToBase64(mac))}};
    request.body = event.body;
    // Only the status matters, so the body is never read, and headers may not trickle in for ever.
    request.response_handler = [&](const httplib::Response& response) {
      status = response.status;
      return false;
    };
    const std::jthread deadline([this](const std::stop_token& answered) {
      if (Pause(answered, kAnswerTime)) client_.stop();
    });
    const httplib::Result result = client_.send(request);
    if (result) return result->status;
    if (status != 0) return status;
    return absl::UnavailableError(Cat("cannot be reached: ", httplib::to_string(result.error())));
  }

  const std::string origin_;
  const std::string path_;
  const drip::Bytes secret_;
  const size_t capacity_;
  const Clock& clock_;
  httplib::Client client_;
  std::string last_warning_;
  mutable Mutex mutex_;
  std::condition_variable queued_;
  std::deque<WebhookEvent> queue_ ABSL_GUARDED_BY(mutex_);
  std::atomic<uint64_t> sent_ = 0;
  std::atomic<uint64_t> given_up_ = 0;
};

absl::StatusOr<drip::Bytes> DecodeSecret(std::string_view text) {
  if (text.empty()) return Invalid("--webhook needs --webhook-secret-file, or DIME_WEBHOOK_SECRET");
  // The library's error would quote the secret.
  const absl::StatusOr<drip::Bytes> secret =
      text.starts_with(kBase64Prefix) ? drip::FromBase64(text.substr(kBase64Prefix.size()))
                                      : drip::ToBytes(drip::AsBytes(text));
  if (!secret.ok()) return Invalid("the webhook's secret is not base64 after its whsec_");
  if (secret->size() >= kMinSecretSize) return secret;
  return Invalid("the webhook's secret needs at least ", kMinSecretSize, " bytes");
}

}  // namespace

std::string NewWebhookSecret() { return Cat(kBase64Prefix, drip::ToBase64(drip::RandomBytes(32))); }

absl::StatusOr<std::unique_ptr<Destination>> NewWebhook(const WebhookOptions& options,
                                                        size_t capacity, const Clock& clock) {
  const std::optional<Url> url = Url::Parse(options.url);
  if (options.url.size() > 2000 || !url)
    return Invalid("--webhook: expected a URL like https://example.org/hook, without a password");
  if (!url->IsSecure() && !options.allows_plaintext)
    return Invalid("--webhook: beyond loopback it needs https://, or --plaintext");
  DIME_ASSIGN_OR_RETURN(drip::Bytes secret, DecodeSecret(options.secret));
  if (!options.secret.starts_with(kBase64Prefix)) {
    Warn(
        "the webhook's secret is plain text, which a Standard Webhooks library does not take as it "
        "is; `dime webhook-secret` makes one that it does");
  }
  return std::make_unique<Webhook>(
      Cat(url->uses_tls() ? "https://" : "http://", url->FindEndpoint()->ToString()),
      Cat(url->rest.starts_with('/') ? "" : "/", url->rest), std::move(secret), options.ca_file,
      capacity, clock);
}

}  // namespace dime::forward
