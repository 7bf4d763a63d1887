#include "services/verifier/watches/merged_watch.h"

#include "drip/ed25519.h"
#include "services/verifier/partitions/partition.h"

namespace dime::services {
namespace {

constexpr Duration kPauseAfterSilence = 250ms;
// A watch ends when a partition has been silent for this long, because silence would pass old
// verdicts off as current. This is longer than a takeover.
constexpr Duration kLongestGap = 20s;

}  // namespace

MergedWatch::MergedWatch(PartitionRouter& partitions, const std::string& tenant)
    : partitions_(partitions), parts_(partitions.count()), has_changes_(partitions.count()) {
  question_.set_tenant(tenant);
  question_.mutable_watch()->set_takes_encoded(true);
  question_.mutable_watch()->set_id(drip::ToHex(drip::RandomBytes(12)));
  partitions_.SetNotifier(question_.watch().id(), [this](size_t number) {
    if (number < has_changes_.size()) has_changes_[number] = true;
  });
}

MergedWatch::~MergedWatch() { partitions_.SetNotifier(question_.watch().id(), {}); }

void MergedWatch::End() {
  question_.mutable_watch()->set_ends(true);
  std::vector<PartitionRouter::Asked> asked(parts_.size());
  for (size_t number = 0; number < asked.size(); ++number) asked[number] = {number, question_};
  partitions_.Ask(std::move(asked), {});
}

void MergedWatch::SetView(v1::SenderView view) {
  if (view == question_.watch().request().view()) return;
  question_.mutable_watch()->mutable_request()->set_view(view);
  for (Part& part : parts_) {
    // A partition starts anew when it finds that the count of rounds is not its own, which is at
    // most one ahead.
    part.round += 2;
    part.current_since = part.last_question = {};
  }
}

SteadyTime MergedWatch::current_since() const {
  return std::ranges::min_element(parts_, {}, &Part::current_since)->current_since;
}

bool MergedWatch::IsDue(size_t number, SteadyTime now, SteadyTime wanted_since) {
  const Part& part = parts_[number];
  if (part.has_failed) return now - part.last_question >= kPauseAfterSilence;
  return has_changes_[number].exchange(false) || part.last_question < wanted_since ||
         now - part.last_question >= kWatchKeepalive;
}

absl::StatusOr<MergedWatch::Step> MergedWatch::Next(SteadyTime now, SteadyTime wanted_since) {
  std::vector<PartitionRouter::Asked> asked;
  for (size_t number = 0; number < parts_.size(); ++number) {
    if (!IsDue(number, now, wanted_since)) continue;
    parts_[number].last_question = now;
    asked.push_back({number, question_});
    asked.back().question.mutable_watch()->set_round(parts_[number].round);
  }
  Step step;
  if (asked.empty()) return step;
  std::vector<absl::StatusOr<Answer>> answers = partitions_.Ask(asked, {});
  for (size_t i = 0; i < asked.size(); ++i) {
    Part& part = parts_[asked[i].partition];
    part.has_failed = !answers[i].ok();
    if (!part.has_failed) Take(*answers[i], asked[i].partition, step);
    if (now - part.last_answer > kLongestGap) return answers[i].status();
  }
  return step;
}

void MergedWatch::Take(Answer& answer, size_t number, Step& step) {
  Part& part = parts_[number];
  ++part.round;
  part.last_answer = std::chrono::steady_clock::now();
  if (answer.restarted()) part.doubtful.merge(std::exchange(part.shown, {}));
  const size_t before = step.changes.size();
  const auto show = [&](const std::string& address, std::string sender) {
    part.shown.insert(address);
    part.doubtful.erase(address);
    step.changes.push_back({number, address, std::move(sender)});
  };
  // A replica of the first release does not know of encoded senders.
  for (const v1::Sender& sender : answer.senders())
    show(sender.address(), sender.SerializeAsString());
  for (Answer::EncodedSender& encoded : *answer.mutable_encoded_senders()) {
    show(encoded.address(), std::move(*encoded.mutable_sender()));
    if (!encoded.det_of_apps().empty())
      step.changes.back().det_of_apps =
          drip::Det::Parse(encoded.det_of_apps()).value_or(drip::Det());
  }
  for (const std::string& address : answer.removed_addresses()) {
    part.shown.erase(address);
    step.changes.push_back({number, address});
  }
  if (answer.has_next_in_microseconds()) has_changes_[number] = true;
  step.has_more |=
      !answer.caught_up() || step.changes.size() - before >= verifier::Watch::kMaxPerLane;
  if (!answer.caught_up()) return;
  part.current_since = part.last_question;
  for (const std::string& address : std::exchange(part.doubtful, {}))
    step.changes.push_back({number, address});
}

}  // namespace dime::services
