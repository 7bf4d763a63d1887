#include "observer/lookups.h"

#include "wire/plain/json.h"

namespace dime::observer {
namespace {

constexpr Duration kLookupInterval = 1min;
// Anyone can make up DETs, and the app pays for each look-up.
constexpr ptrdiff_t kMaxUnprovenLookups = 30;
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

std::optional<std::string> Lookups::Next(const verifier::Airspace& airspace, Time now) {
  std::erase_if(asked_,
                [&](const auto& one) { return Apart(one.second.time, now) >= kLookupInterval; });
  const bool takes_unproven = std::ranges::count_if(asked_, [](const auto& one) {
                                return !one.second.is_proven;
                              }) < kMaxUnprovenLookups;
  while ((position_ = airspace.NextAddress(position_))) {
    const bool is_proven = airspace.IsProven(*position_);
    if (!is_proven && !takes_unproven) continue;
    const verifier::Verdict verdict = *airspace.Judge(*position_, false, false);
    if (now - verdict.last_seen >= kLookupInterval || !WouldHelp(verdict) ||
        !asked_.try_emplace(*verdict.det, Asked{now, is_proven}).second)
      continue;
    v1::ValidateChainRequest request;
    request.set_det(verdict.det->ToString());
    // A revoked DET has left DNS, so only its Link shows a verifier that it was ever registered.
    for (const drip::Fact& fact : airspace.FactsOf(*position_)) {
      const auto* link = std::get_if<drip::EncodedEndorsement>(&fact.what);
      if (link != nullptr && link->bytes.size() == drip::Endorsement::kSize &&
          request.links().size() < kMaxLinksOfLookup)
        request.add_links(drip::ToString(link->bytes));
    }
    return wire::ToJson(request);
  }
  return std::nullopt;
}

}  // namespace dime::observer
