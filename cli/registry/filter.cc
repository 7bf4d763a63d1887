#include "cli/registry/filter.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>

#include "base/system_clock.h"
#include "wire/registration_fields.h"

namespace dime::cli {
namespace {

absl::StatusOr<v1::RegistrationState> ParseRegistrationState(std::string_view name) {
  const std::string constant = absl::StrReplaceAll(
      absl::AsciiStrToUpper(Cat("REGISTRATION_STATE_", name)), {{"-", "_"}, {" ", "_"}});
  v1::RegistrationState state{};
  if (v1::RegistrationState_Parse(constant, &state)) return state;
  return Invalid("'", drip::Escaped(name),
                 "' is not active, pending, suspended, expired, revoked or issuer-revoked");
}

}  // namespace

void FilterFlags::AddTo(const Command& command) {
  command.Parsed("--hda", "RAA-HDA", Into(hda, drip::ParseLabel), "Only this HDA's, or this RAA's");
  command.Parsed("--state", "STATE", Into(state, ParseRegistrationState),
                 "Only active, pending, suspended, expired, revoked or issuer-revoked ones");
  command.Parsed("--entity-type", "TYPE", Into(entity_type, wire::ParseEntityType),
                 "Only this type");
  command.Span("--expires-within", expires_within, "Only those that end by then, like 14d");
  command.Parsed("--issuing-key", "DET", Into(issuing_key, drip::Det::Parse),
                 "Only those that rest on this key of an authority");
  // An empty search must not pass for no search, which would select all.
  const auto wanted = [](std::string_view text) -> absl::StatusOr<std::string> {
    if (text.empty()) return Invalid("it is empty");
    return std::string(text);
  };
  command.Parsed("--serial-number", "TEXT", Into(serial_number, wanted),
                 "Only this aircraft, whatever the letter case and spaces; audited");
  command.Parsed("--operator-id", "TEXT", Into(operator_id, wanted),
                 "Only this operator's, in the same way");
  command.Parsed("--caa-id", "TEXT", Into(caa_id, wanted),
                 "Only those with this CAA ID, in the same way");
  command.Flag("--suspect", is_suspect, "Only those that may be stolen");
  command.Flag("--ended-with-hda", has_ended_with_hda,
               "Only those that ended early, with their HDA's key");
  command.Parsed("--session-of", "DET", Into(session_of, drip::Det::Parse),
                 "Only its session IDs; audited too");
}

v1::ListRegistrationsRequest FilterFlags::ToRequest() const {
  v1::ListRegistrationsRequest request;
  if (hda) request.set_authority(registry::NameOf(*hda));
  if (session_of) request.set_session_of(registry::NameOf(*session_of));
  if (issuing_key) request.set_issuing_key(issuing_key->ToString());
  if (expires_within)
    *request.mutable_expire_before_time() = wire::ToProto(SystemClock().Now() + *expires_within);
  request.set_state(state);
  request.set_entity_type(entity_type);
  request.set_serial_number(serial_number);
  request.set_operator_id(operator_id);
  request.set_caa_id(caa_id);
  request.set_only_suspect(is_suspect);
  request.set_only_ended_with_hda(has_ended_with_hda);
  return request;
}

}  // namespace dime::cli
