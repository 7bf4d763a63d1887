#include <filesystem>
#include <iostream>

#include "base/counted.h"
#include "base/system_clock.h"
#include "cli/capture_flags.h"
#include "cli/progress.h"
#include "cli/sender_view.h"
#include "cli/trust_options.h"
#include "receiver/time_order.h"
#include "wire/verdicts.h"

namespace dime::cli {
namespace {

using Take = std::function<absl::Status(const drip::Record&)>;

struct VerifyFlags {
  std::vector<std::string> files;
  TrustOptions trust;
  receiver::CaptureOptions capture;
  std::vector<Time> start_times;
  Duration duration = 10s;
  SenderFormatFlags format;
  bool json = false;
};

// Reads the files in order of time, under a progress bar.
class Reading {
 public:
  absl::Status Run(const VerifyFlags& flags, const Take& take, v1::VerifyFramesResponse& out) {
    DIME_RETURN_IF_ERROR(Open(flags));
    DIME_ASSIGN_OR_RETURN(const uint64_t late,
                          receiver::MergeByTime(captures_, [&](const drip::Record& record) {
                            if (++taken_ % 1024 == 0) ShowProgress();
                            return take(record);
                          }));
    for (const receiver::Capture& capture : captures_)
      wire::AddReport(capture.name(), capture.report(), out);
    const auto is_clockless = [](const receiver::Capture& capture) {
      return capture.report().used_start_time;
    };
    if (flags.start_times.size() == 1 &&
        std::count_if(captures_.begin(), captures_.end(), is_clockless) > 1) {
      return Invalid(
          "--start-time: several files have no wall clock, so give one for each file, in their "
          "order");
    }
    if (late > 0) {
      out.add_warnings(Cat(late, " frames lie more than ", receiver::kSortWindow,
                           " from their place in time and were judged late; sort the input, or "
                           "give each receiver's frames as a file of its own"));
    }
    return absl::OkStatus();
  }

 private:
  absl::Status Open(const VerifyFlags& flags) {
    if (flags.start_times.size() > 1 && flags.start_times.size() != flags.files.size())
      return Invalid("--start-time: give one, or one for each file");
    if (flags.capture.forces_start_time && flags.start_times.empty())
      return Invalid("--force-start-time needs --start-time");
    // One is read far ahead of the next, whose frames would then get the wrong time.
    if (std::count_if(flags.files.begin(), flags.files.end(), IsTcpSource) > 1)
      return Invalid("give one tcp:// source; `dime feed` joins several");
    for (const std::string& path : flags.files) {
      FileOptions reading{.on_read = [this](size_t count) {
        bytes_read_ += count;
        ShowProgress();
      }};
      const bool is_live = IsTcpSource(path);
      if (is_live)
        reading.should_stop = [this, end = clock_.Now() + flags.duration] {
          return clock_.Now() >= end;
        };
      DIME_ASSIGN_OR_RETURN(auto source, At(path, OpenFileOrTcp(path, reading)));
      std::error_code no_size;
      const uintmax_t size = std::filesystem::file_size(path, no_size);
      total_bytes_ = no_size || !total_bytes_ ? std::nullopt : std::optional(*total_bytes_ + size);
      // Pages without counters are grouped by each receiver's own order, so files must be told
      // apart.
      receiver::CaptureOptions options = flags.capture;
      if (is_live) options.arrival_clock = &clock_;
      if (!flags.start_times.empty())
        options.start_time = flags.start_times[captures_.size() % flags.start_times.size()];
      if (flags.files.size() > 1) options.receiver = Cat("file ", captures_.size() + 1);
      captures_.emplace_back(InputName(path), std::move(source), options);
    }
    return absl::OkStatus();
  }

  // Reading runs ahead of judging, and takes about a quarter of the time.
  void ShowProgress() {
    uint64_t read = 0;
    for (const receiver::Capture& capture : captures_) read += capture.report().frames;
    const auto ratio = [](uint64_t part, uint64_t whole) {
      return static_cast<double>(part) / static_cast<double>(std::max<uint64_t>(whole, 1));
    };
    std::optional<double> share;
    if (total_bytes_) share = ratio(bytes_read_, *total_bytes_) * (1 + 3 * ratio(taken_, read)) / 4;
    bar_.Show(share, read, "frames");
  }

