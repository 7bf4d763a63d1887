// How much each caller may send.
#include "services/verifier/handlers/api.h"
#include "wire/recording_response.h"

namespace dime::services::api {
namespace {

// A record has up to five messages: itself, its time, and what it says with its own parts.
constexpr size_t kItemsOfRecord = 5;
// An app may send two seconds' worth of frames at once.
constexpr RequestLimits kLimitsOfApp = {512 << 10, kItemsOfRecord * 2 * kMaxFramesOfApp};

}  // namespace

Intake IntakeFor(Tenants& tenants, const Caller& caller) {
  constexpr RequestLimits kLimits = {wire::kMaxRecordingSize,
                                     kItemsOfRecord * wire::kMaxRecordingRecords};
  return {caller.IsOnlyApp() ? kLimitsOfApp : kLimits, tenants.NewMemoryShare(caller)};
}

Intake IntakeOfBatch(Tenants& tenants, const Caller& caller) {
  // The largest batch of well-formed frames fits into both, so a busy budget never holds one up.
  constexpr RequestLimits kLimits = {wire::kMaxRecordingSize,
                                     kItemsOfRecord * wire::kMaxBatchFrames};
  constexpr size_t kUncounted = 8 << 20;
  return {caller.IsOnlyApp() ? kLimitsOfApp : kLimits, tenants.NewMemoryShare(caller, kUncounted)};
}

}  // namespace dime::services::api
