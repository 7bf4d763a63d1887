#include "verifier/rules/patterns.h"

namespace dime::verifier {
namespace {

double ReachIn(Duration duration, const Policy& policy) {
  return policy.stray_distance_m +
         policy.stray_speed_mps * InSeconds(duration + policy.clock_error);
}

// Rule 7.5: neither pattern counts while the address also carries a party whose position is not
// known. The frames may be that party's, and its Links or evidence lost.
bool HasUnplacedParty(std::span<const Party> parties, Time time, const Policy& policy) {
  const auto is_near = [&](const Point* point) {
    return point != nullptr && Apart(point->time(), time) < policy.pass_life;
  };
  return std::ranges::any_of(parties, [&](const Party& party) {
    return party.last_heard >= time - policy.pass_life && !is_near(party.before) &&
           !is_near(party.after);
  });
}

}  // namespace

bool CouldReach(const Point& one, const Point& other, const Policy& policy) {
  // The aircraft's clock or a receiver's may be wrong, so the longer of the two spans counts.
  return one.MetresTo(other) <=
         ReachIn(std::max(Apart(one.time(), other.time()), Apart(one.received(), other.received())),
                 policy);
}

bool IsAlwaysInReach(const Point& one, const Point& other, const Policy& policy) {
  return one.MetresTo(other) <= ReachIn({}, policy);
}

std::optional<double> MetresAstray(const Point& claimed, bool clock_is_borne_out,
                                   std::span<const Party> parties, const Policy& policy) {
  // Rule 7.1: a Location without a fresh time of its own is dated by its receiver, so it counts
  // only if that receiver's clock is known to be right.
  if (!claimed.is_fresh() && !clock_is_borne_out) return std::nullopt;

  // Rule 7.2: a Location is astray if it is beyond reach of the signed position before it and of
  // the one after it. One is not enough: the fix may have jumped, and the next signature been lost.
  std::optional<double> metres;
  for (const Party& party : parties) {
    for (const Point* neighbour : {party.before, party.after}) {
      if (neighbour != nullptr && CouldReach(*neighbour, claimed, policy)) return std::nullopt;
    }
    if (party.before != nullptr && party.after != nullptr)
      metres = std::min(party.before->MetresTo(claimed), party.after->MetresTo(claimed));
  }
  return HasUnplacedParty(parties, claimed.time(), policy) ? std::nullopt : metres;
}

// Rule 7.3: one flipped bit can make a false Location, so it takes several without a long pause.
// They count only for a while after the last.
std::optional<Finding> FindAstrayPattern(std::span<AstrayLocation> astray, Time latest,
                                         const Policy& policy) {
  std::ranges::sort(astray, {}, &AstrayLocation::time);
  Finding run{Reason::kUnsignedLocationAstray};
  for (const AstrayLocation& location : astray) {
    if (location.time - run.last > policy.unsigned_life) run.count = 0;
    ++run.count;
    run.last = location.time;
    run.amount = location.metres;
  }
  if (run.count < policy.unsigned_count || latest - run.last > policy.unsigned_life)
    return std::nullopt;
  return run;
}

// Rule 7.4: the sender keeps naming other DETs while one signer passes. A change of session ID
// never looks like this, whichever frames are lost: each DET is named only before the other's first
// pass, or after its last.
bool HasBorrowedSignatures(const BorrowingFacts& sender, const Policy& policy) {
  if (sender.has_own_id || HasUnplacedParty(sender.parties, sender.latest, policy)) return false;
  const Duration margin = sender.has_several_receivers
                              ? std::max(policy.clock_error, policy.reorder_window)
                              : policy.reorder_window;
  size_t count = 0;
  Time last;
  for (const Time time : sender.namings) {
    if (time <= sender.passing.not_before + margin || time >= sender.passing.not_after - margin)
      continue;
    ++count;
    last = std::max(last, time);
  }
  return count >= policy.unsigned_count && sender.latest - last <= policy.unsigned_life;
}

}  // namespace dime::verifier
