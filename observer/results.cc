#include "observer/results.h"

#include "observer/observer.h"
#include "wire/plain/json.h"

namespace dime::observer {
namespace {

constexpr size_t kPageSize = 16;
constexpr std::string_view kAircraftPrefix = "aircraft/";
constexpr std::string_view kSenderPrefix = "senders/";

// Fills a page with whatever `find` returns for the names that follow `after`.
template <typename Page, typename Item, typename Find>
std::string PageOf(const Results& results, std::optional<Name> after,
                   wire::Repeated<Item>* (Page::*items_in)(), Find find) {
  Page page;
  wire::Repeated<Item>& items = *(page.*items_in)();
  while ((after = results.NextName(after))) {
    std::optional<Item> item = find(*after);
    if (!item) continue;
    if (items.size() == kPageSize) {
      page.set_next_page_token(items.back().name());
      break;
    }
    items.push_back(*std::move(item));
  }
  return wire::ToJson(page);
}

}  // namespace

absl::StatusOr<Name> ParseName(std::string_view text) {
  if (text.starts_with(kAircraftPrefix)) {
    DIME_ASSIGN_OR_RETURN(const auto det, drip::Det::Parse(text.substr(kAircraftPrefix.size())));
    return det;
  }
  if (!text.starts_with(kSenderPrefix))
    return Invalid("'", drip::Escaped(text), "' begins with neither aircraft/ nor senders/");
  DIME_ASSIGN_OR_RETURN(const auto address,
                        drip::Address::Parse(text.substr(kSenderPrefix.size())));
  return address;
}

std::optional<Name> Results::NextName(const std::optional<Name>& after) const {
  if (after && std::holds_alternative<drip::Address>(*after))
    return airspace_.NextAddress(std::get<drip::Address>(*after));
  const auto det =
      airspace_.NextAircraft(after ? std::optional(std::get<drip::Det>(*after)) : std::nullopt);
  if (det) return det;
  return airspace_.NextAddress({});
}

std::optional<v1::Sender> Results::SenderAt(drip::Address address, v1::SenderView view) const {
  const auto verdict =
      airspace_.Judge(address, view == v1::SENDER_VIEW_FULL, view != v1::SENDER_VIEW_BASIC);
  std::optional<v1::Sender> sender;
  if (verdict) wire::Fill(*verdict, view, sender.emplace());
  return sender;
}

const v1::Aircraft* Results::AircraftWith(const drip::Det& det) {
  if (std::exchange(last_det_, det) != det) {
    last_aircraft_.reset();
    const verifier::AircraftVerdict verdict = airspace_.JudgeAircraft(det);
    if (verdict.is_listed()) wire::Fill(verdict, last_aircraft_.emplace());
  }
  return last_aircraft_ ? &*last_aircraft_ : nullptr;
}

std::optional<v1::Target> Results::TargetOf(const Name& name) {
  if (const auto* address = std::get_if<drip::Address>(&name)) {
    const std::optional<v1::Sender> sender = SenderAt(*address, v1::SENDER_VIEW_BASIC);
    if (!sender) return std::nullopt;
    const auto det = sender->det().empty() ? Invalid() : drip::Det::Parse(sender->det());
    return wire::TargetOf(*sender, det.ok() ? AircraftWith(*det) : nullptr, policy_);
  }
  const v1::Aircraft* aircraft = AircraftWith(std::get<drip::Det>(name));
  if (aircraft == nullptr) return std::nullopt;
  std::map<std::string, std::optional<v1::Sender>> senders;
  for (const v1::Aircraft::Radio& radio : aircraft->senders())
    senders[radio.address()] =
        SenderAt(*drip::Address::Parse(radio.address()), v1::SENDER_VIEW_BASIC);
  return wire::TargetOf(*aircraft, [&](const std::string& address) {
    const std::optional<v1::Sender>& sender = senders[address];
    return sender ? &*sender : nullptr;
  });
}

absl::StatusOr<std::string> Results::Get(std::string_view text) {
  DIME_ASSIGN_OR_RETURN(const Name name, At("name", ParseName(text)));
  if (const auto* det = std::get_if<drip::Det>(&name)) {
    if (const v1::Aircraft* aircraft = AircraftWith(*det)) return wire::ToJson(*aircraft);
  } else if (const auto sender = SenderAt(std::get<drip::Address>(name), v1::SENDER_VIEW_FULL)) {
    return wire::ToJson(*sender);
  }
  return absl::NotFoundError(Cat(drip::Escaped(text), " is not being observed"));
}

absl::StatusOr<std::string> Results::List(int what, std::string_view page_token) {
  std::optional<Name> after;
  if (!page_token.empty()) {
    DIME_ASSIGN_OR_RETURN(after, At("page_token", ParseName(page_token)));
  }
  if (what == DIME_TARGETS) {
    return PageOf(*this, after, &v1::ListTargetsResponse::mutable_targets,
                  [&](const Name& name) { return TargetOf(name); });
  }
  if (what == DIME_AIRCRAFT) {
    return PageOf(*this, after, &v1::ListAircraftResponse::mutable_aircraft, [&](const Name& name) {
      const auto* det = std::get_if<drip::Det>(&name);
      return det != nullptr && AircraftWith(*det) != nullptr ? last_aircraft_ : std::nullopt;
    });
  }
  if (what != DIME_SENDERS) return Invalid("what: ", what, " is not a list");
  return PageOf(*this, after, &v1::ListSendersResponse::mutable_senders, [&](const Name& name) {
    const auto* address = std::get_if<drip::Address>(&name);
    return address != nullptr ? SenderAt(*address, v1::SENDER_VIEW_STANDARD) : std::nullopt;
  });
}

}  // namespace dime::observer
