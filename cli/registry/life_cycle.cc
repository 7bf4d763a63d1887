// `dime register`, `renew`, `suspend`, `resume`, `hold`, `release`, `revoke` and `transfer`.
#include <filesystem>

#include "base/input.h"
#include "base/secrets.h"
#include "base/system_clock.h"
#include "cli/registry/delivery.h"
#include "cli/registry/own_key.h"
#include "drip/certificate_request.h"
#include "drip/hash.h"
#include "wire/registration_fields.h"

namespace dime::cli {
namespace {

struct LifeFlags : DeliveryFlags {
  v1::CreateRegistrationRequest wanted;
  std::string request_file;
  std::string key_file;
  std::string enrolment_token_file;
  std::string lost_code_file;
  drip::Det det;
  TermFlags term;
  std::string request_id;
  std::string reason;
  bool yes = false;
  bool dismisses = false;

  LifeFlags WithoutToken() const {
    LifeFlags copy = *this;
    copy.identity.needs_none = true;
    return copy;
  }
};

absl::StatusOr<std::string> CertificateRequestOf(const LifeFlags& flags) {
  if (flags.request_file.empty() == flags.key_file.empty())
    return Invalid("give either --csr or --key");
  if (flags.key_file.empty()) {
    DIME_ASSIGN_OR_RETURN(const std::string content, ReadSmallFile(flags.request_file));
    return At(flags.request_file, wire::SendableRequest(content));
  }
  DIME_ASSIGN_OR_RETURN(const auto key, ReadKey(flags.key_file));
  return drip::MakeCertificateRequest(key, "");
}

// The code is on the disk before it is sent, so a lost answer loses nothing.
absl::StatusOr<std::string> LostCodeIn(const std::string& path) {
  if (path.empty()) return "";
  if (std::error_code error; !std::filesystem::exists(path, error)) {
    constexpr std::string_view kUnmistakable = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";
    std::string code;
    for (const uint8_t byte : drip::RandomBytes(24)) {
      if (code.size() % 5 == 4) code += '-';
      code += kUnmistakable[byte % kUnmistakable.size()];
    }
    DIME_RETURN_IF_ERROR(WriteSecretFile(path, code + "\n"));
  }
  return ReadSecret(path);
}

absl::StatusOr<v1::CreateRegistrationRequest> WantedRegistration(const LifeFlags& flags) {
  v1::CreateRegistrationRequest request = flags.wanted;
  DIME_ASSIGN_OR_RETURN(*request.mutable_certificate_request(), CertificateRequestOf(flags));
  DIME_ASSIGN_OR_RETURN(const auto proven, drip::VerifyCertificateRequest(
                                               drip::AsBytes(request.certificate_request())));
  DIME_RETURN_IF_ERROR(
      flags.Prepare([&](const drip::Identity& held) { return held.key == proven.key; }));
  DIME_ASSIGN_OR_RETURN(*request.mutable_lost_code(), LostCodeIn(flags.lost_code_file));
  return request;
}

absl::Status EnrolWithToken(const LifeFlags& flags, const v1::CreateRegistrationRequest& wanted) {
  const v1::Registration& registration = wanted.registration();
  if (wanted.has_term() || !wanted.session_of().empty() || !registration.authority().empty() ||
      registration.entity_type() != 0) {
    return Invalid(
        "with an enrolment token, the registry decides the HDA, the entity type and the term");
  }
  v1::EnrolRequest request;
  DIME_ASSIGN_OR_RETURN(*request.mutable_enrolment_token(), ReadSecret(flags.enrolment_token_file));
  request.set_certificate_request(wanted.certificate_request());
  request.set_lost_code(wanted.lost_code());
  *request.mutable_broadcast() = registration.broadcast();
  *request.mutable_private_details() = wanted.private_details();
  return flags.WithoutToken().AskAndDeliver(request);
}

absl::Status Register(const LifeFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const auto request, WantedRegistration(flags));
  return flags.enrolment_token_file.empty() ? flags.AskAndDeliver(request)
                                            : EnrolWithToken(flags, request);
}

absl::Status Transfer(const LifeFlags& flags) {
  if (flags.wanted.private_details().operator_name().empty())
    return Invalid("name the buyer with --operator-name");
  auto request = RequestAbout<v1::TransferRegistrationRequest>(flags.det);
  request.set_reason(flags.reason);
  DIME_ASSIGN_OR_RETURN(*request.mutable_buyer(), WantedRegistration(flags));
  // The same command can then be run again after a lost answer.
  if (request.buyer().request_id().empty())
    request.mutable_buyer()->set_request_id(
        Cat("transfer-", drip::ToHex(drip::Sha256(drip::AsBytes(request.SerializeAsString())))));
  DIME_RETURN_IF_ERROR(flags.AskAndDeliver(request));
  if (!flags.json) Warn(Cat("the seller's ", flags.det.ToString(), " is revoked"));
  return absl::OkStatus();
}

absl::Status RenewWithKey(const LifeFlags& flags) {
  if (flags.term.start || flags.term.expire || flags.term.life)
    return Invalid("with --key, it gets as long again as it was last given");
  if (!flags.reason.empty()) return Invalid("with --key, there is no --reason");
  DIME_ASSIGN_OR_RETURN(const auto key, ReadKeyOf(flags.det, flags.key_file));
  DIME_ASSIGN_OR_RETURN(const auto request, OwnRenewal(flags.det, key));
  return flags.WithoutToken().AskAndDeliver(request);
}

absl::Status Renew(const LifeFlags& flags) {
  DIME_RETURN_IF_ERROR(
      flags.Prepare([&](const drip::Identity& held) { return held.det == flags.det; }));
  if (!flags.key_file.empty()) return RenewWithKey(flags);
  auto request = RequestAbout<v1::RenewRegistrationRequest>(flags.det);
  request.set_request_id(flags.request_id);
  request.set_reason(flags.reason);
  DIME_ASSIGN_OR_RETURN(*request.mutable_term(), flags.term.ToTerm());
  return flags.AskAndDeliver(request);
}

template <typename Request>
absl::Status AskWithReason(const LifeFlags& flags) {
  auto request = RequestAbout<Request>(flags.det);
  request.set_reason(flags.reason);
  return flags.AskAndDeliver(request);
}

absl::Status Release(const LifeFlags& flags) {
  auto request = RequestAbout<v1::ReleaseRegistrationRequest>(flags.det);
  request.set_reason(flags.reason);
  request.set_dismiss_suspicions(flags.dismisses);
  return flags.AskAndDeliver(request);
}

absl::Status Revoke(const LifeFlags& flags) {
  DIME_RETURN_IF_ERROR(Confirm(Cat("Revoke ", flags.det.ToString()), flags.yes));
  return AskWithReason<v1::RevokeRegistrationRequest>(flags);
}

void AddNewKeyFlags(const Command& command, LifeFlags& flags) {
  command.Text("--csr", "FILE", flags.request_file, "A PKCS#10 request, in PEM or DER");
  command.Text("--key", "FILE", flags.key_file,
               "Or a private key to make one with; it is not sent");
  command.Text(
      "--lost-code-file", "FILE", flags.lost_code_file,
      "Write a code here with which to report the aircraft lost; keep it off the aircraft");
  flags.AddOut(command);
  for (const wire::RegistrationField& field : wire::RegistrationFields()) {
    const Option option = command.Parsed(
        Cat("--", field.name), field.value,
        [&flags, &field](std::string_view text) {
          return field.set(std::string(text), flags.wanted);
        },
        field.help);
    if (field.is_experimental) option.Experimental();
  }
}

void AddRegister(const Command& dime) {
  const RegistryCommand command(
      dime, "register", "Register a key, and get its DET, certificate and Links", Register,
      "  dime keygen --out aircraft.key --csr aircraft.csr --serial 1596F0001\n"
      "  dime register --csr aircraft.csr --out aircraft/\n"
      "  dime register --key flight.key --session-of 2001:3f:a000:105:d952:5618:fbc9:c3cf "
      "--valid-for 2h");
  command.Text("--enrolment-token-file", "FILE", command.flags.enrolment_token_file,
               "Spend this token, and need no other");
  AddNewKeyFlags(command, command.flags);
}

void AddTransfer(const Command& dime) {
  const RegistryCommand command(
      dime, "transfer", "Revoke a seller's key, and register the buyer's for the same airframe",
      Transfer,
      "  dime transfer 2001:3f:a000:105:d952:5618:fbc9:c3cf --csr buyer.csr --operator-name "
      "'Example Farms' --out buyer/");
  AddDet(command, command.flags.det);
  command.Text("--reason", "TEXT", command.flags.reason, "For the audit log");
  AddNewKeyFlags(command, command.flags);
}

}  // namespace

