#include "site/summaries.h"

#include <absl/strings/str_replace.h>

#include "wire/verdicts.h"

namespace dime::site {
namespace {

// Text from the air stands in quotation marks, so that it cannot pass for a sentence of ours.
std::string Quoted(const std::string& text) {
  return Cat("\"", absl::StrReplaceAll(text, {{"\"", "\\x22"}}), "\"");
}

std::string SubjectOf(const v1::Target& target) {
  const std::string state =
      target.state() == v1::TRUST_STATE_NONE ? "unsigned" : wire::StateName(target.state());
  if (!target.known_as().empty()) return Cat(target.known_as(), " (", state, ")");
  return Cat(target.det_proven() ? "Aircraft " : "Sender ", Quoted(target.label()), " (", state,
             target.claims_to_be().empty() ? "" : Cat(", claims to be ", target.claims_to_be()),
             ")");
}

std::string DeedOf(const v1::Alert& alert, bool is_silent) {
  switch (alert.kind()) {
    case v1::ALERT_KIND_ENTRY:
      return Cat(
          alert.target().movement().has_latitude() ? "entered " : "is heard by a receiver of ",
          alert.zone_title());
    case v1::ALERT_KIND_EXIT:
      if (!is_silent) return Cat("left ", alert.zone_title());
      return Cat(alert.position_signed() ? "has stopped signing in " : "is no longer heard in ",
                 alert.zone_title());
    case v1::ALERT_KIND_IMPOSTOR:
      return "has not proved that it holds that aircraft's key";
    case v1::ALERT_KIND_FORGER:
      return alert.target().impostor() ? "claims the DET of another aircraft in the air"
                                       : "has sent evidence that failed a check";
    default:
      return "is revoked, and in the air";
  }
}

}  // namespace

std::string SummaryOfTarget(const v1::Alert& alert, bool is_silent) {
  const char* position =
      alert.position_signed() ? "Its position is signed." : "Its position is only claimed.";
  return Cat(SubjectOf(alert.target()), " ", DeedOf(alert, is_silent), ". ",
             alert.target().movement().has_latitude() ? position : "It gives no position.");
}

std::string SummaryOfReceiver(const std::string& name, v1::ReceiverHealth health) {
  if (name.empty())
    return health == v1::RECEIVER_HEALTH_OK ? "A receiver is connected again."
                                            : "No receiver is connected.";
  const std::string subject = Cat("Receiver ", Quoted(name));
  switch (health) {
    case v1::RECEIVER_HEALTH_OK:
      return subject + " is healthy again.";
    case v1::RECEIVER_HEALTH_SILENT:
      return subject + " is silent.";
    case v1::RECEIVER_HEALTH_POSITION:
      return subject + " has a position that disagrees with the others.";
    default:
      return subject + " has a wrong clock.";
  }
}

}  // namespace dime::site
