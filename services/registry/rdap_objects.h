#pragma once

#include <nlohmann/json.hpp>

#include "registry/audited_transaction.h"

// The JSON of RDAP's answers (RFC 9083).
namespace dime::services::rdap {

using Json = nlohmann::ordered_json;

struct Query {
  drip::Det address;
  uint32_t bits = 128;
  // Where the client has reached this server. It is for links, if the authority has no URI.
  std::string base;
  // Why private details are read, for the audit log.
  std::string reason;
  // When the aircraft flew, which decides whose details are shown.
  std::optional<Time> time;
};

// Returns the network of one DET, or for a shorter prefix that of the HDA or RAA that holds it.
// An actor who may read private details gets those too, and the reading is audited.
absl::StatusOr<Json> Describe(registry::AuditedTransaction& transaction, const Query& query);

Json Remark(const char* title, const std::string& text);

}  // namespace dime::services::rdap
