#include "cli/sender_view.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>

#include <deque>
#include <iostream>

#include "wire/verdicts.h"

namespace dime::cli {
namespace {

void AddAdsbFields(const v1::Adsb& adsb, Table& fields) {
  fields.AddField("Authenticated callsign", adsb.authenticated_callsign());
  fields.AddField("Claimed callsign", adsb.callsign());
  fields.AddField("Same key chain", adsb.same_chain() ? "yes" : "not shown");
  fields.AddField(
      "Flight authorisation",
      Cat(Words(v1::FlightAuthorisation_Name(adsb.flight_authorisation()), "FLIGHT_AUTHORISATION_"),
          adsb.has_flight_start_time()
              ? Cat(", ", Show(adsb.flight_start_time()), " to ", Show(adsb.flight_end_time()))
              : ""));
}

std::string IdentityOf(const v1::Sender& sender) {
  if (sender.det().empty())
    return sender.claims().basic_ids().empty() ? sender.adsb().callsign()
                                               : absl::StrJoin(wire::IdsOf(sender.claims()), ", ");
  if (sender.det_proven())
    return sender.peer().empty() ? sender.det() : Cat(sender.det(), " (", sender.peer(), ")");
  return Cat(sender.det(), sender.impostor() ? " (impostor)" : " (claimed)");
}

std::string DetOf(const v1::Sender& sender) {
  return IdentityOf(sender) + (sender.only_apps() ? " (apps only)" : "");
}

std::string BestPositionOf(const v1::Sender& sender) {
  if (sender.has_authenticated_location()) return PositionOf(sender.authenticated_location());
  const std::string claimed = PositionOf(sender.claims().location());
  return claimed.empty() ? "" : claimed + " (claimed)";
}

std::string ChecksOf(const v1::Checks& checks) {
  std::vector<const char*> made;
  if (checks.time()) made.push_back("time");
  if (checks.receiver_range()) made.push_back("receiver range");
  if (checks.sighting()) made.push_back("sighting");
  if (checks.revocation()) made.push_back("revocation");
  if (checks.address_range()) made.push_back("address range");
  return absl::StrJoin(made, ", ");
}

// Returns words like "by the status list of 12:00:00, 20s old".
std::string SourceOfStatus(const v1::ChainStep& step, Time time) {
  const Time date = WholeSeconds(wire::TimeOf(step.revocation_check_time()));
  const bool is_list = step.revocation_source() == v1::REVOCATION_SOURCE_STATUS_LIST;
  return Cat(is_list ? "by the status list of " : "by DNS at ", FormatTime(date),
             date < WholeSeconds(time)
                 ? Cat(", ", FormatDuration(WholeSeconds(time) - date), " old")
                 : "");
}

std::string RemarksOn(const v1::ChainStep& step, Time time) {
  std::vector<std::string> remarks;
  if (step.trusted()) remarks.emplace_back("trusted");
  if (step.has_revocation_check_time()) {
    const bool is_revoked = step.revocation() == v1::REVOCATION_REVOKED;
    const bool is_registered = step.revocation() == v1::REVOCATION_REGISTERED;
    remarks.push_back(
        Cat(is_registered ? "not revoked " : (is_revoked ? "revoked " : "last checked "),
            SourceOfStatus(step, time)));
  } else if (step.revocation() == v1::REVOCATION_REGISTERED) {
    remarks.emplace_back("not revoked");
  }
  if (step.has_fault()) remarks.push_back(Cat("BREAKS HERE: ", step.fault().message()));
  return absl::StrJoin(remarks, "; ");
}

std::string WithAccuracy(const v1::Location& location) {
  const std::string position = PositionOf(location);
  return position.empty() || !location.has_horizontal_accuracy_m()
             ? position
             : Cat(position, " (within ", location.horizontal_accuracy_m(), " m)");
}

// `kind` is "Signed" or "Claimed". Each field in `differing` is marked.
template <typename Fields>
void AddIdentityFields(std::string_view kind, const Fields& said, const v1::Location& location,
                       std::optional<int32_t> status,
                       const google::protobuf::RepeatedField<int>& differing, Table& fields) {
  const auto add = [&](const std::string& name, v1::ClaimField field, const std::string& value) {
    const bool differs = std::find(differing.begin(), differing.end(), field) != differing.end();
    fields.AddField(name.c_str(),
                    differs && !value.empty() ? value + "  DIFFERS from what was signed" : value);
  };
  const v1::Position& place = said.operator_position();
  add(kind == "Signed" ? "Authenticated position" : "Claimed position", v1::CLAIM_FIELD_POSITION,
      WithAccuracy(location));
  add(Cat(kind, " ID"), v1::CLAIM_FIELD_ID, absl::StrJoin(wire::IdsOf(said), ", "));
  add(Cat(kind, " status"), v1::CLAIM_FIELD_STATUS, status ? wire::StatusName(*status) : "");
  add(Cat(kind, " description"), v1::CLAIM_FIELD_DESCRIPTION, said.description());
  add(Cat(kind, " operator"), v1::CLAIM_FIELD_OPERATOR_ID, said.operator_id());
  add(Cat(kind, " operator position"), v1::CLAIM_FIELD_OPERATOR_POSITION,
      said.has_operator_position()
          ? absl::StrFormat("%.5f, %.5f", place.latitude(), place.longitude())
          : "");
}

template <typename Signer>
void AddSignedFields(const Signer& signer, Table& fields) {
  const v1::SignedFields& said = signer.signed_fields();
  AddIdentityFields("Signed", said, signer.authenticated_location(),
                    said.has_status() ? std::optional(said.status()) : std::nullopt, {}, fields);
}

void PrintOtherSigners(const v1::Sender& sender) {
  for (const v1::Signer& signer : sender.other_signers()) {
    std::cout << "Also signing under this address\n";
    Table fields;
    fields.AddField("Aircraft", signer.det());
    fields.AddField("State", StateCell(signer.state()));
    AddSignedFields(signer, fields);
    fields.Print(2);
  }
}

}  // namespace

// Returns the state's colours in the 256-colour palette, which more terminals have than true
// colour.
static const char* TerminalStyleOf(verifier::TrustState state) {
  // clang-format off
  switch (state) {
    case verifier::TrustState::kNone: return "97;48;5;16";
    case verifier::TrustState::kPartial: return "30;48;5;248";
    case verifier::TrustState::kUnsupported: return "97;48;5;94";
    case verifier::TrustState::kUnverifiable: return "30;48;5;220";
    case verifier::TrustState::kVerified: return "97;48;5;28";
    case verifier::TrustState::kTrusted: return "97;48;5;26";
    case verifier::TrustState::kUnverified: return "97;48;5;160";
    case verifier::TrustState::kQuestionable: return "30;48;5;208";
    case verifier::TrustState::kConflicting: return "97;48;5;91";
  }
  // clang-format on
  return "";
}

Cell StateCell(v1::TrustState state) {
  Cell cell(UsesColour() ? absl::StrFormat(" %-12s ", wire::StateName(state))
                         : wire::StateName(state));
  if (const auto known = wire::FromProto(state)) cell.style = TerminalStyleOf(*known);
  return cell;
}

std::string PositionOf(const v1::Location& location) {
  return location.has_latitude()
             ? absl::StrFormat("%.5f, %.5f", location.latitude(), location.longitude())
             : "";
}

std::string FirstReasonOf(const v1::Sender& sender) {
  return sender.reasons().empty()
             ? ""
             : Words(v1::ReasonCode_Name(sender.reasons(0).code()), "REASON_CODE_");
}

void PrintSenderTable(const Senders& senders) {
  std::deque<v1::Sender> signers;
  std::vector<const v1::Sender*> rows;
  wire::ForEachSigner(
      senders, [&](const v1::Sender& signer) { rows.push_back(&signers.emplace_back(signer)); });
  std::stable_sort(rows.begin(), rows.end(), [](const v1::Sender* a, const v1::Sender* b) {
    const auto order = [](const v1::Sender* sender) {
      return std::tuple(sender->det().empty(), sender->det(), !sender->det_proven());
    };
    return order(a) < order(b);
  });
  Table table({"ADDRESS", "STATE", "ID", "FRAMES", "POSITION", "REASON"});
  const v1::Sender* above = nullptr;
  for (const v1::Sender* sender : rows) {
    const bool same_aircraft =
        above != nullptr && sender->det_proven() && above->det() == sender->det();
    table.Add(
        {sender->address(), StateCell(sender->state()),
         same_aircraft ? "  the same aircraft" : DetOf(*sender), Cat(sender->frames()),
         BestPositionOf(*sender),
         FirstReasonOf(*sender) + (sender->differing_claims().empty() ? "" : "; a claim differs")});
    above = sender;
  }
  table.Print();
}

void PrintReasons(const google::protobuf::RepeatedPtrField<v1::Reason>& reasons) {
  if (reasons.empty()) return;
  std::cout << "Reasons\n";
  Table table;
  for (const v1::Reason& reason : reasons) {
    table.Add(
        {Words(v1::ReasonKind_Name(reason.kind()), "REASON_KIND_"),
         Cat(reason.message(), reason.count() > 1 ? Cat(" (", reason.count(), " times)") : "")});
  }
  table.Print(2);
}

void PrintChain(const v1::Chain& chain, Time time) {
  if (chain.steps().empty()) return;
  std::cout << "Chain: " << Words(v1::ChainStatus_Name(chain.status()), "CHAIN_STATUS_")
            << (chain.peer().empty() ? "" : ", under " + Harmless(chain.peer())) << "\n";
  Table table;
  for (const v1::ChainStep& step : chain.steps()) {
    const std::string source = step.source() == v1::KEY_SOURCE_DNS
                                   ? "DNS"
                                   : Words(v1::KeySource_Name(step.source()), "KEY_SOURCE_");
    table.Add({step.det(), Cat("RAA ", step.raa(), " HDA ", step.hda()),
               Cat(source, step.by_certificate() ? ", certificate" : ""),
               step.has_expire_time() ? Cat("until ", Show(step.expire_time())) : "",
               RemarksOn(step, time)});
  }
  table.Print(2);
}

void PrintExplanation(const v1::Sender& sender) {
  const std::string first = Show(sender.first_seen_time());
  Table fields;
  fields.AddField("Sender", sender.address());
  fields.AddField("State", StateCell(sender.state()));
  fields.AddField("ID", DetOf(sender));
  AddSignedFields(sender, fields);
  const v1::Claims& claims = sender.claims();
  AddIdentityFields(
      "Claimed", claims, claims.location(),
      claims.has_location() ? std::optional(claims.location().status()) : std::nullopt,
      sender.differing_claims(), fields);
  if (sender.has_adsb()) AddAdsbFields(sender.adsb(), fields);
  fields.AddField("Heard",
                  Cat(sender.frames(), " frames ",
                      first.empty() ? "at an unknown time"
                                    : Cat("from ", first, " to ", Show(sender.last_seen_time()))));
  fields.AddField("Receivers", absl::StrJoin(sender.receivers(), ", "));
  fields.AddField("Signal", sender.has_rssi_dbm() ? Cat(sender.rssi_dbm(), " dBm") : "");
  fields.AddField("Checked against", ChecksOf(sender.checks()));
  fields.Print();
  PrintReasons(sender.reasons());
  PrintChain(sender.chain(), wire::TimeOf(sender.last_seen_time()));
  PrintOtherSigners(sender);
}

void SenderFormatFlags::AddTo(const Command& command) {
  command.Flag("--explain", explain, "Give each sender's reasons and chain");
  command.Parsed("--export", "FORMAT", Into(export_format, wire::ParseExportFormat),
                 "Print tracks and verdicts as geojson, kml or csv");
}

void SenderFormatFlags::Print(const Senders& senders) const {
  if (export_format) {
    std::cout << wire::Export(senders, *export_format);
  } else if (explain || senders.size() == 1) {
    for (const v1::Sender& sender : senders) {
      if (&sender != &senders[0]) std::cout << "\n";
      PrintExplanation(sender);
    }
  } else if (!senders.empty()) {
    PrintSenderTable(senders);
  }
}

absl::StatusOr<v1::TrustState> ParseState(std::string_view name) {
  v1::TrustState state{};
  if (v1::TrustState_Parse(absl::AsciiStrToUpper(Cat("TRUST_STATE_", name)), &state) &&
      state != v1::TRUST_STATE_UNSPECIFIED)
    return state;
  return Invalid("'", drip::Escaped(name),
                 "' is not none, partial, unsupported, unverifiable, verified, trusted, "
                 "unverified, questionable or conflicting");
}

void AddFilterFlags(const Command& command, v1::SenderFilter& filter) {
  command.Repeated(
      "--state", "STATE",
      [&filter](std::string_view name) {
        DIME_ASSIGN_OR_RETURN(const v1::TrustState state, ParseState(name));
        filter.add_states(state);
        return absl::OkStatus();
      },
      "Only in this state, like verified; may be repeated");
  command.Text("--det", "DET", *filter.mutable_det(), "Only with this DET");
  command.Parsed(
      "--area", "S,W,N,E",
      [&filter](std::string_view text) {
        DIME_ASSIGN_OR_RETURN(const std::vector<double> edges,
                              ParseNumbers(text, "SOUTH,WEST,NORTH,EAST"));
        filter.mutable_area()->set_south(edges[0]);
        filter.mutable_area()->set_west(edges[1]);
        filter.mutable_area()->set_north(edges[2]);
        filter.mutable_area()->set_east(edges[3]);
        return absl::OkStatus();
      },
      "Only within this box of degrees");
}

}  // namespace dime::cli
