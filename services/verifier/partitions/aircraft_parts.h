#pragma once

#include "services/verifier/partitions/partition_router.h"
#include "verifier/model/aircraft.h"

// An aircraft's addresses may lie in any partitions. Each answers with its part of the aircraft.
namespace dime::services {

void Fill(const verifier::AircraftVerdict& aircraft, Answer::Aircraft& out);

// Returns null unless the aircraft belongs on the live list.
std::unique_ptr<v1::Aircraft> JoinParts(const drip::Det& det,
                                        std::span<const Answer::Aircraft* const> parts,
                                        Duration pass_life);
// One aircraft for each DET that some partition has a sender of, in ascending order.
std::vector<v1::Aircraft> JoinAircraft(const std::vector<Answer>& answers, Duration pass_life);

}  // namespace dime::services
