#include "services/verifier/trust/bundle_follower.h"

#include <absl/strings/ascii.h>

#include "base/log.h"
#include "base/pause.h"
#include "peers/peers.h"

namespace dime::services {
namespace {

constexpr Duration kLongestDownload = 5min;
constexpr Duration kLongestBackoff = 5s;
constexpr Duration kPatienceAtStart = 3s;
// A bundle whose lists have only new dates is saved this seldom.
constexpr Duration kSavingInterval = 5min;

constexpr metrics::Metric kListAge = {
    "dime_status_list_age_seconds",
    "The age of a peer's oldest status list, or how long it has been without one."};
constexpr metrics::Metric kWithoutList = {
    "dime_keys_without_status_list", "Authorities' keys in a peer's bundles that have no list."};
constexpr metrics::Metric kBundleFailures = {
    "dime_trust_bundle_failures_total", "Readings of a trust bundle that failed or were refused."};

metrics::Labels LabelsOf(const verifier::BundleSource& source) {
  return {{"peer", source.peer}, {"source", IsBundleUrl(source.place) ? "url" : "file"}};
}

std::string TitleOf(const verifier::BundleSource& source) {
  return Cat("the trust bundle ", source.peer.empty() ? "" : Cat("of ", source.peer, " "), "at ",
             source.ShownPlace());
}

// A source is also saved by its anchor and its position there, so that its lists outlast a new URL.
std::vector<std::string> NamesOf(const verifier::BundleSource& source) {
  if (source.anchors.empty()) return {source.place};
  return {source.place, Cat(source.anchors[0].identity.det.ToHex(),
                            source.peer.empty() ? " flag " : " peer ", source.ordinal)};
}

bool SaysTheSame(const verifier::Bundle& a, const verifier::Bundle& b) {
  return a.HasSameVouchersAs(b) &&
         std::ranges::equal(a.lists(), b.lists(), [](const auto& one, const auto& other) {
           return one.first == other.first && one.second.root() == other.second.root() &&
                  one.second.head().issuer_is_revoked == other.second.head().issuer_is_revoked;
         });
}

void ReplaceGauges(const metrics::Metric& metric, std::map<metrics::Labels, double> values,
                   std::map<metrics::Labels, double>& before) {
  for (const auto& [labels, value] : before) {
    if (!values.contains(labels)) metrics::Remove(metric, labels);
  }
  for (const auto& [labels, value] : values) metrics::Set(metric, labels, value);
  before = std::move(values);
}

// Logs each new cause of a failure, and its end. Figures such as dates do not make a cause new.
void Report(const verifier::BundleSource& source, const absl::Status& status,
            std::optional<std::string>& logged) {
  metrics::Count(kBundleFailures, LabelsOf(source), status.ok() ? 0 : 1);
  std::string cause = MessageOf(status);
  std::erase_if(cause, absl::ascii_isdigit);
  if (std::exchange(logged, cause) == cause) return;
  if (status.ok()) return Log(Severity::kInfo, "following ", TitleOf(source));
  Log(Severity::kWarning, TitleOf(source), ": ", status.message(),
      "; any lists that it has given stay in force");
}

}  // namespace

BundleFollower::~BundleFollower() {
  MutexLock lock(mutex_);
  const std::vector<std::shared_ptr<Followed>> all = followed_;
  lock.unlock();
  for (const auto& one : all) one->thread.request_stop();
  for (const auto& one : all) one->thread.join();
}

verifier::Bundle BundleFollower::Restore(const verifier::BundleSource& source) const {
  verifier::Bundle held;
  for (const std::string& name : NamesOf(source)) {
    for (const std::string& copy : saved_.Load(name)) {
      const auto update = held.With(drip::AsBytes(copy), source.anchors, clock_.Now());
      if (update.ok()) held = update->bundle;
      if (update.ok()) continue;
      Log(Severity::kWarning, "a saved copy of ", TitleOf(source), ": ", update.status().message());
    }
  }
  return held;
}

void BundleFollower::Follow(const std::vector<verifier::BundleSource>& sources) {
  MutexLock lock(mutex_);
  const std::vector<std::shared_ptr<Followed>> before = followed_;
  lock.unlock();
  const auto is_wanted = [&](const auto& one) {
    return std::ranges::count(sources, one->source) > 0;
  };
  // All are told before any is waited for, since each may take a second to notice.
  for (const auto& one : before) {
    if (!is_wanted(one)) one->thread.request_stop();
  }
  std::vector<std::shared_ptr<Followed>> next;
  for (const auto& one : before) {
    if (is_wanted(one)) next.push_back(one);
    if (!is_wanted(one)) one->thread.join();
  }
  const size_t running = next.size();
  for (const verifier::BundleSource& source : sources) {
    if (std::ranges::any_of(next, [&](const auto& one) { return one->source == source; })) continue;
    // A source whose anchors have changed keeps what it has given.
    const auto earlier = std::ranges::find_if(before, [&](const auto& one) {
      return !is_wanted(one) && one->source.place == source.place &&
             one->source.peer == source.peer;
    });
    next.push_back(std::make_shared<Followed>(Followed{
        source, clock_.Now(), earlier != before.end() ? (*earlier)->bundle : Restore(source)}));
  }
  lock.lock();
  followed_ = next;
  PublishAll();
  for (const auto& one : std::span(next).subspan(running))
    one->thread =
        std::jthread([this, &own = *one](const std::stop_token& stop) { Run(own, stop); });
}

void BundleFollower::PublishAll() {
  std::vector<verifier::Bundle> bundles;
  bundles.reserve(followed_.size());
  for (const auto& one : followed_) bundles.push_back(one->bundle);
  published_ =
      bundles.empty() ? nullptr : std::make_shared<const verifier::BundleSet>(std::move(bundles));
  publish_(published_);
}

absl::Status BundleFollower::Take(Followed& followed, std::string_view content, Time& last_saved) {
  const Time now = clock_.Now();
  DIME_ASSIGN_OR_RETURN(const verifier::Bundle::Update update,
                        followed.bundle.With(drip::AsBytes(content), followed.source.anchors, now));
  if (!SaysTheSame(update.bundle, followed.bundle) || Apart(now, last_saved) >= kSavingInterval) {
    for (const std::string& name : NamesOf(followed.source)) saved_.Save(name, update.bundle);
    last_saved = now;
  }
  const MutexLock lock(mutex_);
  followed.bundle = update.bundle;
  PublishAll();
  return update.refusal;
}

void BundleFollower::Run(Followed& followed, const std::stop_token& stop) {
  verifier::BundleReader reader(followed.source, kLongestDownload);
  std::optional<std::string> logged;
  Time last_saved;
  for (Duration pause{}; Pause(stop, pause);) {
    const absl::StatusOr<std::optional<std::string>> content = reader.Read(stop);
    if (stop.stop_requested()) return;
    absl::Status status = content.status();
    if (content.ok() && *content) status = Take(followed, **content, last_saved);
    if (content.ok() && !status.ok()) reader.StartAfresh();
    Report(followed.source, status, logged);
    pause =
        status.ok() ? reader.interval() : std::clamp<Duration>(pause * 3 / 2, 1s, kLongestBackoff);
    const MutexLock lock(mutex_);
    if (!followed.first_result) followed.first_result = status;
    has_read_.notify_all();
  }
}

absl::Status BundleFollower::AwaitFirstReading() {
  const auto deadline = std::chrono::steady_clock::now() + kPatienceAtStart;
  MutexLock lock(mutex_);
  for (const auto& one : followed_) {
    const auto has_read = [&] { return one->first_result.has_value(); };
    if (IsBundleUrl(one->source.place)) {
      has_read_.wait_until(lock, deadline, has_read);
      continue;
    }
    has_read_.wait(lock, has_read);
    // The anchors that a bundle lacks may still come, with the next reload.
    const absl::Status status = one->first_result.value_or(absl::OkStatus());
    // One peer's damaged file must not keep the others' aircraft from being judged.
    if (one->source.peer.empty() && one->bundle.lists().empty() &&
        ErrorReasonOf(status) != verifier::kNotUnderAnchors)
      DIME_RETURN_IF_ERROR(At(one->source.place, status));
  }
  return absl::OkStatus();
}

void BundleFollower::Measure() {
  const Time now = clock_.Now();
  std::map<metrics::Labels, double> ages;
  std::map<std::string, std::set<drip::Det>> without_list;
  MutexLock lock(mutex_);
  for (const auto& one : followed_) {
    std::optional<Time> oldest;
    std::set<drip::Det>& lacking = without_list[one->source.peer];
    // Another source may have a later list of the same key.
    for (const drip::Identity& key : one->bundle.KeysInUseAt(now)) {
      const drip::StatusList* list = published_->ListOf(key);
      if (list == nullptr) lacking.insert(key.det);
      if (list != nullptr) oldest = std::min(oldest.value_or(now), list->head().current_until);
    }
    double& age = ages[LabelsOf(one->source)];
    age = std::max(age, InSeconds(now - oldest.value_or(one->since)));
  }
  lock.unlock();
  std::map<metrics::Labels, double> counts;
  for (const auto& [peer, keys] : without_list)
    counts[{{"peer", peer}}] = static_cast<double>(keys.size());
  ReplaceGauges(kListAge, std::move(ages), ages_);
  ReplaceGauges(kWithoutList, std::move(counts), without_list_);
}

}  // namespace dime::services
