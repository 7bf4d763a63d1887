#pragma once

#include <string>
#include <string_view>

#include "drip/status.h"

// Endpoint IDs are handled as text in normal form, so that equal ones compare equal.
namespace dime::dtn {

inline constexpr std::string_view kNoEndpoint = "dtn:none";
inline constexpr size_t kMaxEidSize = 255;

// RFC 9171 4.2.5.1 and RFC 3986 6.2.2. kUnimplemented for a scheme other than dtn and ipn.
absl::StatusOr<std::string> NormalisedEid(std::string_view text);
// The same, and kUnimplemented also for an endpoint that is not one node's.
absl::StatusOr<std::string> NormalisedNodeId(std::string_view text);
// With an empty demux or service 0, which is all that draft -06 validates.
bool IsAdministrative(std::string_view node_id);
// A pattern is an EID, or the beginning of one and a star.
bool Matches(std::string_view pattern, std::string_view eid);

}  // namespace dime::dtn
