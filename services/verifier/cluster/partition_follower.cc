#include "services/verifier/cluster/partition_follower.h"

#include "base/log.h"
#include "base/pause.h"
#include "services/verifier/history/writer.h"
#include "wire/scratch.h"

namespace dime::services {
namespace {

// A follower stops answering when it is this far behind its stream, because its verdicts would
// mislead. This is longer than a JetStream leader election.
constexpr Duration kMaxLag = 15s;
// A new holder waits at most this long for DNS before it serves. Until then the senders whose keys
// or standing it is still asking for would show as Unverifiable.
constexpr Duration kDnsPatience = 3s;

// Partitions are cut at different seconds, so that their writes are spread out.
size_t CutOffsetOf(size_t partition) { return partition * 7; }

}  // namespace

PartitionFollower::PartitionFollower(const Replica& replica, UpdateRelay& relay,
                                     Checkpoints& checkpoints, size_t number,
                                     std::function<void(const std::string&)> notify_here)
    : replica_(replica),
      relay_(relay),
      checkpoints_(checkpoints),
      number_(number),
      name_(drip::ToHex(drip::RandomBytes(8))),
      subject_(replica.jetstream.FramesSubject(number)),
      partition_(std::make_shared<Partition>(
          replica.tenants,
          Partition::Options{.partitions = replica.partitions,
                             .uses_shared_cache = true,
                             .notify =
                                 [&replica, number, notify_here = std::move(notify_here)](
                                     const std::string& asker, const std::string& watch_id) {
                                   if (asker == replica.name) return notify_here(watch_id);
                                   replica.connection.Publish(replica.NotifySubject(asker),
                                                              Cat(watch_id, " ", number));
                                 },
                             .recording =
                                 [this] {
                                   return history::Recorder::Options{
                                       .cut_offset = CutOffsetOf(number_),
                                       .recorded_until = recorded_until_};
                                 }})),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

Duration PartitionFollower::lag() const {
  const Time applied = now_;
  return applied == Time() ? Duration() : replica_.tenants.clock().Now() - applied;
}

bool PartitionFollower::is_serving() const { return is_caught_up_ && lag() <= kMaxLag; }

absl::Status PartitionFollower::Examine() const {
  const auto silence = std::chrono::floor<Duration>(Steady::now() - last_applied_.load());
  const Duration behind = std::max(silence, is_caught_up_ ? lag() : Duration());
  if (behind <= kMaxLag) return absl::OkStatus();
  return absl::UnavailableError(
      Cat("partition ", number_, " is ", behind / 1s, " s behind its stream"));
}

absl::StatusOr<nats::StreamReader> PartitionFollower::Begin() {
  if (!relay_.is_caught_up()) return absl::UnavailableError("the shared updates are being read");
  DIME_ASSIGN_OR_RETURN(const auto progress, replica_.jetstream.GetProgress(number_));
  recorded_until_ = progress.value_or(Time());
  const absl::StatusOr<Checkpoint> checkpoint = checkpoints_.Load(number_);
  if (absl::IsUnavailable(checkpoint.status())) return checkpoint.status();
  const absl::Status status =
      checkpoint.ok() ? partition_->Restore(checkpoint->snapshot) : checkpoint.status();
  if (!status.ok()) {
    Log(Severity::kInfo, "partition ", number_, " starts from its stream: ", status.message());
    return nats::StreamReader(replica_.jetstream, subject_,
                              recorded_until_ - RebuildWindow(replica_.tenants.policy()));
  }
  Log(Severity::kInfo, "partition ", number_, " starts from its snapshot of ",
      FormatTime(checkpoint->cut));
  now_ = checkpoint->cut;
  position_ = checkpoint->position;
  partition_->Tick(now_);
  return nats::StreamReader(replica_.jetstream, subject_, checkpoint->cut, checkpoint->position);
}

void PartitionFollower::Run(const std::stop_token& stop) {
  std::optional<nats::StreamReader> reader;
  while (true) {
    if (absl::StatusOr<nats::StreamReader> begun = Begin(); begun.ok()) {
      reader.emplace(*std::move(begun));
      break;
    }
    if (!Pause(stop, 100ms)) return;
  }
  const history::Writer* writer = replica_.tenants.writer();
  Record tick;
  tick.set_holder(name_);
  Steady::time_point last_tick;
  Steady::time_point last_chores;
  // The follower is at the end once it reads its own tick, because that comes after every frame
  // that was acknowledged before it began.
  std::optional<Steady::time_point> reached_end;
  while (!stop.stop_requested()) {
    const auto steady_now = Steady::now();
    if (steady_now - last_tick >= 1s) {
      replica_.connection.Publish(subject_, tick.SerializeAsString());
      last_tick = steady_now;
    }
    wire::Scratch<Record, 8 << 10> record;
    verifier::Batch batch;
    if (writer != nullptr && writer->is_crowded()) {
      Pause(stop, 10ms);
    } else if (const auto entry = reader->Next(replica_.tenants.clock());
               entry && DecodeRecord(nats::DataOf(*entry->message), *record, batch)) {
      if (position_ > 0 && entry->position != position_ + 1) NoteGap();
      Apply(*record, batch, entry->time);
      position_ = entry->position;
      last_applied_ = steady_now;
      if (!reached_end && record->holder() == name_) reached_end = steady_now;
      if (reached_end) last_tick = steady_now;
    }
    if (reached_end && !is_caught_up_ &&
        (!AwaitsDns() || steady_now - *reached_end >= kDnsPatience)) {
      is_caught_up_ = BeginServing().ok();
    }
    if (steady_now - last_chores < 100ms) continue;
    last_chores = steady_now;
    partition_->Tick(now_);
    if (is_caught_up_) PostUpdates();
  }
}

bool PartitionFollower::AwaitsDns() const {
  const auto airspaces = partition_->Airspaces();
  return std::any_of(airspaces.begin(), airspaces.end(),
                     [](const auto& entry) { return entry.second->AwaitsDns(); });
}

void PartitionFollower::NoteGap() {
  Log(Severity::kError, "NATS has lost or dropped records of partition ", number_,
      ", so its open observations may lack frames");
  if (replica_.tenants.writer() != nullptr) history::Writer::NoteLoss();
  for (const auto& entry : partition_->Airspaces()) entry.second->MarkAllIncomplete();
}

void PartitionFollower::Cut(Time cut) {
  // Every airspace hands the frames that it holds to the history.
  for (const auto& entry : partition_->Airspaces()) entry.second->Hear({}, cut);
  if (is_caught_up_ && cut > recorded_until_ && checkpoints_.HasRoomFor(number_))
    checkpoints_.Post(number_, {cut, position_, partition_->Save()});
}

void PartitionFollower::Apply(const Record& record, const verifier::Batch& batch, Time time) {
  if (const Time cut = history::LastCut(time, CutOffsetOf(number_)); cut > now_.load()) Cut(cut);
  now_ = time;
  if (record.tenant().empty()) return;
  verifier::LiveAirspace& airspace = partition_->Hear(record.tenant(), batch, time);
  if (!record.holder().empty() && record.holder() != name_) airspace.Inherit(HandoverIn(record));
}

absl::Status PartitionFollower::BeginServing() {
  questions_.clear();
  for (const std::string& holder : {replica_.name, std::string()}) {
    DIME_ASSIGN_OR_RETURN(questions_.emplace_back(),
                          replica_.connection.Subscribe(replica_.AskSubject(number_, holder),
                                                        [this](natsMsg& asked) { Serve(asked); }));
  }
  Log(Severity::kInfo, "serving partition ", number_);
  return absl::OkStatus();
}

absl::StatusOr<Answer> PartitionFollower::Reply(const Question& question) const {
  if (is_serving() && position_ >= question.position()) return partition_->Reply(question);
  return absl::UnavailableError("it is behind its stream");
}

void PartitionFollower::Serve(natsMsg& request) const {
  Question question;
  absl::StatusOr<Answer> answer =
      nats::Parse(request, question) ? Reply(question) : Invalid("the question cannot be read");
  if (const absl::Status status = answer.status(); !status.ok()) {
    answer = Answer();
    answer->set_code(static_cast<int32_t>(status.code()));
    answer->set_message(MessageOf(status));
  }
  replica_.connection.Reply(request, answer->SerializeAsString());
}

void PartitionFollower::PostUpdates() {
  for (const auto& [tenant, airspace] : partition_->Airspaces()) {
    relay_.Post(subject_, Encode(tenant, name_, airspace->TakeHandover()));
    relay_.Post(replica_.jetstream.UpdatesSubject(), Encode(tenant, airspace->TakeUpdate()));
  }
}

}  // namespace dime::services
