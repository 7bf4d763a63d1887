#pragma once

#include "receiver/collector.h"
#include "verifier/recording_verifier.h"
#include "wire/verdicts.h"

// What the server and `dime verify` share, so that both give the same answer.
namespace dime::wire {

inline constexpr size_t kMaxRecordingSize = 32 << 20;
inline constexpr size_t kMaxRecordingRecords = 200'000;
inline constexpr size_t kMaxBatchFrames = 5000;

// Lists the problem if there is room.
template <typename Response>
void ListProblem(std::string place, std::string cause, Response& out) {
  if (static_cast<size_t>(out.problems_size()) >= receiver::kMaxProblemsListed) return;
  v1::Problem& problem = *out.add_problems();
  problem.set_place(std::move(place));
  problem.set_cause(std::move(cause));
}

template <typename Response>
void CountMalformed(std::string place, const absl::Status& cause, Response& out) {
  out.set_malformed_count(Saturated(uint64_t{1} + out.malformed_count()));
  ListProblem(std::move(place), MessageOf(cause), out);
}

// Adds what reading one capture found, but for its frames.
void AddReport(const std::string& name, const receiver::CaptureReport& report,
               v1::VerifyFramesResponse& out);
// `after_each` is given each sender once it is in `out`, and ends the work if it fails.
absl::Status Fill(const verifier::RecordingVerdicts& verdicts, v1::SenderView view,
                  v1::VerifyFramesResponse& out,
                  const std::function<absl::Status(const v1::Sender&)>& after_each = {});

// As lines of our frames format.
absl::StatusOr<std::string> ToJsonLines(const v1::ExportObservationResponse& part);

// Adds a request's own anchors, trusted DIMEs, dialects and bundles. The result has a warning for
// each bundle or list that does not count.
absl::StatusOr<std::vector<std::string>> AddTrust(const v1::RequestTrust& trust,
                                                  verifier::Setup& setup);
// Adds one bundle to those of a single judgement. What is sound but does not count is a warning.
absl::Status AddBundle(const std::string& name, std::string_view content,
                       std::span<const verifier::Anchor> anchors, verifier::Setup& setup,
                       std::vector<std::string>& warnings);

}  // namespace dime::wire
