#include "services/verifier/watches/watch_hub.h"

namespace dime::services {
namespace {

// The partitions are asked as often as the most eager viewer wants, within these bounds.
constexpr Duration kShortestStep = 20ms;
constexpr Duration kLongestStep = 1s;
// What a viewer needed is kept up for at least this long after it has left, for the next page or
// reload.
constexpr Duration kLinger = 10s;
constexpr Duration kPatienceOfList = 10s;

// Viewers with the same interval are served at the same moments, and so get the same responses.
SteadyTime NextMultiple(SteadyTime now, Duration interval) {
  return now - now.time_since_epoch() % interval + interval;
}

v1::SenderView ViewFor(Form form) {
  if (form == Form::kBasic) return v1::SENDER_VIEW_BASIC;
  return form == Form::kFull ? v1::SENDER_VIEW_FULL : v1::SENDER_VIEW_STANDARD;
}

}  // namespace

WatchHub::Subscription::~Subscription() {
  const MutexLock lock(hub_.mutex_);
  if (const std::optional<std::string>& holder = member_->holder) {
    --hub_.watches_;
    if (--hub_.watches_by_holder_[*holder] == 0) hub_.watches_by_holder_.erase(*holder);
  }
  hub_.members_.erase(member_);
  hub_.last_leave_ = std::chrono::steady_clock::now();
}

void WatchHub::Subscription::SetWake(std::function<void()> wake) {
  const MutexLock lock(hub_.mutex_);
  member_->wake = std::move(wake);
}

void WatchHub::Subscription::Await(Duration patience) {
  MutexLock lock(hub_.mutex_);
  member_->woken.wait_for(lock, patience, [&] { return member_->is_woken; });
}

absl::StatusOr<ViewerUpdate> WatchHub::Subscription::Take() {
  const MutexLock lock(hub_.mutex_);
  DIME_RETURN_IF_ERROR(member_->failure);
  ViewerUpdate update = member_->viewer.Take(hub_.table_);
  member_->is_woken = update.has_more;
  return update;
}

WatchHub::WatchHub(PartitionRouter& partitions, std::string tenant, const verifier::Policy& policy,
                   const Sites& sites)
    : partitions_(partitions),
      tenant_(std::move(tenant)),
      policy_(policy),
      sites_(sites),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

std::unique_ptr<WatchHub::Subscription> WatchHub::Join(Interest interest,
                                                       std::optional<std::string> holder) {
  const auto member = members_.emplace(members_.end(), std::move(interest), std::move(holder));
  last_join_ = member->joined;
  joined_.notify_one();
  return std::make_unique<Subscription>(*this, member);
}

absl::StatusOr<std::unique_ptr<WatchHub::Subscription>> WatchHub::Subscribe(
    Interest interest, const std::string& holder) {
  const MutexLock lock(mutex_);
  if (watches_ == kMaxWatches)
    return absl::ResourceExhaustedError(
        Cat("a tenant may have ", kMaxWatches, " watches open at once"));
  if (watches_by_holder_[holder] == kMaxWatchesOfHolder) {
    return absl::ResourceExhaustedError(
        Cat("one credential may have ", kMaxWatchesOfHolder, " watches open at once"));
  }
  ++watches_;
  ++watches_by_holder_[holder];
  return Join(std::move(interest), holder);
}

std::unique_ptr<WatchHub::Subscription> WatchHub::SubscribeUncounted(Interest interest) {
  const MutexLock lock(mutex_);
  return Join(std::move(interest), std::nullopt);
}

absl::StatusOr<std::vector<std::shared_ptr<const Item>>> WatchHub::List(const Interest& interest) {
  const std::unique_ptr<Subscription> subscription = SubscribeUncounted(interest);
  subscription->Await(kPatienceOfList);
  const MutexLock lock(mutex_);
  DIME_RETURN_IF_ERROR(subscription->member_->failure);
  if (!subscription->member_->viewer.has_begun())
    return absl::UnavailableError("not every partition has answered");
  std::vector<std::shared_ptr<const Item>> items;
  for (const std::shared_ptr<const Item>& item : table_.items) {
    if (item && interest.Matches(*item)) items.push_back(item);
  }
  return items;
}

void WatchHub::Wake(Member& member) {
  member.is_woken = true;
  member.woken.notify_one();
  if (member.wake) member.wake();
}

void WatchHub::Run(const std::stop_token& stop) {
  MutexLock lock(mutex_);
  const auto has_viewer = [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return std::ranges::any_of(members_, [](const Member& member) { return member.failure.ok(); });
  };
  while (joined_.wait(lock, stop, has_viewer) && !stop.stop_requested()) {
    lock.unlock();
    const absl::Status status = Follow(stop);
    lock.lock();
    table_ = {};
    for (Member& member : members_) {
      member.failure.Update(status);
      if (!status.ok()) Wake(member);
    }
  }
}

std::optional<WatchHub::Plan> WatchHub::MakePlan(Plan plan) {
  const MutexLock lock(mutex_);
  plan.now = std::chrono::steady_clock::now();
  if (members_.empty() && plan.now - last_leave_ >= kLinger) return std::nullopt;
  if (plan.now - plan.counted_since >= kLinger) {
    plan.needs = std::exchange(plan.recent, {});
    plan.counted_since = plan.now;
  }
  plan.interval = kLongestStep;
  plan.needs.site = sites_.Of(tenant_);
  plan.wanted_since = last_join_;
  for (const Member& member : members_) {
    plan.needs.Add(member.viewer.interest());
    plan.recent.Add(member.viewer.interest());
    plan.interval = std::clamp(member.viewer.interest().interval, kShortestStep, plan.interval);
  }
  return plan;
}

absl::Status WatchHub::Follow(const std::stop_token& stop) {
  MergedWatch watch(partitions_, tenant_);
  Picture picture(partitions_, tenant_, policy_);
  SteadyTime next_release;
  for (std::optional<Plan> plan = MakePlan(Plan()); plan; plan = MakePlan(*plan)) {
    watch.SetView(ViewFor(plan->needs.senders));
    DIME_ASSIGN_OR_RETURN(MergedWatch::Step step, watch.Next(plan->now, plan->wanted_since));
    Publish(picture.Apply(std::move(step.changes), plan->needs));
    if (stop.stop_requested()) return absl::OkStatus();
    // The viewers wait for a round of changes to end, but in a flood it never does.
    if (next_release == SteadyTime()) next_release = NextMultiple(plan->now, plan->interval);
    if (step.has_more && std::chrono::steady_clock::now() < next_release) continue;
    Release(plan->now, watch.current_since());
    next_release = {};
    if (step.has_more) continue;
    std::this_thread::sleep_until(NextMultiple(plan->now, kShortestStep));
    MutexLock lock(mutex_);
    joined_.wait_until(
        lock, stop, NextMultiple(plan->now, plan->interval),
        [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return last_join_ > plan->now; });
  }
  watch.End();
  return absl::OkStatus();
}

void WatchHub::Publish(const std::vector<Picture::Change>& changes) {
  if (changes.empty()) return;
  // The items that are replaced are destroyed after the lock is released.
  std::vector<std::shared_ptr<const Item>> before;
  before.reserve(changes.size());
  const MutexLock lock(mutex_);
  for (const Picture::Change& change : changes) {
    table_.items.resize(std::max(table_.items.size(), change.number + 1));
    table_.proven.resize(table_.items.size());
    table_.proven[change.number] = change.item && change.item->content().is_proven;
    before.push_back(std::exchange(table_.items[change.number], change.item));
  }
  for (Member& member : members_) {
    if (!member.viewer.has_begun() || !member.failure.ok()) continue;
    for (size_t i = 0; i < changes.size(); ++i)
      member.viewer.Note(changes[i].number, before[i], changes[i].item.get(), changes[i].novelty);
  }
}

void WatchHub::Release(SteadyTime now, SteadyTime current_since) {
  const MutexLock lock(mutex_);
  for (Member& member : members_) {
    Viewer& viewer = member.viewer;
    // A new viewer begins only with what is at least as new as its call.
    const bool begins = !viewer.has_begun() && member.joined <= current_since;
    if (begins) viewer.Begin(table_);
    if (!viewer.has_begun() || now < member.next_release) continue;
    member.next_release = NextMultiple(now, std::max(viewer.interest().interval, kShortestStep));
    if (viewer.Release() || begins) Wake(member);
  }
}

}  // namespace dime::services
