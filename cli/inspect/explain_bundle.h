#pragma once

#include "cli/inspect/explain.h"
#include "drip/status_list.h"
#include "drip/trust_bundle.h"

namespace dime::cli {

// Returns a bundle's summary, without its parts. It fails if one of its lists is not sound.
absl::StatusOr<Fields> Explain(const drip::TrustBundle& bundle);
// It shows the first entries only.
Fields Explain(const drip::StatusList& list);

}  // namespace dime::cli
