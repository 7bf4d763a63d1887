#include "registry/audit.h"

#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include "registry/store/store.h"
#include "services/registry/handlers/handlers.h"

namespace dime::services {
namespace {

using AuditProgress = registry::AuditVerifier::Progress;

absl::StatusOr<int64_t> ParseSequence(std::string_view text) {
  int64_t sequence = 0;
  if (absl::SimpleAtoi(AbslView(text), &sequence)) return sequence;
  return Invalid("not a number");
}

// A page token carries the check from call to call. Whoever edits one misleads only themselves.
std::string FormatProgress(const AuditProgress& progress) {
  return Cat(drip::ToHex(progress.key), " ", progress.last, " ", progress.last_signed, " ",
             drip::ToHex(progress.hash));
}

absl::StatusOr<AuditProgress> ParseProgress(std::string_view text) {
  const std::vector<std::string> parts = absl::StrSplit(AbslView(text), ' ');
  if (parts.size() != 4) return Invalid("not four words");
  AuditProgress progress;
  DIME_ASSIGN_OR_RETURN(const drip::Bytes key, drip::FromHex(parts[0]));
  DIME_ASSIGN_OR_RETURN(progress.key, drip::ToArray<sizeof(drip::PublicKey)>(key));
  DIME_ASSIGN_OR_RETURN(progress.last, ParseSequence(parts[1]));
  DIME_ASSIGN_OR_RETURN(progress.last_signed, ParseSequence(parts[2]));
  DIME_ASSIGN_OR_RETURN(progress.hash, drip::FromHex(parts[3]));
  if (progress.last_signed < 0 || progress.last_signed > progress.last ||
      progress.last == INT64_MAX)
    return Invalid("not a place in a log");
  return progress;
}

// Returns a resource's name as the log has it. Hex digits may be typed in either letter case.
std::string AsLogged(const std::string& resource) {
  if (const absl::StatusOr<drip::Det> det = RegistrationNamed(resource); det.ok())
    return registry::NameOf(*det);
  const size_t id = resource.find('/') + 1;
  constexpr size_t kAcmeIdSize = 22;
  const bool has_capitals = resource.starts_with("acme") || resource == registry::kAuditKeyName ||
                            (id == 0 && resource.size() == kAcmeIdSize);
  return has_capitals ? resource
                      : resource.substr(0, id) + absl::AsciiStrToLower(resource.substr(id));
}

absl::StatusOr<registry::AuditFilter> AuditFilterOf(const v1::ListAuditEntriesRequest& request) {
  DIME_RETURN_IF_ERROR(At("resource", registry::CheckText(request.resource())));
  DIME_RETURN_IF_ERROR(At("actor", registry::CheckText(request.actor())));
  DIME_RETURN_IF_ERROR(At("action", registry::CheckText(request.action())));
  DIME_RETURN_IF_ERROR(At("reason", registry::CheckText(request.reason())));
  DIME_ASSIGN_OR_RETURN(
      const auto start,
      At("start_time", wire::OptionalTime(request.has_start_time(), request.start_time())));
  DIME_ASSIGN_OR_RETURN(const auto end, At("end_time", wire::OptionalTime(request.has_end_time(),
                                                                          request.end_time())));
  registry::AuditFilter filter{.resource = AsLogged(request.resource()),
                               .actor = request.actor(),
                               .start = start.value_or(kEarliestTime),
                               .end = end.value_or(kLatestTime),
                               .is_newest_first = request.newest_first(),
                               .action = request.action(),
                               .reason = request.reason(),
                               .sequence = request.sequence()};
  if (filter.end < filter.start) return Invalid("end_time: it is before start_time");
  DIME_ASSIGN_OR_RETURN(filter.authority, OptionalAuthority(request.authority()));
  return filter;
}

void ShowHead(const registry::SignedHead& head, v1::AuditCheckpoint& out) {
  out = ToProto(head.checkpoint);
  out.set_public_key(drip::ToString(head.key));
}

}  // namespace

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::ListAuditEntriesRequest& request, v1::ListAuditEntriesResponse& out) {
  DIME_ASSIGN_OR_RETURN(const registry::AuditFilter filter, AuditFilterOf(request));
  DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
  DIME_ASSIGN_OR_RETURN(const auto after, paging.After(ParseSequence));
  // From the lowest number, so that a row slipped in before the first is shown too.
  DIME_ASSIGN_OR_RETURN(
      auto entries,
      registry::store::ListAuditEntries(
          transaction.sql(), transaction.scope(), filter,
          after.value_or(filter.is_newest_first ? INT64_MAX : INT64_MIN), paging.size() + 1));
  paging.Cut(
      entries, [](const auto& last) { return Cat(last.sequence); }, out);
  for (const auto& entry : entries) *out.add_audit_entries() = ToProto(entry);
  return absl::OkStatus();
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::GetAuditCheckpointRequest& /*request*/, v1::AuditCheckpoint& out) {
  DIME_ASSIGN_OR_RETURN(const registry::SignedHead head, registry::LatestCheckpoint(transaction));
  ShowHead(head, out);
  return absl::OkStatus();
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::RollAuditKeyRequest& request, v1::AuditCheckpoint& out) {
  DIME_RETURN_IF_ERROR(
      Once(transaction, request, [&] { return registry::RollAuditKey(transaction); }));
  return Handle(transaction, v1::GetAuditCheckpointRequest(), out);
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::VerifyAuditLogRequest& request, v1::VerifyAuditLogResponse& out) {
  std::optional<registry::SignedHead> earlier;
  if (request.has_earlier_checkpoint()) {
    DIME_ASSIGN_OR_RETURN(
        earlier, At("earlier_checkpoint", wire::SignedHeadOf(request.earlier_checkpoint())));
    if (earlier->checkpoint.last < 0)
      return Invalid("earlier_checkpoint: its last_sequence is negative");
  }
  DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
  DIME_ASSIGN_OR_RETURN(const auto from, paging.After(ParseProgress));
  DIME_ASSIGN_OR_RETURN(const registry::AuditPageCheck check,
                        registry::CheckAuditPage(transaction, from, earlier, paging.size()));
  out.set_sequence(check.progress.last);
  out.set_problem(MessageOf(check.finding));
  if (check.head) {
    ShowHead(*check.head, *out.mutable_checkpoint());
  } else if (check.finding.ok()) {
    out.set_next_page_token(paging.TokenAfter(FormatProgress(check.progress)));
  }
  return absl::OkStatus();
}

}  // namespace dime::services
