#pragma once

#ifdef DIME_WITHOUT_PROTOBUF
#include "wire/plain/fields.h"
#else
#include <google/protobuf/timestamp.pb.h>
#endif

#include "drip/time.h"

// Times and counts, as the API has them.
namespace dime::wire {

#ifndef DIME_WITHOUT_PROTOBUF
using Timestamp = google::protobuf::Timestamp;
#endif

Timestamp ToProto(Time time);
absl::StatusOr<Time> FromProto(const Timestamp& time);
// For a time that we made ourselves.
inline Time TimeOf(const Timestamp& time) { return FromProto(time).value_or(kEarliestTime); }

inline int32_t Saturated(uint64_t count) {
  return static_cast<int32_t>(std::min<uint64_t>(count, INT32_MAX));
}

}  // namespace dime::wire
