#include "wire/recording_response.h"

#include "receiver/json_writer.h"

namespace dime::wire {

void AddReport(const std::string& name, const receiver::CaptureReport& report,
               v1::VerifyFramesResponse& out) {
  // A file's name need not be UTF-8, which the API's strings must be.
  const std::string shown = drip::Escaped(name, 400);
  out.set_malformed_count(Saturated(out.malformed_count() + report.malformed));
  out.set_bad_checksum_count(Saturated(out.bad_checksum_count() + report.bad_checksums));
  if (report.takes_start_time) out.set_takes_start_time(true);
  for (const receiver::Problem& problem : report.problems)
    ListProblem(Cat(shown, ": ", problem.place), problem.cause, out);
  for (const std::string& warning : report.warnings) out.add_warnings(Cat(shown, ": ", warning));
}

absl::Status Fill(const verifier::RecordingVerdicts& verdicts, v1::SenderView view,
                  v1::VerifyFramesResponse& out,
                  const std::function<absl::Status(const v1::Sender&)>& after_each) {
  uint64_t frames = 0;
  const auto add = [&](const verifier::Verdict& verdict, v1::Sender& sender) {
    Fill(verdict, view, sender);
    frames += verdict.frames;
    return after_each ? after_each(sender) : absl::OkStatus();
  };
  for (const verifier::Verdict& verdict : verdicts.senders)
    DIME_RETURN_IF_ERROR(add(verdict, *out.add_senders()));
  for (const verifier::Verdict& verdict : verdicts.earlier)
    DIME_RETURN_IF_ERROR(add(verdict, *out.add_earlier_observations()));
  for (const verifier::AircraftVerdict& aircraft : verdicts.aircraft)
    Fill(aircraft, *out.add_aircraft());
  out.set_frame_count(Saturated(frames));
  if (verdicts.unused_sightings > 0) {
    out.add_warnings(
        Cat("sightings of an address or an aircraft that was not being heard at the time: ",
            verdicts.unused_sightings));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::string> ToJsonLines(const v1::ExportObservationResponse& part) {
  std::string lines;
  for (const v1::Frame& stored : part.frames()) {
    DIME_ASSIGN_OR_RETURN(drip::Frame frame, FromProto(stored));
    lines += receiver::ToJsonLine(std::move(frame));
  }
  for (const v1::Fact& stored : part.facts()) {
    DIME_ASSIGN_OR_RETURN(drip::Fact fact, FromProto(stored));
    lines += receiver::ToJsonLine(std::move(fact));
  }
  return lines;
}

absl::Status AddBundle(const std::string& name, std::string_view content,
                       std::span<const verifier::Anchor> anchors, verifier::Setup& setup,
                       std::vector<std::string>& warnings) {
  const auto update = At(name, verifier::Bundle().With(drip::AsBytes(content), anchors));
  if (ErrorReasonOf(update.status()) == verifier::kNotUnderAnchors) {
    warnings.push_back(MessageOf(update.status()));
    return absl::OkStatus();
  }
  DIME_RETURN_IF_ERROR(update.status());
  std::vector<verifier::Bundle> all;
  if (setup.bundles) all = setup.bundles->bundles();
  all.push_back(update->bundle);
  setup.bundles = std::make_shared<const verifier::BundleSet>(std::move(all));
  return absl::OkStatus();
}

absl::StatusOr<std::vector<std::string>> AddTrust(const v1::RequestTrust& trust,
                                                  verifier::Setup& setup) {
  constexpr int kMaxBundles = 16;
  DIME_ASSIGN_OR_RETURN(const auto anchors,
                        At("trust.anchors", verifier::ParseAnchors(trust.anchors())));
  setup.trust.anchors.insert(setup.trust.anchors.end(), anchors.begin(), anchors.end());
  if (static_cast<size_t>(trust.trusted_dets_size()) > verifier::kMaxAnchors) {
    return Invalid("trust.trusted_dets: more than ", verifier::kMaxAnchors);
  }
  for (const std::string& text : trust.trusted_dets()) {
    DIME_ASSIGN_OR_RETURN(setup.trust.trusted.emplace_back(),
                          At("trust.trusted_dets", drip::Det::Parse(text)));
  }
  for (const int dialect : trust.dialects()) {
    if (dialect != v1::DIALECT_DRAFT21 && dialect != v1::DIALECT_RFC_EXAMPLES)
      return Invalid("trust.dialects: ", dialect, " is not a dialect");
    setup.policy.dialects |= {.draft21 = dialect == v1::DIALECT_DRAFT21,
                              .rfc_examples = dialect == v1::DIALECT_RFC_EXAMPLES};
  }
  if (trust.bundles_size() > kMaxBundles) return Invalid("trust.bundles: more than ", kMaxBundles);
  std::vector<std::string> warnings;
  for (int i = 0; i < trust.bundles_size(); ++i) {
    DIME_RETURN_IF_ERROR(AddBundle(Cat("trust.bundles[", i, "]"), trust.bundles(i),
                                   setup.trust.anchors, setup, warnings));
  }
  return warnings;
}

}  // namespace dime::wire
