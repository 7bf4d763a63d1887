#pragma once

#include "dime/v1/authority.pb.h"
#include "drip/status.h"

namespace dime::cli {

// Reads one JSON grant, or any files of certificates (PEM or DER) and Links (hex lines), in any
// order, that lead from a root to one key.
absl::StatusOr<v1::Grant> ReadGrantFiles(const std::vector<std::string>& paths);
// Writes certificate.pem, issuers.pem and links.hex, for a child that does not run DIME.
absl::Status SaveGrantFiles(const v1::Grant& grant, const std::string& directory);

}  // namespace dime::cli
