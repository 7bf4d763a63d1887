#include "services/verifier/cluster/cluster.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include "base/log.h"
#include "base/metrics.h"
#include "base/mutex.h"
#include "base/pause.h"
#include "base/server_clock.h"
#include "drip/ed25519.h"
#include "services/verifier/cluster/history_backlog.h"
#include "services/verifier/cluster/ingest_window.h"
#include "services/verifier/cluster/joined_publisher.h"
#include "services/verifier/cluster/partition_follower.h"
#include "services/verifier/history/writer.h"
#include "services/verifier/partitions/assignment.h"

namespace dime::services {
namespace {

constexpr Duration kAnswerTimeout = 2s;
constexpr Duration kProgressTimeout = 500ms;
constexpr Duration kLongestUnheard = 15s;
// A holder stops answering once its stream seems 15 s old.
constexpr Duration kNatsClockTolerance = 10s;

absl::StatusOr<Answer> AnswerIn(const absl::StatusOr<std::string>& reply) {
  if (!reply.ok()) return absl::UnavailableError("no replica is serving it yet");
  Answer answer;
  if (!answer.ParseFromString(*reply)) return absl::UnavailableError("its answer cannot be read");
  if (answer.code() == 0) return answer;
  return absl::Status(static_cast<absl::StatusCode>(answer.code()), answer.message());
}

// A replica with a wrong clock would take its share of the partitions, and then serve none.
absl::Status CompareClocks(const nats::JetStream& jetstream, const Clock& clock) {
  const Time before = WholeSeconds(clock.Now());
  DIME_ASSIGN_OR_RETURN(const Time theirs, jetstream.ReadClock());
  const Duration apart =
      std::max(before - WholeSeconds(theirs), WholeSeconds(theirs) - WholeSeconds(clock.Now()));
  if (apart <= kNatsClockTolerance) return absl::OkStatus();
  return WithErrorReason(
      kClockInDoubt,
      absl::UnavailableError(Cat("the clock is ", FormatDuration(apart), " from that of NATS")));
}

class Cluster final : public PartitionRouter {
 public:
  Cluster(Tenants& tenants, size_t count, const ClusterOptions& options,
          std::unique_ptr<nats::Connection> connection, std::unique_ptr<nats::JetStream> jetstream)
      : PartitionRouter(count),
        connection_(std::move(connection)),
        jetstream_(std::move(jetstream)),
        replica_{tenants,
                 *connection_,
                 *jetstream_,
                 options.prefix,
                 drip::ToHex(drip::RandomBytes(8)),
                 count,
                 options.dns_settings},
        relay_(replica_),
        checkpoints_(replica_),
        backlog_(*jetstream_, options.backlog_mib, [this] { return Owners()[0] == replica_.name; }),
        window_(count,
                [this](IngestWindow::Positions& positions) { return AskForProgress(positions); }),
        owners_(count) {}

  ~Cluster() override {
    announcer_ = {};
    balancer_ = {};
    mender_ = {};
    for (const auto& entry : followers_) entry.second->RequestStop();
    followers_.clear();
    if (history::Writer* writer = replica_.tenants.writer()) writer->Stop();
  }

  absl::Status Start() {
    DIME_ASSIGN_OR_RETURN(
        notifications_,
        connection_->Subscribe(replica_.NotifySubject(replica_.name), [this](natsMsg& message) {
          const std::pair<std::string, std::string> notification =
              absl::StrSplit(AbslView(nats::DataOf(message)), ' ');
          if (size_t partition = 0; absl::SimpleAtoi(notification.second, &partition))
            Notify(notification.first, partition);
        }));
    if (history::Writer* writer = replica_.tenants.writer())
      writer->Use(backlog_, jetstream_->retention());
    announcer_ = std::jthread([this](const std::stop_token& stop) { KeepAnnouncing(stop); });
    balancer_ = std::jthread([this](const std::stop_token& stop) {
      while (Pause(stop, 200ms)) Balance();
    });
    mender_ = std::jthread([this](const std::stop_token& stop) {
      while (Pause(stop, 5s)) {
        const absl::Status status = IsStalled() ? jetstream_->SetUp() : absl::OkStatus();
        if (!status.ok()) LogSeldom(Severity::kWarning, MessageOf(status));
      }
    });
    return absl::OkStatus();
  }

