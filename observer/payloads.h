#pragma once

#include <vector>

#include "drip/frame.h"
#include "observer/observer.h"

namespace dime::observer {

// Appends the frames in what a radio has heard, which all are well-formed. They get the reception's
// fields, but for the time. A failure appends none.
absl::Status ReadPayload(const dime_reception& reception, int form, drip::ByteView data,
                         std::vector<drip::Frame>& out);

}  // namespace dime::observer
