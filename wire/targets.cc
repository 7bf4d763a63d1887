#include "wire/targets.h"

#include <absl/container/flat_hash_map.h>

namespace dime::wire {

void AddTargets(const verifier::Policy& policy, v1::VerifyFramesResponse& response) {
  absl::flat_hash_map<std::string, const v1::Sender*> senders;
  absl::flat_hash_map<std::string, const v1::Aircraft*> aircraft;
  for (const v1::Sender& sender : response.senders()) senders[sender.address()] = &sender;
  for (const v1::Aircraft& one : response.aircraft()) {
    aircraft[one.det()] = &one;
    *response.add_targets() =
        TargetOf(one, [&](const std::string& address) { return senders[address]; });
  }
  for (const v1::Sender& sender : response.senders()) {
    if (auto target = TargetOf(sender, aircraft[sender.det()], policy))
      *response.add_targets() = *std::move(target);
  }
}

verifier::Filter::Subject SubjectOf(v1::TrustState state, const std::string& det,
                                    std::optional<drip::Position> position) {
  verifier::Filter::Subject subject{.state = KnownState(state), .position = position};
  if (!det.empty()) subject.det = drip::Det::Parse(det).value_or(drip::Det());
  return subject;
}

absl::StatusOr<verifier::Filter> FromProto(const v1::TargetFilter& filter) {
  if (!filter.receiver().empty())
    DIME_RETURN_IF_ERROR(At("filter.receiver", drip::CheckReceiverName(filter.receiver())));
  v1::SenderFilter rest;
  *rest.mutable_states() = filter.states();
  rest.set_det(filter.det());
  if (filter.has_area()) *rest.mutable_area() = filter.area();
  return FromProto(rest);
}

}  // namespace dime::wire
