#pragma once

#include <stop_token>

#include "services/verifier/history/store.h"
#include "verifier/setup.h"

// Joins frames that were uploaded late with the other observations of their flight. Those are the
// ones of the same address that no silence of `close_after` parts from them.
namespace dime::services::history {

// Judges the flight's frames together, and stores the result in place of its observations. They
// stay apart if there are too many frames, or if one of them would get a worse verdict.
absl::Status JoinLateUpload(const Store& store, const std::string& tenant, const ObservationId& id,
                            const verifier::Setup& setup);

// Does the same for each upload as its other observations close, until it is told to stop.
void KeepJoiningLateUploads(const Store& store, Duration close_after,
                            const std::function<verifier::Setup(const std::string&)>& setup_of,
                            const std::stop_token& stop);

// Whether `flight` is of the same address, and covers the whole time of `part`.
bool IsPartOf(const v1::Observation& part, const v1::Observation& flight);

}  // namespace dime::services::history
