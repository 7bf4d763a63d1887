#include "wire/verdicts.h"

#include <absl/strings/ascii.h>
#include <absl/strings/strip.h>

#include "drip/hierarchy.h"

namespace dime::wire {
namespace {

void FillDns(const verifier::DnsAnswer& answer, v1::DnsAnswer& out) {
  out.set_outcome(ToProto(answer.outcome));
  out.set_secure(answer.secure);
  out.set_dns_name(drip::DnsNameOf(answer.det));
  out.set_problem(drip::Escaped(answer.problem, 400));
  if (answer.hhit) {
    out.set_entity_type(Saturated(answer.hhit->entity_type));
    out.set_abbreviation(drip::Escaped(answer.hhit->abbreviation));
  }
  if (answer.certificate) {
    out.set_certificate_pem(answer.certificate->ToPem());
    out.set_private_registry_uri(drip::Escaped(answer.certificate->fields().uri, 400));
  }
  if (!answer.brid) return;
  out.set_aircraft_type(answer.brid->aircraft_type);
  for (const drip::Endorsement& link : answer.brid->Endorsements({.rfc_examples = true}))
    out.add_endorsements(drip::ToString(link.bytes()));
}

}  // namespace

std::string StateName(v1::TrustState state) {
  if (!v1::TrustState_IsValid(state)) return "Unknown";
  const std::string upper =
      v1::TrustState_Name(state).substr(std::string_view("TRUST_STATE_").size());
  return upper[0] + absl::AsciiStrToLower(upper.substr(1));
}

uint32_t StateColour(v1::TrustState state) {
  // clang-format off
  switch (FromProto(state).value_or(verifier::TrustState::kPartial)) {
    case verifier::TrustState::kNone: return 0x1A1A1A;
    case verifier::TrustState::kPartial: return 0x8A8F98;
    case verifier::TrustState::kUnsupported: return 0x8B5A2B;
    case verifier::TrustState::kUnverifiable: return 0xF2C200;
    case verifier::TrustState::kVerified: return 0x15883E;
    case verifier::TrustState::kTrusted: return 0x1D63D8;
    case verifier::TrustState::kUnverified: return 0xD92626;
    case verifier::TrustState::kQuestionable: return 0xF27C0D;
    case verifier::TrustState::kConflicting: return 0x8E3BC9;
  }
  // clang-format on
  return 0;
}

void Fill(const verifier::ChainAnswer& answer, v1::ValidateChainResponse& out) {
  out.set_det(answer.det.ToString());
  Fill(answer.path, *out.mutable_chain());
  Fill(answer.findings, *out.mutable_reasons());
  if (answer.dns) FillDns(*answer.dns, *out.mutable_dns());
}

std::vector<std::string> ReasonCodesOf(const v1::Sender& sender) {
  std::vector<std::string> codes;
  for (const v1::Reason& reason : sender.reasons())
    codes.emplace_back(absl::StripPrefix(v1::ReasonCode_Name(reason.code()), "REASON_CODE_"));
  return codes;
}

void ForEachSigner(const google::protobuf::RepeatedPtrField<v1::Sender>& senders,
                   const std::function<void(const v1::Sender&)>& show) {
  for (const v1::Sender& sender : senders) {
    show(sender);
    // A sender that has only borrowed its signatures has no signer to show.
    if (!sender.det_proven()) continue;
    for (const v1::Signer& signer : sender.other_signers()) {
      v1::Sender alone = sender;
      alone.set_det(signer.det());
      alone.clear_known_as();
      alone.set_state(signer.state());
      *alone.mutable_authenticated_location() = signer.authenticated_location();
      *alone.mutable_signed_fields() = signer.signed_fields();
      *alone.mutable_track() = signer.track();
      show(alone);
    }
  }
}

absl::StatusOr<verifier::Filter> FromProto(const v1::SenderFilter& filter) {
  verifier::Filter out;
  for (const int state : filter.states()) {
    const auto known = FromProto(static_cast<v1::TrustState>(state));
    if (!known) return Invalid("filter.states: ", state, " is not a trust state");
    if (std::find(out.states.begin(), out.states.end(), *known) == out.states.end())
      out.states.push_back(*known);
  }
  if (!filter.det().empty()) {
    DIME_ASSIGN_OR_RETURN(out.det, At("filter.det", drip::Det::Parse(filter.det())));
  }
  if (!filter.has_area()) return out;
  const v1::Area& area = filter.area();
  out.area = {{area.south(), area.west()}, {area.north(), area.east()}};
  DIME_RETURN_IF_ERROR(At("filter.area", drip::CheckPosition(out.area->south_west)));
  DIME_RETURN_IF_ERROR(At("filter.area", drip::CheckPosition(out.area->north_east)));
  if (area.south() > area.north()) return Invalid("filter.area: south is above north");
  return out;
}

}  // namespace dime::wire
