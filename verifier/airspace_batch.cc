// Hearing many frames, while fetching from memory what the next ones will need.
#include "verifier/airspace.h"

namespace dime::verifier {

// A group of frames takes three steps before it is heard, since each step can follow only the
// pointers that the one before it has fetched. So four groups are under way at once.
void Airspace::Hear(std::span<const drip::Frame> frames) {
  constexpr size_t kGroupSize = 16;
  struct Group {
    std::span<const drip::Frame> frames;
    std::array<std::optional<Pool::iterator>, kGroupSize> senders;
    absl::InlinedVector<const Observation*, kGroupSize> with_evidence;

    // Other receivers' copies of a frame tend to follow it at once.
    bool NeedsFetching(size_t i) const {
      return senders[i] && (i == 0 || senders[i - 1] != senders[i]);
    }
  };
  std::array<Group, 4> groups;

  for (size_t turn = 0, left = frames.size(); left > 0; ++turn) {
    Group& first = groups[(turn + 3) % groups.size()];
    Group& second = groups[(turn + 2) % groups.size()];
    const Group& third = groups[(turn + 1) % groups.size()];
    const Group& due = groups[turn % groups.size()];

    first.frames = frames.first(std::min(kGroupSize, frames.size()));
    frames = frames.subspan(first.frames.size());
    for (size_t i = 0; i < first.frames.size(); ++i) {
      first.senders[i].reset();
      if (const auto entry = senders_.find(first.frames[i].address); entry != senders_.end())
        first.senders[i].emplace(entry->second);
    }
    for (size_t i = 0; i < first.frames.size(); ++i) {
      if (!first.NeedsFetching(i)) continue;
      const Sender& sender = **first.senders[i];
      sender.observation.PrefetchSelf(&sender, first.frames[i], prefetcher_);
    }

    second.with_evidence.clear();
    for (size_t i = 0; i < second.frames.size(); ++i) {
      if (!second.NeedsFetching(i)) continue;
      const Sender& sender = **second.senders[i];
      if (!sender.observation.Prefetch(second.frames[i], prefetcher_)) continue;
      prefetcher_.Add(&sender, sizeof(sender));
      second.with_evidence.push_back(&sender.observation);
    }

    for (const Observation* observation : third.with_evidence)
      observation->PrefetchForEvidence(prefetcher_);

    if (frames.size() >= 2 * kGroupSize) prefetcher_.AddAll(frames.subspan(kGroupSize, kGroupSize));
    if (due.frames.empty()) prefetcher_.Fetch();
    prefetcher_.Touch();
    for (size_t i = 0; i < due.frames.size(); ++i, --left) {
      prefetcher_.RequestPart(due.frames.size() - i);
      if (i < frames.size()) senders_.prefetch(frames[i].address);
      const uint64_t evicted = evicted_;
      Hear(due.frames[i], due.senders[i]).IgnoreError();
      if (evicted_ == evicted) continue;
      // Any sender that was found may be gone.
      for (Group& group : groups) {
        group.senders = {};
        group.with_evidence.clear();
      }
    }
  }
}

void Airspace::PrefetchForVerdicts(std::span<const drip::Address> addresses) {
  for (const drip::Address address : addresses) {
    if (const auto entry = senders_.find(address); entry != senders_.end())
      prefetcher_.Add(&*entry->second, sizeof(Sender));
  }
  prefetcher_.Fetch();
}

}  // namespace dime::verifier
