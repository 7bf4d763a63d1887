#pragma once

#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>

#include "verifier/airspace.h"
#include "verifier/live/archive.h"
#include "verifier/live/closed_senders.h"
#include "verifier/live/filter.h"
#include "verifier/live/receiver_board.h"
#include "verifier/resolver/caching_directory.h"
#include "verifier/setup.h"

namespace dime::verifier {

class Watch;

struct Batch {
  std::string receiver;
  std::optional<drip::Position> receiver_position;
  std::vector<drip::Frame> frames;
};

struct RefusedFrame {
  size_t index;
  // kOutOfRange for a time too far from the clock.
  absl::Status cause;
};

struct SenderQuery {
  Filter filter;
  bool with_track = false;
  bool include_closed = false;
};

template <typename Item, typename Key>
struct Page {
  std::vector<Item> items;
  std::optional<Key> resume_after;  // Empty after the last page.
};

// One tenant's live traffic: an Airspace with a clock, DNS and watchers. It shares no state, memory
// bound or rate limit with any other. Safe to share between threads.
class Tenant {
 public:
  // `setup.directory` and `clock` must outlive this. `archive` may be null.
  Tenant(const Setup& setup, const Clock& clock, std::unique_ptr<Archive> archive);
  // Closes every observation.
  ~Tenant();

  void SetTrust(const Trust& trust);
  // For judging apart from live state, with a DNS cache and rate of its own.
  Setup OneShotSetup();

  // Returns once the frames are applied. Never waits for DNS, a watcher or the archive.
  std::vector<RefusedFrame> Hear(const Batch& batch);
  absl::StatusOr<Verdict> AddSighting(Time time, const drip::Sighting& sighting);
  // Catches up with the clock and with DNS. A thread of its own does so ten times a second.
  void Tick();

  std::optional<Verdict> GetSender(drip::Address address, bool with_track);
  Page<Verdict, drip::Address> ListSenders(const SenderQuery& query,
                                           std::optional<drip::Address> after, size_t limit);
  std::optional<AircraftVerdict> GetAircraft(const drip::Det& det);
  Page<AircraftVerdict, drip::Det> ListAircraft(const Filter& filter,
                                                std::optional<drip::Det> after, size_t limit);
  std::vector<ReceiverStatus> ListReceivers(const std::string& after, size_t limit);
  Airspace::Counts counts();

 private:
  friend class Watch;

  // Shared with DNS callbacks, which may come after this tenant is gone.
  struct Inbox {
    std::mutex mutex;
    std::condition_variable changed;
    std::vector<DnsAnswer> answers;
    bool stopping = false;
  };

  void Run();
  void Ask(const std::vector<DnsRequest>& requests);
  absl::Status HearFrame(const drip::Frame& frame, Time now);
  void OnClose(Verdict verdict, const Observation& observation);

  const Policy policy_;
  const Clock& clock_;
  const std::unique_ptr<CachingDirectory> directory_;
  const std::unique_ptr<CachingDirectory> one_shot_directory_;
  const std::shared_ptr<Inbox> inbox_ = std::make_shared<Inbox>();

  std::mutex mutex_;  // Guards all below.
  std::condition_variable senders_changed_;
  Trust trust_;
  std::unique_ptr<Archive> archive_;
  std::vector<Watch*> watches_;
  ClosedSenders closed_;
  ReceiverBoard receivers_;
  Airspace airspace_;

  std::thread ticker_;
};

}  // namespace dime::verifier
