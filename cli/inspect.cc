#include <filesystem>
#include <iostream>

#include "cli/anchor_files.h"
#include "cli/capture_flags.h"
#include "cli/inspect/inspector.h"
#include "drip/trust_bundle.h"
#include "receiver/capture.h"
#include "receiver/formats/line_reader.h"
#include "wire/trust_flags.h"

namespace dime::cli {
namespace {

// Only a capture is larger.
constexpr size_t kMaxLooseSize = 1 << 20;

struct InspectFlags {
  std::vector<std::string> inputs;
  std::vector<std::string> anchor_files;
  drip::Dialects dialects;
  receiver::CaptureOptions capture;
  bool json = false;
};

// An argument that names no file is taken as the thing itself, unless it looks like a path.
bool IsLiteral(const std::string& argument) {
  std::error_code error;
  if (argument == "-" || std::filesystem::exists(argument, error)) return false;
  return argument.find('.') == std::string::npos || argument.find("ip6.arpa") != std::string::npos;
}

absl::Status InspectCapture(receiver::Capture& capture, bool literal, const InspectFlags& flags,
                            Inspector& inspector) {
  while (true) {
    DIME_ASSIGN_OR_RETURN(const std::optional<drip::Record> record, capture.Next());
    if (!record) break;
    if (const auto* frame = std::get_if<drip::Frame>(&*record)) {
      inspector.Add(*frame, capture.Place());
      continue;
    }
    const auto& what = std::get<drip::Fact>(*record).what;
    if (const auto* encoded = std::get_if<drip::EncodedEndorsement>(&what)) {
      if (const auto link =
              drip::Endorsement::DecodeWithOptionalSamType(encoded->bytes, flags.dialects);
          link.ok())
        inspector.Add(*link);
    } else if (const auto* held = std::get_if<drip::EncodedCertificate>(&what)) {
      if (const auto certificate = drip::Certificate::Decode(held->der); certificate.ok())
        inspector.Add(*certificate);
    }
  }
  const receiver::CaptureReport& report = capture.report();
  if (report.frames == 0 && !report.problems.empty()) {
    return Invalid(capture.name(), ": ", literal ? "" : report.problems[0].place + ": ",
                   report.problems[0].cause);
  }
  for (const receiver::Problem& problem : report.problems)
    Warn(Cat(capture.name(), ": ", problem.place, ": ", problem.cause));
  if (report.bad_checksums > 0)
    Warn(
        Cat(capture.name(), ": ", report.bad_checksums, " frames were skipped for a bad checksum"));
  if (report.format == "hex lines") return absl::OkStatus();
  for (const std::string& warning : report.warnings) Warn(Cat(capture.name(), ": ", warning));
  return absl::OkStatus();
}

absl::Status Inspect(const std::string& argument, const InspectFlags& flags, Inspector& inspector) {
  const bool literal = IsLiteral(argument);
  const std::string name =
      literal ? Cat("'", drip::Escaped(argument, 48), "'") : InputName(argument);
  DIME_ASSIGN_OR_RETURN(auto source, literal ? FromMemory(argument) : At(name, OpenFile(argument)));
  auto input = Input::Unwrap(std::move(source));
  if (input->StartsWith("\xEF\xBB\xBF")) input->Take(3);
  if (drip::LooksLikeTrustBundle(input->Peek(3))) {
    const drip::ByteView bundle = input->Take(drip::kMaxTrustBundleSize + 1);
    return At(name, input->status().ok() ? inspector.AddBundle(bundle) : input->status());
  }
  if (const drip::ByteView start = input->Peek(kMaxLooseSize); start.size() < kMaxLooseSize) {
    const absl::StatusOr<std::vector<LooseItem>> items =
        ReadLooseItems(drip::AsText(start), flags.dialects);
    if (items.ok()) {
      for (const LooseItem& item : *items) inspector.Add(item);
      return absl::OkStatus();
    }
    if (!absl::IsNotFound(items.status())) return At(name, items.status());
  }
  if (literal) {
    const auto bytes = drip::FromHex(argument);
    if (!bytes.ok())
      return Invalid(name, " is not a file, a DET, or a frame, Link or record in hex or base64");
    DIME_RETURN_IF_ERROR(At(name, receiver::ReadLooseBytes(*bytes).status()));
  }
  receiver::Capture capture(name, std::move(input), flags.capture);
  return InspectCapture(capture, literal, flags, inspector);
}

absl::Status InspectAll(const InspectFlags& flags) {
  size_t count = 0;
  Inspector inspector(flags.dialects, [&](const Fields& fields) {
    if (flags.json) {
      std::cout << (count++ == 0 ? "{\"items\": [\n" : ",\n")
                << fields.dump(-1, ' ', false, Fields::error_handler_t::replace);
    } else {
      std::cout << (count++ == 0 ? "" : "\n");
      PrintFields(fields);
    }
  });
  DIME_ASSIGN_OR_RETURN(const auto anchors, ReadAnchors(flags.anchor_files));
  for (const verifier::Anchor& anchor : anchors) inspector.Learn(anchor.identity);
  absl::Status status;
  for (const std::string& input : flags.inputs) {
    if (status.ok()) status = Inspect(input, flags, inspector);
  }
  inspector.Finish();
  if (flags.json && (count > 0 || status.ok()))
    std::cout << (count == 0 ? "{\"items\": [" : "") << "\n]}\n";
  return status;
}

}  // namespace

void AddInspect(const Command& dime) {
  const Command command = dime.Subcommand(
      "inspect",
      "Explain frames, Links, records, certificates, trust bundles and DETs field by field");
  InspectFlags& flags = Bind(command, InspectAll);
  command
      .Texts("inputs", "INPUT", flags.inputs,
             "A file, - for standard input, a DET, or bytes in hex or base64")
      .Required();
  command.Texts("--anchors", "FILE", flags.anchor_files, "More keys to check signatures with");
  wire::AddDialectFlag(command, flags.dialects);
  AddStartTimeFlag(command, flags.capture);
  AddJsonFlag(command, flags.json);
  command.Examples(
      "  dime inspect 2001:3f:a000:105:d952:5618:fbc9:c3cf\n"
      "  dime inspect 0242012001003fa0000105d9525618fbc9c3cf000000000000\n"
      "  dime inspect capture.pcap --anchors anchors.txt\n"
      "  dig +short -x 2001:3f:a000:105:d952:5618:fbc9:c3cf -t TYPE68 | dime inspect -");
}

}  // namespace dime::cli
