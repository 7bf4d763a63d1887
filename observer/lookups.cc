#include "observer/lookups.h"

#include "wire/plain/json.h"

namespace dime::observer {
namespace {

constexpr Duration kLookupInterval = 1min;
// Anyone can make up DETs, and the app pays for each look-up.
constexpr ptrdiff_t kMaxUnprovenLookups = 30;
// It is remembered for this long whose turn has come.
constexpr Duration kTurnMemory = 30min;
// A verifier takes this many from an app.
constexpr size_t kMaxLinksOfLookup = 8;

// A look-up can bring a missing key, or the standing of one that no current status list covers.
bool WouldHelp(const verifier::Verdict& verdict) {
  const verifier::Path& path = verdict.path;
  if (!verdict.det || !verdict.det->is_supported() || path.IsRevoked()) return false;
  if (path.status == verifier::PathStatus::kGood)
    return path.steps.size() > 1 && path.WorstRevocation() != verifier::Revocation::kRegistered;
  return verdict.state != verifier::TrustState::kNone;
}

}  // namespace

std::vector<drip::Address> Lookups::Choose(const verifier::Airspace& airspace, Time now) {
  std::erase_if(asked_, [&](const auto& one) {
    return Apart(one.second.time, now) >= (one.second.is_proven ? kLookupInterval : kTurnMemory);
  });
  const auto is_recent = [&](const Asked& one) { return Apart(one.time, now) < kLookupInterval; };
  ptrdiff_t allowance = kMaxUnprovenLookups - std::ranges::count_if(asked_, [&](const auto& one) {
                          return !one.second.is_proven && is_recent(one.second);
                        });
  // Whoever has waited longest comes first, so that no choice of address jumps the queue.
  std::vector<std::tuple<Time, drip::Address, drip::Det>> waiting;
  for (auto at = airspace.NextAddress({}); at; at = airspace.NextAddress(at)) {
    if (allowance <= 0 && !airspace.IsProven(*at)) continue;
    const verifier::Verdict verdict = *airspace.Judge(*at, false, false);
    if (now - verdict.last_seen >= kLookupInterval || !WouldHelp(verdict)) continue;
    const auto asked = asked_.find(*verdict.det);
    if (asked == asked_.end()) {
      waiting.emplace_back(verdict.first_seen, *at, *verdict.det);
    } else if (!is_recent(asked->second)) {
      waiting.emplace_back(asked->second.time + kLookupInterval, *at, *verdict.det);
    }
  }
  std::ranges::sort(waiting);
  std::vector<drip::Address> chosen;
  for (const auto& [since, address, det] : waiting) {
    const bool is_proven = airspace.IsProven(address);
    const auto asked = asked_.find(det);
    if ((asked != asked_.end() && is_recent(asked->second)) || (!is_proven && allowance-- <= 0))
      continue;
    asked_[det] = {now, is_proven};
    chosen.push_back(address);
  }
  std::ranges::reverse(chosen);
  return chosen;
}

std::optional<std::string> Lookups::Next(const verifier::Airspace& airspace, Time now) {
  if (!round_) round_ = Choose(airspace, now);
  while (!round_->empty()) {
    const drip::Address address = round_->back();
    round_->pop_back();
    const std::optional<verifier::Verdict> verdict = airspace.Judge(address, false, false);
    if (!verdict || !verdict->det) continue;
    v1::ValidateChainRequest request;
    request.set_det(verdict->det->ToString());
    // A revoked DET has left DNS, so only its Link shows a verifier that it was ever registered.
    for (const drip::Fact& fact : airspace.FactsOf(address)) {
      const auto* link = std::get_if<drip::EncodedEndorsement>(&fact.what);
      if (link != nullptr && link->bytes.size() == drip::Endorsement::kSize &&
          request.links().size() < kMaxLinksOfLookup)
        request.add_links(drip::ToString(link->bytes));
    }
    return wire::ToJson(request);
  }
  round_.reset();
  return std::nullopt;
}

}  // namespace dime::observer