  SystemClock clock_;
  ProgressBar bar_;
  std::vector<receiver::Capture> captures_;
  std::optional<uint64_t> total_bytes_ = 0;
  uint64_t bytes_read_ = 0;
  uint64_t taken_ = 0;
};

absl::StatusOr<v1::VerifyFramesResponse> JudgeHere(const VerifyFlags& flags) {
  const SystemClock clock;
  DIME_ASSIGN_OR_RETURN(const TrustOptions::Local local, flags.trust.ForHere(clock));
  verifier::RecordingVerifier judge(
      local.setup,
      {.with_tracks = flags.format.view() == v1::SENDER_VIEW_FULL, .bounds_dns_wait = false});
  v1::VerifyFramesResponse response;
  DIME_RETURN_IF_ERROR(Reading().Run(
      flags,
      [&](const drip::Record& record) {
        const absl::Status status = judge.Add(record);
        if (!status.ok())
          wire::CountMalformed(Cat("the record at ", FormatTime(drip::TimeOf(record))), status,
                               response);
        return absl::OkStatus();
      },
      response));
  DIME_RETURN_IF_ERROR(wire::Fill(std::move(judge).Finish(), flags.format.view(), response));
  return response;
}

absl::StatusOr<v1::VerifyFramesResponse> JudgeOnServer(const VerifyFlags& flags) {
  if (!flags.trust.dns.server.empty())
    return Invalid("--dns does not go with --server, which has DNS of its own");
  DIME_ASSIGN_OR_RETURN(const Client client,
                        Client::Connect(flags.trust.server, flags.trust.identity));
  v1::VerifyFramesRequest request;
  DIME_ASSIGN_OR_RETURN(*request.mutable_trust(), flags.trust.ForServer());
  request.set_view(flags.format.view());
  absl::Status too_large = Invalid("a server takes at most ", wire::kMaxRecordingRecords,
                                   " frames and ", wire::kMaxRecordingSize >> 20,
                                   " MiB at once; without --server there is no such limit");
  v1::VerifyFramesResponse of_reading;
  size_t records = 0;
  DIME_RETURN_IF_ERROR(Reading().Run(
      flags,
      [&](const drip::Record& record) {
        if (const auto* frame = std::get_if<drip::Frame>(&record)) {
          wire::Fill(*frame, *request.add_frames());
        } else {
          wire::Fill(std::get<drip::Fact>(record), *request.add_facts());
        }
        return ++records > wire::kMaxRecordingRecords ? too_large : absl::OkStatus();
      },
      of_reading));
  if (request.ByteSizeLong() > wire::kMaxRecordingSize) return too_large;
  DIME_ASSIGN_OR_RETURN(auto response, client.Call(request));
  of_reading.set_malformed_count(of_reading.malformed_count() + response.malformed_count());
  response.MergeFrom(of_reading);
  return response;
}

// The table above has the states of addresses, and an aircraft's may be another.
void PrintAircraftThatDiffer(const v1::VerifyFramesResponse& response) {
  for (const v1::Aircraft& aircraft : response.aircraft()) {
    if (std::ranges::any_of(aircraft.senders(),
                            [&](const auto& radio) { return radio.state() == aircraft.state(); }))
      continue;
    const bool is_contradicted = std::ranges::any_of(aircraft.sightings(), [](const auto& seen) {
      return seen.outcome() == v1::SIGHTING_OUTCOME_CONTRADICTS;
    });
    std::cout << "\nThe aircraft " << aircraft.det() << " itself is "
              << wire::StateName(aircraft.state())
              << (is_contradicted ? ". A sighting contradicts it.\n" : ".\n");
  }
}

void PrintSummary(const v1::VerifyFramesResponse& response) {
  std::cout << (response.senders().empty() ? "" : "\n") << Counted(response.frame_count(), "frame")
            << " from " << Counted(response.senders_size(), "sender");
  if (response.malformed_count() > 0)
    std::cout << "; " << response.malformed_count() << " malformed";
  if (response.bad_checksum_count() > 0)
    std::cout << "; " << response.bad_checksum_count() << " skipped for a bad checksum";
  std::cout << ".\n";
}

absl::Status Verify(const VerifyFlags& flags) {
  if (flags.json && flags.format.export_format) return Invalid("give --json or --export, not both");
  DIME_ASSIGN_OR_RETURN(v1::VerifyFramesResponse response,
                        flags.trust.server.empty() ? JudgeHere(flags) : JudgeOnServer(flags));
  if (flags.json) {
    PrintJson(response);
  } else {
    Senders all = response.earlier_observations();
    all.MergeFrom(response.senders());
    flags.format.Print(all);
    if (!flags.format.export_format) {
      PrintAircraftThatDiffer(response);
      PrintSummary(response);
    }
  }
  for (const v1::Problem& problem : response.problems())
    Warn(Cat(problem.place(), ": ", problem.cause()));
  for (const std::string& warning : response.warnings()) Warn(warning);
  const bool could_pass = std::any_of(
      response.senders().begin(), response.senders().end(),
      [](const v1::Sender& sender) { return sender.state() == v1::TRUST_STATE_UNVERIFIABLE; });
  if (could_pass && flags.trust.anchor_files.empty() && flags.trust.peers.peers_file.empty() &&
      flags.trust.server.empty())
    Warn("no --anchors were given, so nothing can be verified");
  return absl::OkStatus();
}

}  // namespace

void AddVerify(const Command& dime) {
  const Command command = dime.Subcommand("verify", "Judge recorded frames, each at its own time");
  VerifyFlags& flags = Bind(command, Verify);
  command
      .Texts("files", "FILE", flags.files,
             "pcap, pcapng, btsnoop, JSON, CSV, MAVLink, Beast, AVR or hex; also compressed; - is "
             "standard input; tcp://HOST:PORT is a running dump1090")
      .Required();
  flags.format.AddTo(command);
  AddJsonFlag(command, flags.json);
  command.Repeated(
      "--start-time", "TIME", Onto(flags.start_times, ParseTime),
      "When the first frame was received, for a file without a wall clock; or one for each file");
  AddForceStartTimeFlag(command, flags.capture);
  command.Span("--duration", flags.duration, "How long to listen to a tcp:// source");
  AddReceiverPositionFlag(command, flags.capture);
  flags.trust.AddTo(command, false);
  command.Examples(
      "  dime verify capture.pcap --anchors anchors.txt\n"
      "  dime verify north.jsonl south.jsonl.gz --anchors apex.pem --explain\n"
      "  dime verify capture.pcap --server 127.0.0.1:7442 --export kml > tracks.kml");
}

}  // namespace dime::cli
