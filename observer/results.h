#pragma once

#include <variant>

#include "verifier/airspace.h"
#include "wire/portable/target_of.h"

namespace dime::observer {

// Names an aircraft or a sender. All aircraft come before all senders.
using Name = std::variant<drip::Det, drip::Address>;
absl::StatusOr<Name> ParseName(std::string_view text);

// Reads an airspace as the API's messages. It is for one call, while the airspace stays the same.
class Results {
 public:
  Results(const verifier::Airspace& airspace, const verifier::Policy& policy)
      : airspace_(airspace), policy_(policy) {}

  // These return JSON, as observer.h describes.
  absl::StatusOr<std::string> Get(std::string_view name);
  absl::StatusOr<std::string> List(int what, std::string_view page_token);

  // Returns the next name, or nothing after the last. An empty `after` starts at the beginning.
  std::optional<Name> NextName(const std::optional<Name>& after) const;
  // Returns nothing if it has no marker of its own.
  std::optional<v1::Target> TargetOf(const Name& name);

 private:
  std::optional<v1::Sender> SenderAt(drip::Address address, v1::SenderView view) const;
  // The result is null if it is not listed, and lasts until the next call.
  const v1::Aircraft* AircraftWith(const drip::Det& det);

  const verifier::Airspace& airspace_;
  const verifier::Policy& policy_;
  // A flood of impostors asks for the same aircraft again and again.
  std::optional<drip::Det> last_det_;
  std::optional<v1::Aircraft> last_aircraft_;
};

}  // namespace dime::observer
