#include "services/verifier/trust/saved_bundles.h"

#include <filesystem>

#include "base/log.h"
#include "base/pause.h"
#include "base/whole_file.h"
#include "verifier/sources/bundle_reader.h"

namespace dime::services {
namespace {

constexpr Duration kPauseAfterFailure = 10s;

std::string NameOfPlace(const std::string& place) {
  return drip::ToHex(drip::Sha256(drip::AsBytes(place)));
}

}  // namespace

SavedBundles::SavedBundles(std::string folder, const history::Store* history)
    : folder_(std::move(folder)),
      history_(history),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

std::vector<std::string> SavedBundles::Load(const std::string& place) {
  const std::string name = NameOfPlace(place);
  std::vector<std::string> copies;
  if (std::error_code error; !folder_.empty() && std::filesystem::exists(PathOf(name), error)) {
    absl::StatusOr<std::string> content = verifier::ReadBundleFile(PathOf(name));
    if (!content.ok()) Log(Severity::kWarning, PathOf(name), ": ", content.status().message());
    if (content.ok()) copies.push_back(*std::move(content));
  }
  if (history_ == nullptr || std::chrono::steady_clock::now() < next_query_.load()) return copies;
  const absl::StatusOr<drip::Bytes> content = history_->LoadBundle(name);
  if (content.ok() && !content->empty()) copies.push_back(drip::ToString(*content));
  if (!content.ok()) {
    next_query_ = std::chrono::steady_clock::now() + kPauseAfterFailure;
    Log(Severity::kWarning, "cannot read the saved trust bundles: ", content.status().message());
  }
  return copies;
}

void SavedBundles::Save(const std::string& place, verifier::Bundle bundle) {
  const MutexLock lock(mutex_);
  unsaved_.insert_or_assign(NameOfPlace(place), std::move(bundle));
  changed_.notify_one();
}

void SavedBundles::Run(const std::stop_token& stop) {
  // After the request to stop, what is unsaved gets one more attempt.
  for (bool is_last = false; !is_last;) {
    MutexLock lock(mutex_);
    changed_.wait(lock, stop,
                  [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return !unsaved_.empty(); });
    is_last = stop.stop_requested();
    std::map<std::string, verifier::Bundle> due = std::exchange(unsaved_, {});
    lock.unlock();
    std::erase_if(due, [&](const auto& entry) {
      const absl::Status status = Write(entry.first, entry.second);
      if (!status.ok())
        LogSeldom(Severity::kWarning, Cat("cannot save a trust bundle: ", status.message()));
      return status.ok();
    });
    if (due.empty()) continue;
    Pause(stop, kPauseAfterFailure);
    lock.lock();
    // This keeps any later bundle that has come meanwhile.
    unsaved_.merge(due);
  }
}

absl::Status SavedBundles::WriteToFolder(const std::string& name, drip::ByteView content) const {
  if (folder_.empty())
    return history_ != nullptr ? absl::OkStatus() : Invalid("name a folder with --state-dir");
  std::error_code error;
  std::filesystem::create_directories(folder_, error);
  if (error) return Invalid("--state-dir: ", folder_, ": ", error.message());
  return WriteTogether({{PathOf(name), drip::ToString(content)}});
}

absl::Status SavedBundles::Write(const std::string& name, const verifier::Bundle& bundle) const {
  const drip::Bytes content = bundle.Encode();
  absl::Status status = WriteToFolder(name, content);
  if (history_ == nullptr) return status;
  Time date;
  for (const auto& [issuer, list] : bundle.lists())
    date = std::max(date, list.head().current_until);
  status.Update(history_->SaveBundle(name, date, content));
  return status;
}

}  // namespace dime::services
