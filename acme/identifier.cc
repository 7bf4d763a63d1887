#include "acme/identifier.h"

#include "acme/problem.h"
#include "drip/det.h"
#include "dtn/eid.h"

namespace dime::acme {

absl::StatusOr<Identifier> Identifier::Of(const std::string& type, std::string_view value) {
  if (type == "ip") {
    DIME_ASSIGN_OR_RETURN(const drip::Det det,
                          AsProblem("rejectedIdentifier", drip::Det::Parse(value)));
    return Identifier{type, det.ToString()};
  }
  if (type != "bundleEID")
    return Problem("unsupportedIdentifier",
                   Cat("'", drip::Escaped(type), "' is not ip or bundleEID"));
  const absl::StatusOr<std::string> node = dtn::NormalisedNodeId(value);
  if (node.ok()) return Identifier{type, *node};
  return Problem(absl::IsUnimplemented(node.status()) ? "rejectedIdentifier" : "malformed",
                 MessageOf(node.status()));
}

}  // namespace dime::acme
