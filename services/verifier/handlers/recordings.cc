#include "base/size_text.h"
#include "drip/hash.h"
#include "receiver/capture.h"
#include "services/verifier/handlers/api.h"
#include "services/verifier/handlers/operator_moves.h"
#include "services/verifier/history/late_uploads.h"
#include "services/verifier/history/recorder.h"
#include "wire/recording_response.h"
#include "wire/targets.h"

namespace dime::services::api {
namespace {

constexpr size_t kMaxUnpackedCapture = 128 << 20;
constexpr size_t kMaxAnswerSize = 64 << 20;
// This is measured, with the answer in JSON.
constexpr size_t kMemoryForAnswerByte = 14;
// Neither zstd nor xz packs anything tighter.
constexpr size_t kLargestPackingRatio = 1 << 15;
constexpr int kMaxChainInputs = 64;
constexpr int kMaxInputsOfApp = 8;

// The records of one request, and where in it each came from.
class Recording {
 public:
  explicit Recording(MemoryShare& memory) : memory_(memory) {}

  absl::Status Add(drip::Record record, const char* field, int index) {
    if (entries_.size() == wire::kMaxRecordingRecords) return TooMany(field);
    DIME_RETURN_IF_ERROR(memory_.Add(kMemoryForRecord));
    entries_.push_back({std::move(record), field, index});
    return absl::OkStatus();
  }

  template <typename Item, typename Response, typename Convert>
  absl::Status AddAll(const char* field, const google::protobuf::RepeatedPtrField<Item>& items,
                      Response& out, Convert convert) {
    if (static_cast<size_t>(items.size()) > wire::kMaxRecordingRecords) return TooMany(field);
    for (int i = 0; i < items.size(); ++i) {
      auto record = convert(items[i]);
      if (record.ok()) {
        DIME_RETURN_IF_ERROR(Add(*std::move(record), field, i));
      } else {
        wire::CountMalformed(Cat(field, "[", i, "]"), record.status(), out);
      }
    }
    return absl::OkStatus();
  }

  // Gives each record to `take`, which passes it on to `judge`.
  template <typename Response, typename Take>
  absl::Status Play(const verifier::RecordingVerifier& judge, Response& out, Take take) {
    std::stable_sort(entries_.begin(), entries_.end(), [](const Entry& a, const Entry& b) {
      return drip::TimeOf(a.record) < drip::TimeOf(b.record);
    });
    size_t counted = 0;
    for (const Entry& entry : entries_) {
      if (const absl::Status status = take(entry.record); !status.ok())
        wire::CountMalformed(Cat(entry.field, "[", entry.index, "]"), status, out);
      const size_t observations = judge.CountObservations();
      if (observations == counted) continue;
      DIME_RETURN_IF_ERROR(memory_.Add((observations - counted) * kMemoryForSender));
      counted = observations;
    }
    return absl::OkStatus();
  }

 private:
  struct Entry {
    drip::Record record;
    const char* field;
    int index;
  };

  static absl::Status TooMany(const char* field) {
    return Invalid(field, ": one request has at most ", wire::kMaxRecordingRecords,
                   " frames and facts; `dime verify` judges larger files offline");
  }

