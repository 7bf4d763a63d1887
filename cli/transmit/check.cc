#include "cli/transmit/check.h"

#include <iostream>
#include <nlohmann/json.hpp>

#include "cli/transmit/session_stock.h"
#include "drip/hierarchy.h"

namespace dime::cli {
namespace {

constexpr Duration kEndsSoon = 7 * 24h;

struct CheckResult {
  std::string name;
  std::string result;
  std::string text;
};

absl::Status PrintResults(const std::vector<CheckResult>& results, bool json) {
  Table table;
  nlohmann::ordered_json list;
  size_t faults = 0;
  for (const auto& [name, result, text] : results) {
    table.Add({result, name, text});
    list["checks"].push_back({{"name", name}, {"result", result}, {"text", text}});
    faults += result == "fault" ? 1 : 0;
  }
  if (json) {
    std::cout << list.dump(1, ' ', false, nlohmann::json::error_handler_t::replace) << "\n";
  } else {
    table.Print();
  }
  return faults == 0 ? absl::OkStatus() : absl::FailedPreconditionError("it is not ready to fly");
}

}  // namespace

std::string WhatEndsSoon(const std::vector<drip::Endorsement>& chain, Time now) {
  const auto first = std::ranges::min_element(
      chain.rbegin(), chain.rend(), {}, [](const auto& link) { return link.validity().not_after; });
  const Time end = first->validity().not_after;
  if (end - now > kEndsSoon || end < now) return "";
  return Cat("the endorsement of ", first->child().det.ToString(), " ends soon, at ",
             FormatTime(end));
}

absl::Status PrintCheck(const transmitter::Aircraft::Snapshot& now,
                        const std::vector<Output>& outputs, const std::string& session_folder,
                        bool json) {
  std::vector<CheckResult> results;
  const auto add = [&](const std::string& name, const std::string& fault, const std::string& good) {
    results.push_back({name, fault.empty() ? "ok" : "fault", fault.empty() ? good : fault});
  };
  const drip::Validity validity = drip::ValidityOf(now.credentials.chain);
  add("key", "", Cat("it is that of ", now.credentials.det.ToString()));
  add("links", transmitter::ValidityProblem(validity, now.time),
      Cat(now.credentials.chain.size(), ", valid until ", FormatTime(validity.not_after)));
  std::string warning = WhatEndsSoon(now.credentials.chain, now.time);
  if (const drip::Det top = now.credentials.chain.front().parent();
      drip::TierOf(top.hierarchy()) != drip::Tier::kApex) {
    warning = Cat(warning, warning.empty() ? "" : "; ", "no Link endorses ", top.ToString(),
                  ", so observers need DNS, or that key as an anchor");
  }
  if (!warning.empty() && results.back().result == "ok")
    results.back() = {"links", "warning", warning};
  if (!session_folder.empty()) {
    const auto sessions = ReadSessions(session_folder, now.credentials.det);
    const auto ready = std::ranges::count_if(sessions, [&](const StockedSession& one) {
      return !one.is_used && one.IsValidAt(now.time);
    });
    results.push_back(
        {"sessions", ready > 0 ? "ok" : "warning", Cat(ready, " unused and valid now")});
  }
  add("clock", now.view.clock_problem, FormatTime(WholeSeconds(now.time)));
  add("position", now.view.position_problem, "there is a fix");
  for (const Output& output : outputs) {
    const auto radio = output.open(now.address);
    add(output.name, MessageOf(radio.status()),
        radio.ok() ? Cat("set up for ", (*radio)->Describe()) : "");
  }
  return PrintResults(results, json);
}

}  // namespace dime::cli
