#pragma once

#include <cstdlib>

#include "drip/internal/cbor.h"
#include "dtn/eid.h"

// RFC 9171 4.2.5.1. The text is kept as it was sent, since integrity covers those bytes.
namespace dime::dtn {

using drip::internal::CborItem;
using drip::internal::CborWriter;

// `eid` must be one that NormalisedEid takes.
inline void WriteEid(const std::string& eid, CborWriter& out) {
  if (eid.starts_with("ipn:")) {
    char* dot = nullptr;
    const uint64_t node = std::strtoull(eid.c_str() + 4, &dot, 10);
    out.Array(2).Unsigned(2).Array(2).Unsigned(node).Unsigned(std::strtoull(dot + 1, nullptr, 10));
  } else if (eid == kNoEndpoint) {
    out.Array(2).Unsigned(1).Unsigned(0);
  } else {
    out.Array(2).Unsigned(1).Text(eid.substr(4));
  }
}

inline absl::StatusOr<std::string> ReadEid(const CborItem& item) {
  DIME_ASSIGN_OR_RETURN(const auto pair, item.Array(2));
  DIME_ASSIGN_OR_RETURN(const uint64_t scheme, At("scheme", pair[0].Unsigned(2)));
  if (scheme == 2) {
    DIME_ASSIGN_OR_RETURN(const auto numbers, pair[1].Array(2));
    DIME_ASSIGN_OR_RETURN(const uint64_t node, numbers[0].Unsigned(UINT64_MAX));
    DIME_ASSIGN_OR_RETURN(const uint64_t service, numbers[1].Unsigned(UINT64_MAX));
    return Cat("ipn:", node, ".", service);
  }
  if (scheme == 0) return Invalid("scheme 0 is reserved");
  if (pair[1].Unsigned(0).ok()) return std::string(kNoEndpoint);
  DIME_ASSIGN_OR_RETURN(const std::string rest, pair[1].Text(kMaxEidSize));
  DIME_RETURN_IF_ERROR(NormalisedEid("dtn:" + rest).status());
  return "dtn:" + rest;
}

}  // namespace dime::dtn