void AddLifeCycle(const Command& dime) {
  AddRegister(dime);
  AddTransfer(dime);
  {
    const RegistryCommand command(
        dime, "renew", "Get a new certificate and Link for the same DET", Renew,
        "  dime renew 2001:3f:a000:105:d952:5618:fbc9:c3cf --key aircraft.key --out aircraft/");
    AddDet(command, command.flags.det);
    command.Text("--key", "FILE", command.flags.key_file,
                 "Sign with its own private key, and need no token");
    command.flags.term.AddTo(command);
    command.Text("--reason", "TEXT", command.flags.reason, "For the audit log");
    AddRequestId(command, command.flags.request_id);
    command.flags.AddOut(command);
  }
  {
    const RegistryCommand command(
        dime, "suspend", "Take a registration out of DNS until it is resumed",
        AskWithReason<v1::SuspendRegistrationRequest>,
        "  dime suspend 2001:3f:a000:105:d952:5618:fbc9:c3cf --reason 'insurance lapsed'");
    AddDet(command, command.flags.det);
    command.Text("--reason", "TEXT", command.flags.reason, "For the record");
  }
  {
    const RegistryCommand command(
        dime, "resume", "Undo a suspension", AskWithReason<v1::ResumeRegistrationRequest>,
        "  dime resume 2001:3f:a000:105:d952:5618:fbc9:c3cf --reason 'papers in order'");
    AddDet(command, command.flags.det);
    command.Text("--reason", "TEXT", command.flags.reason, "For the audit log");
  }
  {
    const RegistryCommand command(
        dime, "hold", "Suspend a registration so that lower registrars cannot resume it",
        AskWithReason<v1::HoldRegistrationRequest>,
        "  dime hold 2001:3f:a000:105:d952:5618:fbc9:c3cf --reason 'under inquiry'");
    AddDet(command, command.flags.det);
    command.Text("--reason", "TEXT", command.flags.reason, "For the record");
  }
  {
    const RegistryCommand command(
        dime, "release", "Lift a hold; it stays suspended until resumed", Release,
        "  dime release 2001:3f:a000:105:d952:5618:fbc9:c3cf --reason 'papers in order'");
    AddDet(command, command.flags.det);
    command.Flag("--suspicion", command.flags.dismisses, "Dismiss what makes it suspect instead");
    command.Text("--reason", "TEXT", command.flags.reason, "For the audit log");
  }
  const RegistryCommand command(
      dime, "revoke", "Take a registration out of DNS for good", Revoke,
      "  dime revoke 2001:3f:a000:105:d952:5618:fbc9:c3cf --reason 'key stolen'");
  AddDet(command, command.flags.det);
  command.Text("--reason", "TEXT", command.flags.reason, "For the record");
  command.Flag("--yes,-y", command.flags.yes, "Do not ask");
}

}  // namespace dime::cli
