#include "verifier/live/tenant_view.h"

#include "verifier/rules/apps.h"

namespace dime::verifier {
namespace {

// Returns the earlier of two ends, where an empty one means none.
template <typename T>
std::optional<T> EarlierOf(const std::optional<T>& a, const std::optional<T>& b) {
  return a && b ? std::min(a, b) : (a ? a : b);
}

}  // namespace

Verdict TenantView::ForApp(Verdict of_apps) const {
  std::optional<Verdict> fixed = fixed_.GetSender(of_apps.address, false);
  if (fixed && fixed->closed) fixed.reset();
  return VerdictForApp(app_, std::move(of_apps), std::move(fixed));
}

std::optional<Verdict> TenantView::GetSender(drip::Address address, bool with_track) const {
  if (!app_.empty()) {
    if (!apps_.HasLatelyHeard(app_, address)) return std::nullopt;
    std::optional<Verdict> of_apps = apps_.GetSender(address, false);
    return of_apps ? std::optional(ForApp(*std::move(of_apps))) : std::nullopt;
  }
  std::optional<Verdict> fixed = fixed_.GetSender(address, with_track);
  if (fixed && !fixed->closed) return fixed;
  std::optional<Verdict> of_apps = apps_.GetSender(address, with_track);
  return of_apps && (!fixed || !of_apps->closed) ? of_apps : fixed;
}

SenderPage TenantView::ListForApp(const SenderQuery& query, std::optional<drip::Address> after,
                                  size_t limit) const {
  SenderPage page =
      apps_.ListSenders({.with_ledger = query.with_ledger, .heard_by = app_}, after, limit);
  for (Verdict& verdict : page.senders) verdict = ForApp(std::move(verdict));
  std::erase_if(page.senders, [&](const Verdict& one) { return !query.filter.Matches(one); });
  return page;
}

SenderPage TenantView::ListSenders(const SenderQuery& query, std::optional<drip::Address> after,
                                   size_t limit) const {
  if (!app_.empty()) return ListForApp(query, after, limit);
  SenderPage page = fixed_.ListSenders(query, after, limit);
  SenderPage of_apps = apps_.ListSenders(query, after, limit);
  if (of_apps.senders.empty() && !of_apps.resume_after) return page;
  std::erase_if(page.senders,
                [&](const Verdict& one) { return one.closed && apps_.IsObserving(one.address); });
  for (Verdict& verdict : of_apps.senders) {
    const bool is_hidden = verdict.closed ? fixed_.GetSender(verdict.address, false).has_value()
                                          : fixed_.IsObserving(verdict.address);
    if (!is_hidden) page.senders.push_back(std::move(verdict));
  }
  std::ranges::sort(page.senders, {}, &Verdict::address);
  // The page goes only as far as both have looked.
  page.resume_after = EarlierOf(page.resume_after, of_apps.resume_after);
  if (page.senders.size() > limit && limit > 0)
    page.resume_after = EarlierOf(page.resume_after, {page.senders[limit - 1].address});
  std::erase_if(page.senders, [&](const Verdict& one) {
    return page.resume_after && one.address > *page.resume_after;
  });
  return page;
}

std::vector<drip::Det> TenantView::ListProvenDets(std::optional<drip::Det> after,
                                                  size_t limit) const {
  std::vector<drip::Det> dets;
  std::ranges::set_union(fixed_.ListProvenDets(after, limit), apps_.ListProvenDets(after, limit),
                         std::back_inserter(dets));
  dets.resize(std::min(dets.size(), limit));
  return dets;
}

TenantWatch::Update TenantWatch::Next() {
  Update update{fixed_.Next()};
  Watch::Update of_apps = apps_.Next();
  // An address that the fixed receivers have lost goes on if apps still hear it.
  std::erase_if(update.removed, [&](drip::Address address) {
    if (view_.fixed().IsObserving(address)) return false;
    std::optional<Verdict> verdict = view_.apps().GetSender(address, query_.with_track);
    if (!verdict || verdict->closed || !query_.filter.Matches(*verdict)) return false;
    update.senders.push_back(*std::move(verdict));
    return true;
  });
  // A change that the fixed receivers' verdict hides may still move an aircraft. So that verdict is
  // reported again, which has the watcher ask about the aircraft.
  const auto is_hidden = [&](drip::Address address) {
    if (!view_.fixed().IsObserving(address)) return false;
    if (!fixed_.Shows(address)) return true;
    if (auto verdict = view_.fixed().GetSender(address, query_.with_track))
      update.senders.push_back(*std::move(verdict));
    return true;
  };
  for (Verdict& verdict : of_apps.senders) {
    if (!is_hidden(verdict.address)) update.senders.push_back(std::move(verdict));
  }
  for (const drip::Address address : of_apps.removed) {
    if (!is_hidden(address)) update.removed.push_back(address);
  }
  for (const Verdict& shown : update.senders) {
    if (shown.only_apps || !apps_.Shows(shown.address)) continue;
    const std::optional<Verdict> hidden = view_.apps().GetSender(shown.address, false);
    if (hidden && hidden->det && (hidden->det_proven || hidden->is_part_of_aircraft))
      update.dets_of_apps.emplace(shown.address, *hidden->det);
  }
  update.caught_up &= of_apps.caught_up;
  update.next_in = EarlierOf(update.next_in, of_apps.next_in);
  return update;
}

}  // namespace dime::verifier