  absl::StatusOr<uint64_t> Append(const std::string& tenant,
                                  const std::vector<verifier::Batch>& batches,
                                  Urgency urgency) override {
    return publisher_.Append(tenant, batches, urgency, stopping_.get_token());
  }

  std::vector<absl::StatusOr<Answer>> Ask(std::vector<Asked> asked, Duration patience) override {
    for (Asked& one : asked) one.question.set_asker(replica_.name);
    std::vector<absl::StatusOr<Answer>> answers(asked.size(), absl::UnavailableError(""));
    const auto deadline = std::chrono::steady_clock::now() + patience;
    // While the owner is rebuilding, the one before it still serves.
    while (!AskAgain(asked, Owners(), answers) &&
           !AskAgain(asked, std::vector<std::string>(count()), answers) &&
           std::chrono::steady_clock::now() < deadline) {
      std::this_thread::sleep_for(20ms);
    }
    return answers;
  }

  absl::Status Examine() override {
    constexpr metrics::Metric kHeld = {"dime_partitions", "Partitions held here, by state."};
    constexpr metrics::Metric kLag = {"dime_partition_lag_seconds",
                                      "How far the slowest of them is behind its stream."};
    std::vector<std::shared_ptr<Partition>> held;
    double serving = 0;
    Duration lag{};
    MutexLock lock(mutex_);
    absl::Status status = clock_problem_;
    for (const auto& [number, follower] : followers_) {
      held.push_back(follower->partition());
      serving += follower->is_serving() ? 1 : 0;
      lag = std::max(lag, follower->lag());
      status.Update(follower->Examine());
    }
    const bool is_heard = std::chrono::steady_clock::now() - last_heard_ < kLongestUnheard;
    const absl::Status trouble = trouble_;
    lock.unlock();
    gauges_.Set(replica_.tenants, held);
    metrics::Set(kHeld, {{"state", "serving"}}, serving);
    metrics::Set(kHeld, {{"state", "behind"}}, static_cast<double>(held.size()) - serving);
    metrics::Set(kLag, {}, InSeconds(lag));
    return is_heard ? status : trouble;
  }

  // A draining replica withdraws its key, and serves each partition until another replica has
  // rebuilt it.
  void BeginDrain() override { is_draining_ = true; }
  bool HasHandedOver() override {
    const MutexLock lock(mutex_);
    return std::all_of(followers_.begin(), followers_.end(),
                       [&](const auto& entry) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
                         return owners_[entry.first].empty();
                       });
  }
  void StopWaiting() override { stopping_.request_stop(); }

 private:
  std::vector<std::string> Owners() {
    const MutexLock lock(mutex_);
    return owners_;
  }

  // Returns null unless the partition is served here. Then it can be asked without NATS.
  std::shared_ptr<PartitionFollower> ServingHere(size_t partition) {
    const MutexLock lock(mutex_);
    const auto found = followers_.find(partition);
    return found != followers_.end() && found->second->is_serving() ? found->second : nullptr;
  }

  bool IsStalled() {
    const MutexLock lock(mutex_);
    return std::chrono::steady_clock::now() - last_heard_ > kLongestUnheard ||
           std::any_of(followers_.begin(), followers_.end(),
                       [](const auto& entry) { return !entry.second->Examine().ok(); });
  }

