#pragma once

#include "cli/output.h"
#include "dime/v1/verifier.pb.h"
#include "wire/export.h"

// Verdicts, for people.
namespace dime::cli {

using Senders = google::protobuf::RepeatedPtrField<v1::Sender>;

// On the RFC's colour.
Cell StateCell(v1::TrustState state);
std::string PositionOf(const v1::Location& location);
std::string FirstReasonOf(const v1::Sender& sender);

// The addresses of one aircraft stand together, with its impostors below them.
void PrintSenderTable(const Senders& senders);
void PrintExplanation(const v1::Sender& sender);
void PrintReasons(const google::protobuf::RepeatedPtrField<v1::Reason>& reasons);
// The ages of its sources are counted up to `time`.
void PrintChain(const v1::Chain& chain, Time time);

struct SenderFormatFlags {
  bool explain = false;
  std::optional<wire::ExportFormat> export_format;

  void AddTo(const Command& command);
  v1::SenderView view() const {
    return export_format ? v1::SENDER_VIEW_FULL : v1::SENDER_VIEW_UNSPECIFIED;
  }
  // A table, an explanation of each, or an export.
  void Print(const Senders& senders) const;
};

// Parses a name like "verified".
absl::StatusOr<v1::TrustState> ParseState(std::string_view name);
void AddFilterFlags(const Command& command, v1::SenderFilter& filter);

}  // namespace dime::cli
