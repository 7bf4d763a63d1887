#pragma once

#include <memory>

#include "base/mutex.h"
#include "verifier/airspace.h"
#include "verifier/live/archive.h"
#include "verifier/live/closed_senders.h"
#include "verifier/live/filter.h"
#include "verifier/live/receiver_board.h"
#include "verifier/setup.h"

namespace dime::verifier {

class Watch;

// What has come in for one airspace.
struct Batch {
  std::vector<drip::Frame> frames;
  std::vector<ReceiverReport> receivers;
  std::optional<drip::Fact> sighting;
  // If the frames have come from a log, these are their bytes there, for the archive to keep.
  std::vector<std::string_view> encoded_frames;

  bool empty() const { return frames.empty() && receivers.empty() && !sighting; }
};

struct SenderQuery {
  Filter filter;
  bool with_track = false;
  bool include_closed = false;
  bool with_ledger = true;
  // Only the live senders that this receiver has heard lately, unless it is empty.
  std::string heard_by;
};

// A page ends after this many candidates, however few of them match.
inline constexpr size_t kMaxScannedForPage = 20'000;

struct SenderPage {
  std::vector<Verdict> senders;
  std::optional<drip::Address> resume_after;  // Empty after the last page.
};

// The live traffic of one tenant in one partition: an Airspace with DNS and watchers. It is told
// the time, so that it can also be rebuilt from a log. It is safe to share between threads.
class LiveAirspace {
 public:
  // `setup.resolver` and `shared_cache` must outlive this. Either may be null, and so may
  // `archive`.
  LiveAirspace(const Setup& setup, const SharedCache* shared_cache,
               std::unique_ptr<Archive> archive);

  void SetTrust(const Trust& trust);
  void SetBundles(std::shared_ptr<const BundleSet> bundles);
  // Returns once it is applied. Never waits for DNS, a watcher or the archive.
  void Hear(const Batch& batch, Time now);
  // Catches up with the clock and with DNS, unless another thread is busy here.
  void Tick(Time now);
  void CloseAll();

  // As in Airspace.
  PartitionUpdate TakeUpdate();
  Handover TakeHandover();
  void Inherit(const Handover& handover);

  struct Saved {
    std::string snapshot;
    std::vector<drip::Address> incomplete;  // As in Archive.
  };
  Saved Save();
  // Only before anything else is heard. After a failure, this airspace must be thrown away.
  absl::Status Restore(const Saved& saved);
  // Tells the archive that each open observation may lack frames.
  void MarkAllIncomplete();
  // Whether a look-up is under way, or was just refused by our own rate limit.
  bool AwaitsDns();

  std::optional<Verdict> GetSender(drip::Address address, bool with_track);
  bool IsObserving(drip::Address address);
  bool HasLatelyHeard(const std::string& receiver, drip::Address address);
  SenderPage ListSenders(const SenderQuery& query, std::optional<drip::Address> after,
                         size_t limit);
  AircraftVerdict GetAircraft(const drip::Det& det);
  std::vector<drip::Det> ListProvenDets(std::optional<drip::Det> after, size_t limit);
  std::vector<ReceiverStatus> ListReceivers(const std::string& after, size_t limit);
  // Those that disagree with others about the senders here. They may be on another partition's
  // list.
  std::vector<std::pair<std::string, Culprit>> ListFaultyReceivers(const std::string& after,
                                                                   size_t limit);
  Airspace::Counts counts();

 private:
  friend class Watch;

  // Shared with DNS callbacks, which may come after this airspace is gone.
  struct Inbox {
    Mutex mutex;
    std::vector<DnsAnswer> answers ABSL_GUARDED_BY(mutex);
  };

  Airspace::Listener Listen();
  void AdvanceTo(Time now) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool IsHeardBy(const std::string& receiver, drip::Address address) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  std::vector<DnsRequest> TakeDnsRequests() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void AskDns(const std::vector<DnsRequest>& requests) ABSL_LOCKS_EXCLUDED(mutex_);

  DetResolver* const resolver_;
  const std::shared_ptr<Inbox> inbox_ = std::make_shared<Inbox>();

  Mutex mutex_;
  const std::unique_ptr<Archive> archive_ ABSL_PT_GUARDED_BY(mutex_);
  std::vector<Watch*> watches_ ABSL_GUARDED_BY(mutex_);
  ClosedSenders closed_ ABSL_GUARDED_BY(mutex_);
  ReceiverBoard receivers_ ABSL_GUARDED_BY(mutex_);
  Airspace airspace_ ABSL_GUARDED_BY(mutex_);
  size_t unanswered_ ABSL_GUARDED_BY(mutex_) = 0;
  const Batch* being_heard_ ABSL_GUARDED_BY(mutex_) = nullptr;
  Time now_ ABSL_GUARDED_BY(mutex_);
  Time throttled_until_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dime::verifier