  // A holder refuses a question about a position that it has not reached, and one that is
  // overloaded does not answer in time. One that is still rebuilding does not listen, which NATS
  // reports.
  IngestWindow::Progress AskForProgress(IngestWindow::Positions& positions) {
    using enum IngestWindow::Progress;
    std::vector<size_t> asked;
    std::deque<nats::Connection::Request> requests;
    std::vector<const nats::Connection::Request*> pointers;
    for (size_t partition = 0; partition < positions.size(); ++partition) {
      if (positions[partition] == 0) continue;
      Question question;
      question.set_position(positions[partition]);
      if (const auto here = ServingHere(partition); here && here->Reply(question).ok()) {
        positions[partition] = 0;
        continue;
      }
      asked.push_back(partition);
      pointers.push_back(&requests.emplace_back(nats::Connection::Request{
          replica_.AskSubject(partition, ""), question.SerializeAsString()}));
    }
    const auto replies = connection_->Exchange(pointers, kProgressTimeout);
    IngestWindow::Progress progress = kJudged;
    for (size_t i = 0; i < asked.size(); ++i) {
      if (AnswerIn(replies[i]).ok()) {
        positions[asked[i]] = 0;
      } else if (progress != kBehind) {
        progress = absl::IsNotFound(replies[i].status()) ? kUnserved : kBehind;
      }
    }
    return progress;
  }

  // Asks what is still unavailable. True if nothing is left.
  bool AskAgain(const std::vector<Asked>& asked, const std::vector<std::string>& replicas,
                std::vector<absl::StatusOr<Answer>>& answers) {
    bool is_whole = true;
    const auto take = [&](size_t i, absl::StatusOr<Answer> answer) {
      answers[i] = answer.ok() ? std::move(answer)
                               : At(Cat("partition ", asked[i].partition), answer.status());
      is_whole &= !absl::IsUnavailable(answers[i].status());
    };
    std::vector<size_t> open;
    std::deque<nats::Connection::Request> requests;
    std::vector<const nats::Connection::Request*> pointers;
    for (size_t i = 0; i < asked.size(); ++i) {
      if (!absl::IsUnavailable(answers[i].status())) continue;
      const size_t partition = asked[i].partition;
      if (const auto here =
              replicas[partition] == replica_.name ? ServingHere(partition) : nullptr) {
        take(i, here->Reply(asked[i].question));
        continue;
      }
      open.push_back(i);
      requests.push_back({replica_.AskSubject(asked[i].partition, replicas[asked[i].partition]),
                          asked[i].question.SerializeAsString()});
      pointers.push_back(&requests.back());
    }
    const auto replies = connection_->Exchange(pointers, kAnswerTimeout);
    for (size_t i = 0; i < open.size(); ++i) take(open[i], AnswerIn(replies[i]));
    return is_whole;
  }

  void KeepAnnouncing(const std::stop_token& stop) {
    // After an outage every key has lapsed, so the list is believed only once all have had time to
    // renew theirs.
    constexpr int kRoundsAfterOutage = 5;
    int rounds_to_wait = 0;
    std::vector<std::string> known;
    absl::Status clock;
    do {
      const absl::Status compared = CompareClocks(*jetstream_, replica_.tenants.clock());
      if (compared.ok() || ErrorReasonOf(compared) == kClockInDoubt) clock = compared;
      absl::Status status = is_draining_ || !clock.ok() ? jetstream_->Withdraw(replica_.name)
                                                        : jetstream_->Announce(replica_.name);
      const auto replicas = status.ok() ? jetstream_->ListReplicas() : status;
      const bool has_changed = replicas.ok() && --rounds_to_wait < 0 && *replicas != known;
      rounds_to_wait = replicas.ok() ? std::max(rounds_to_wait, 0) : kRoundsAfterOutage;
      std::vector<std::string> owners;
      if (has_changed) {
        known = *replicas;
        owners = AssignPartitions(count(), known);
        Log(Severity::kInfo, known.size(), " replicas share ", count(), " partitions");
      }
      const MutexLock lock(mutex_);
      clock_problem_ = clock;
      if (has_changed) owners_ = std::move(owners);
      if (replicas.ok()) last_heard_ = std::chrono::steady_clock::now();
      if (!replicas.ok()) trouble_ = replicas.status();
    } while (Pause(stop, 500ms));
  }

