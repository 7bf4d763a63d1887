#pragma once

#include <nlohmann/json.hpp>

#include "cli/inspect/loose_items.h"
#include "drip/frame.h"

// Each thing field by field. A field that the sender marked as unknown is null.
namespace dime::cli {

using Fields = nlohmann::ordered_json;

Fields Explain(const drip::Det& det);
Fields Explain(const drip::Identity& identity);
Fields Explain(const drip::Endorsement& link);
Fields Explain(const drip::Evidence& evidence);
Fields Explain(const drip::Certificate& certificate);
Fields Explain(const drip::ProvenRequest& request);
// Without the certificate, and without the Links, which are items of their own.
Fields Explain(const drip::HhitRecord& record);
Fields Explain(const drip::BridRecord& record);
Fields Explain(const drip::Frame& frame);

// As an indented list, for people.
void PrintFields(const Fields& fields, size_t indent = 0);

}  // namespace dime::cli