  MemoryShare& memory_;
  std::vector<Entry> entries_;
};

absl::Status AddCapture(const Call& call, const v1::VerifyFramesRequest& request,
                        Recording& recording, v1::VerifyFramesResponse& out) {
  DIME_RETURN_IF_ERROR(call.memory->Add(request.capture().size()));
  // The window of zstd or xz may hold all that is unpacked.
  if (CompressionOf(drip::AsBytes(request.capture())).value_or(Compression::kGzip) !=
      Compression::kGzip)
    DIME_RETURN_IF_ERROR(call.memory->Add(
        std::min(kMaxUnpackedCapture, request.capture().size() * kLargestPackingRatio)));
  receiver::CaptureOptions options{.max_size = kMaxUnpackedCapture};
  DIME_ASSIGN_OR_RETURN(options.start_time, At("capture_start_time",
                                               wire::OptionalTime(request.has_capture_start_time(),
                                                                  request.capture_start_time())));
  receiver::Capture capture("capture", FromMemory(request.capture()), options);
  for (int index = 0;; ++index) {
    auto record = capture.Next();
    if (!record.ok()) return Invalid(record.status().message());
    if (!*record) break;
    DIME_RETURN_IF_ERROR(recording.Add(**std::move(record), "capture", index));
  }
  wire::AddReport(capture.name(), capture.report(), out);
  return absl::OkStatus();
}

// Such a frame shows that its receiver's clock is fast. By that clock every honest flight looks
// like a replay, and would be stored as one.
absl::Status CheckNotInFuture(const google::protobuf::RepeatedPtrField<v1::Frame>& frames, Time now,
                              Duration skew) {
  for (int i = 0; i < frames.size(); ++i) {
    const absl::StatusOr<Time> time = wire::FromProto(frames[i].time());
    if (time.ok() && *time > now + skew) {
      return Invalid("frames[", i, "]: time: ", FormatTime(*time), " is more than ",
                     FormatDuration(skew), " ahead of the server's clock, which says ",
                     FormatTime(now), ". Set the receiver's clock; nothing was stored");
    }
  }
  return absl::OkStatus();
}

// Returns the server's trust with the request's own added, which may give warnings.
absl::StatusOr<verifier::Setup> SetupFor(const Call& call, const v1::RequestTrust& trust,
                                         std::vector<std::string>& warnings) {
  // A bundle's certificates are held in their decoded forms too.
  constexpr size_t kMemoryForBundleByte = 8;
  for (const std::string& bundle : trust.bundles())
    DIME_RETURN_IF_ERROR(call.memory->Add(kMemoryForBundleByte * bundle.size()));
  verifier::Setup setup = call.tenants.OneShotSetup(call.tenant);
  DIME_ASSIGN_OR_RETURN(warnings, wire::AddTrust(trust, setup));
  return setup;
}

// Joins what an import has stored with its flights now, which would otherwise happen a little
// later.
absl::Status AddObservations(const Call& call, const history::Store& store,
                             std::span<const history::Entry> entries,
                             v1::ImportRecordingResponse& out) {
  const verifier::Setup setup = call.tenants.OneShotSetup(call.tenant);
  size_t asked = 0;
  for (const history::Entry& entry : entries) {
    if (!entry.closing || asked++ >= kMaxVerdictsReturned) continue;
    DIME_RETURN_IF_ERROR(history::JoinLateUpload(store, entry.tenant, entry.id, setup));
    DIME_ASSIGN_OR_RETURN(v1::Observation stored, store.Get(entry.tenant, entry.id));
    // This one may have linked two that were returned apart.
    auto& all = *out.mutable_observations();
    all.erase(
        std::remove_if(all.begin(), all.end(),
                       [&](const v1::Observation& one) { return history::IsPartOf(one, stored); }),
        all.end());
    *all.Add() = std::move(stored);
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status Handle(const Call& call, const v1::VerifyFramesRequest& request,
                    v1::VerifyFramesResponse& out) {
  DIME_ASSIGN_OR_RETURN(const Quota::Place place, call.tenant.one_shots.Take());
  DIME_RETURN_IF_ERROR(CheckView(request.view()));
  DIME_ASSIGN_OR_RETURN(const auto is_wanted, Among(request.addresses()));
  std::vector<std::string> warnings;
  DIME_ASSIGN_OR_RETURN(const verifier::Setup setup, SetupFor(call, request.trust(), warnings));
  out.mutable_warnings()->Add(warnings.begin(), warnings.end());
  Recording recording(*call.memory);
  DIME_RETURN_IF_ERROR(recording.AddAll(
      "facts", request.facts(), out, [](const v1::Fact& fact) { return wire::FromProto(fact); }));
  DIME_RETURN_IF_ERROR(
      recording.AddAll("frames", request.frames(), out,
                       [](const v1::Frame& frame) { return wire::FromProto(frame); }));
  if (!request.capture().empty()) DIME_RETURN_IF_ERROR(AddCapture(call, request, recording, out));

  verifier::RecordingVerifier judge(setup, {.with_tracks = request.view() == v1::SENDER_VIEW_FULL});
  OperatorMoves moves;
  const bool wants_moves = request.include_targets() && request.view() == v1::SENDER_VIEW_FULL;
  DIME_RETURN_IF_ERROR(recording.Play(judge, out, [&](const drip::Record& record) {
    if (const auto* frame = std::get_if<drip::Frame>(&record); frame != nullptr && wants_moves)
      moves.Note(*frame, out);
    return judge.Add(record);
  }));
  size_t answer_size = 0;
  const auto count = [&](size_t size) {
    if ((answer_size += size) <= kMaxAnswerSize) return absl::OkStatus();
    return Invalid("the answer would be larger than ", FormatSize(kMaxAnswerSize),
                   "; send fewer frames, or judge them offline with `dime verify`");
  };
  DIME_RETURN_IF_ERROR(
      wire::Fill(std::move(judge).Finish(), request.view(), out, [&](const v1::Sender& sender) {
        const size_t size = sender.ByteSizeLong();
        DIME_RETURN_IF_ERROR(count(size));
        // Each sender has been charged for an ordinary verdict, and a large one costs more.
        return call.memory->Add(std::max(kMemoryForAnswerByte * size, kMemoryForSender) -
                                kMemoryForSender);
      }));
  // Under a request's own anchors, anyone could prove a known DET's numbers.
  const auto site = request.trust().anchors().empty() ? NamesFor(call) : nullptr;
  for (auto* senders : {out.mutable_senders(), out.mutable_earlier_observations()}) {
    senders->erase(std::remove_if(senders->begin(), senders->end(), std::not_fn(is_wanted)),
                   senders->end());
    for (int i = 0; site && i < senders->size(); ++i) site->AddName(*senders->Mutable(i));
  }
  if (!request.include_targets()) return absl::OkStatus();
  DIME_RETURN_IF_ERROR(
      call.memory->Add(kMemoryForSender * (out.senders_size() + out.aircraft_size())));
  wire::AddTargets(setup.policy, out);
  for (v1::Target& target : *out.mutable_targets()) {
    if (site) site->AddName(target);
    DIME_RETURN_IF_ERROR(count(target.ByteSizeLong()));
  }
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::ValidateChainRequest& request,
                    v1::ValidateChainResponse& out) {
  DIME_ASSIGN_OR_RETURN(const auto place, call.Take(call.tenant.one_shots));
  // Each Link and each anchor may lead to look-ups, of which all apps share one rate.
  if (call.caller.IsOnlyApp() &&
      (request.has_trust() ||
       request.links_size() + request.certificates_size() > kMaxInputsOfApp)) {
    return absl::PermissionDeniedError(Cat("an app may give a DET and up to ", kMaxInputsOfApp,
                                           " Links or certificates, but no trust of its own"));
  }
  std::vector<std::string> warnings;
  DIME_ASSIGN_OR_RETURN(const verifier::Setup setup, SetupFor(call, request.trust(), warnings));
  DIME_ASSIGN_OR_RETURN(const auto time,
                        At("time", wire::OptionalTime(request.has_time(), request.time())));
  verifier::ChainQuestion question{.time = time.value_or(call.tenants.clock().Now())};
  if (!request.det().empty()) {
    DIME_ASSIGN_OR_RETURN(question.det, At("det", drip::Det::Parse(request.det())));
  }
  if (request.links_size() > kMaxChainInputs) return Invalid("links: more than ", kMaxChainInputs);
  if (request.certificates_size() > kMaxChainInputs)
    return Invalid("certificates: more than ", kMaxChainInputs);
  for (const std::string& bytes : request.links()) {
    DIME_ASSIGN_OR_RETURN(const auto link, At(Cat("links[", question.links.size(), "]"),
                                              drip::Endorsement::DecodeWithOptionalSamType(
                                                  drip::AsBytes(bytes), setup.policy.dialects)));
    question.links.push_back(link);
  }
  for (const std::string& der : request.certificates()) {
    DIME_ASSIGN_OR_RETURN(auto certificate,
                          At(Cat("certificates[", question.certificates.size(), "]"),
                             drip::Certificate::Decode(drip::AsBytes(der))));
    question.certificates.push_back(std::move(certificate));
  }
  DIME_ASSIGN_OR_RETURN(const verifier::ChainAnswer answer,
                        verifier::ValidateChain(question, setup));
  wire::Fill(answer, out);
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::ImportRecordingRequest& request,
                    v1::ImportRecordingResponse& out) {
  DIME_ASSIGN_OR_RETURN(const std::string receiver,
                        DefaultReceiver(call.caller, request.receiver(), request.frames()));
  DIME_ASSIGN_OR_RETURN(const history::Store* store, HistoryOf(call));
  DIME_ASSIGN_OR_RETURN(const Quota::Place place, call.tenant.one_shots.Take());
  const Time now = call.tenants.clock().Now();
  Recording recording(*call.memory);
  DIME_RETURN_IF_ERROR(
      CheckNotInFuture(request.frames(), now, call.tenants.policy().max_clock_skew));
  DIME_RETURN_IF_ERROR(
      recording.AddAll("frames", request.frames(), out, [&](const v1::Frame& given) {
        absl::StatusOr<drip::Frame> frame = wire::FromProto(given);
        if (frame.ok() && frame->receiver.empty()) frame->receiver = receiver;
        return frame;
      }));

  // The same frames get the same IDs, whatever the caller asks to have returned.
  std::string encoded = request.SerializeAsString();
  v1::ImportRecordingRequest last_field;
  last_field.set_include_observations(request.include_observations());
  encoded.resize(encoded.size() - last_field.ByteSizeLong());
  std::vector<history::Entry> entries;
  history::Recorder recorder(
      call.caller.tenant,
      [&](history::Entry entry, bool /*proven*/) {
        entries.push_back(std::move(entry));
        return true;
      },
      {drip::ToBytes(drip::Sha256(drip::AsBytes(receiver + std::exchange(encoded, {}))))});
  verifier::RecordingVerifier judge(
      call.tenants.OneShotSetup(call.tenant),
      {.on_close = [&](const verifier::Verdict& verdict, const std::vector<drip::Fact>& facts) {
        recorder.Close(verdict, {}, facts);
        out.set_observation_count(out.observation_count() + 1);
      }});
  DIME_RETURN_IF_ERROR(recording.Play(judge, out, [&](const drip::Record& record) {
    DIME_RETURN_IF_ERROR(judge.Add(record));
    recorder.Add(std::get<drip::Frame>(record), {}, {}, true);
    return absl::OkStatus();
  }));
  std::move(judge).Finish();
  DIME_RETURN_IF_ERROR(store->Add(entries));
  return request.include_observations() ? AddObservations(call, *store, entries, out)
                                        : absl::OkStatus();
}

}  // namespace dime::services::api
