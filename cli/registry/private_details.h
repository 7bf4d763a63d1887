#pragma once

#include "dime/v1/registration.pb.h"
#include "drip/det.h"

namespace dime::cli {

void PrintPrivateDetails(const drip::Det& det, const v1::PrivateDetails& details);

}  // namespace dime::cli
