#pragma once

#include <memory>
#include <optional>

#include "dime/v1/verifier.pb.h"
#include "drip/time.h"

namespace dime::forward {

inline bool IsVerifiedOrTrusted(v1::TrustState state) {
  return state == v1::TRUST_STATE_VERIFIED || state == v1::TRUST_STATE_TRUSTED;
}

// One of the verifier's targets, with the verdicts that the destinations pass on.
struct Target {
  // `whole` must include its verdicts.
  explicit Target(v1::Target whole);

  v1::Target shown;
  std::optional<v1::Aircraft> aircraft;
  v1::Sender sender;  // For an aircraft, the address that best speaks for it.

  const std::string& name() const { return shown.name(); }
  const std::string& det() const { return shown.det(); }
  const std::string& label() const { return shown.label(); }
  v1::TrustState state() const { return shown.state(); }
  bool is_impostor() const { return shown.impostor(); }
  const v1::Location& location() const {
    return aircraft ? aircraft->authenticated_location() : sender.claims().location();
  }
  const google::protobuf::RepeatedPtrField<v1::BasicId>& ids() const {
    return aircraft ? aircraft->signed_fields().basic_ids() : sender.claims().basic_ids();
  }

  bool IsSuspect() const;
  // Returns when the verdict should no longer be shown, unless another has come.
  Time StaleTime() const;
  // Returns one line of JSON. docs/guides/forwarding.md describes it.
  std::string ToJson() const;
};

struct Change {
  std::shared_ptr<const Target> target;
  // It has gone, or no longer matches the filter. `target` is then how it was last shown.
  bool is_removal = false;
  // Its state has changed, or it has only now begun to match the filter.
  bool is_news = false;
  std::optional<v1::TrustState> previous_state;
};

}  // namespace dime::forward
