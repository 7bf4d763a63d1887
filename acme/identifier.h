#pragma once

#include <compare>
#include <string>

#include "drip/status.h"

namespace dime::acme {

// A DET as type "ip", or a Node ID as type "bundleEID". The value is in normal form.
struct Identifier {
  std::string type;
  std::string value;

  // Fails with the problem that RFC 8555 or RFC 9891 names.
  static absl::StatusOr<Identifier> Of(const std::string& type, std::string_view value);
  bool is_det() const { return type == "ip"; }
  // NOLINTNEXTLINE(modernize-use-nullptr): it takes the 0 in the generated code for a pointer.
  auto operator<=>(const Identifier&) const = default;
};

}  // namespace dime::acme