  void Balance() {
    const std::vector<std::string> owners = Owners();
    std::vector<Asked> leaving;
    for (size_t number = 0; number < count(); ++number) {
      const MutexLock lock(mutex_);
      const bool is_held = followers_.contains(number);
      if (owners[number] == replica_.name && !is_held)
        followers_[number] = std::make_shared<PartitionFollower>(
            replica_, relay_, checkpoints_, number,
            [this, number](const std::string& watch_id) { Notify(watch_id, number); });
      if (owners[number] != replica_.name && !owners[number].empty() && is_held)
        leaving.push_back({number});
    }
    std::vector<absl::StatusOr<Answer>> answers(leaving.size(), absl::UnavailableError(""));
    AskAgain(leaving, owners, answers);
    // The dropped followers are destroyed after the lock is released, because each waits for its
    // thread.
    std::vector<std::shared_ptr<PartitionFollower>> dropped;
    const MutexLock lock(mutex_);
    for (size_t i = 0; i < leaving.size(); ++i) {
      if (!answers[i].ok()) continue;
      dropped.push_back(std::move(followers_.extract(leaving[i].partition).mapped()));
      dropped.back()->RequestStop();
      Log(Severity::kInfo, "handed over partition ", leaving[i].partition);
    }
  }

  const std::unique_ptr<nats::Connection> connection_;
  const std::unique_ptr<nats::JetStream> jetstream_;
  const Replica replica_;
  UpdateRelay relay_;
  Checkpoints checkpoints_;
  HistoryBacklog backlog_;
  IngestWindow window_;
  JoinedPublisher publisher_{*jetstream_, window_};
  Gauges gauges_;
  std::atomic<bool> is_draining_ = false;
  std::stop_source stopping_;

  Mutex mutex_;
  std::vector<std::string> owners_ ABSL_GUARDED_BY(mutex_);
  std::map<size_t, std::shared_ptr<PartitionFollower>> followers_ ABSL_GUARDED_BY(mutex_);
  std::chrono::steady_clock::time_point last_heard_ ABSL_GUARDED_BY(mutex_) =
      std::chrono::steady_clock::now();
  absl::Status trouble_ ABSL_GUARDED_BY(mutex_) = absl::UnavailableError("NATS does not answer");
  absl::Status clock_problem_ ABSL_GUARDED_BY(mutex_);

  std::unique_ptr<nats::Subscription> notifications_;
  std::jthread announcer_;
  std::jthread balancer_;
  std::jthread mender_;
};

}  // namespace

absl::Status CheckCluster(const ClusterOptions& options, const verifier::Policy& policy) {
  // A rebuild without a snapshot counts back from the progress, which trails the present.
  if (const Duration least = RebuildWindow(policy) + 2min; options.retention < least) {
    return Invalid("--nats-retention: with this close_after it must be at least ",
                   FormatDuration(least));
  }
  return nats::Connection::Check(options);
}

absl::StatusOr<std::unique_ptr<PartitionRouter>> JoinCluster(Tenants& tenants, size_t count,
                                                             const ClusterOptions& options) {
  DIME_ASSIGN_OR_RETURN(auto connection, nats::Connection::Open(options));
  DIME_ASSIGN_OR_RETURN(auto jetstream, nats::JetStream::Open(*connection, options, count));
  DIME_RETURN_IF_ERROR(CompareClocks(*jetstream, tenants.clock()));
  verifier::SetDigestSeed(jetstream->digest_seed());
  auto cluster = std::make_unique<Cluster>(tenants, count, options, std::move(connection),
                                           std::move(jetstream));
  DIME_RETURN_IF_ERROR(cluster->Start());
  return cluster;
}

}  // namespace dime::services
