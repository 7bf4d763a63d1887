#pragma once

#include <variant>
#include <vector>

#include "drip/certificate.h"
#include "drip/certificate_request.h"
#include "drip/evidence.h"
#include "drip/records.h"

namespace dime::cli {

// What may stand in a file, or on the command line, outside any frame.
using LooseItem =
    std::variant<drip::Det, drip::Identity, drip::Endorsement, drip::Evidence, drip::Certificate,
                 drip::ProvenRequest, drip::HhitRecord, drip::BridRecord>;

// Takes PEM, raw bytes, or text in hex, base64 or the `\# LENGTH HEX` of dig: one item in all, or
// one on each line. kNotFound if the content does not even begin like any of these.
absl::StatusOr<std::vector<LooseItem>> ReadLooseItems(std::string_view content,
                                                      drip::Dialects dialects);

}  // namespace dime::cli
