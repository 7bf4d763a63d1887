#pragma once

// The files of this folder are compiled twice: for the programs with Protobuf's classes, and for
// the observer library with plain ones that have the same accessors.
#ifdef DIME_WITHOUT_PROTOBUF
#include "wire/plain/messages.h"
#else
#include "dime/v1/verifier.pb.h"

namespace dime::wire {
template <typename T>
using Repeated = google::protobuf::RepeatedPtrField<T>;
}  // namespace dime::wire
#endif
