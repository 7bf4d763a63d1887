#pragma once

#include <condition_variable>
#include <map>
#include <thread>

#include "base/mutex.h"
#include "services/verifier/history/store.h"
#include "verifier/keys/bundle.h"

namespace dime::services {

// Keeps the last good bundle of each source over a restart. It does so in a folder, and also in the
// history's database, which outlives a pod. It is safe to share between threads.
class SavedBundles {
 public:
  // `history` is null for none, and must otherwise outlive this.
  SavedBundles(std::string folder, const history::Store* history);

  // Returns each copy that is kept under this name. The caller must check them like any other.
  std::vector<std::string> Load(const std::string& place);
  // Returns at once, so that a slow disk or database delays no revocation.
  void Save(const std::string& place, verifier::Bundle bundle);

 private:
  void Run(const std::stop_token& stop);
  absl::Status Write(const std::string& name, const verifier::Bundle& bundle) const;
  absl::Status WriteToFolder(const std::string& name, drip::ByteView content) const;
  std::string PathOf(const std::string& name) const { return Cat(folder_, "/", name, ".bundle"); }

  const std::string folder_;
  const history::Store* const history_;
  Mutex mutex_;
  std::condition_variable_any changed_;
  std::map<std::string, verifier::Bundle> unsaved_ ABSL_GUARDED_BY(mutex_);
  // A database that has just failed is not asked for each further source.
  std::atomic<std::chrono::steady_clock::time_point> next_query_ = {};
  std::jthread thread_;
};

}  // namespace dime::services
