#include <absl/strings/ascii.h>
#include <unistd.h>

#include <filesystem>
#include <iostream>

#include "cli/client.h"
#include "cli/output.h"
#include "cli/validity_flags.h"
#include "dime/v1/registry.pb.h"
#include "drip/certificate_request.h"
#include "drip/pem.h"
#include "receiver/input.h"
#include "registry/rules.h"

namespace dime::cli {
namespace {

struct RegistrationFlags : ServerCommandFlags {
  std::string request_file;
  std::string key_file;
  std::optional<drip::HierarchyId> hda;
  size_t aircraft_type = 0;
  ValidityFlags validity;
  std::string request_id;
  std::string out_directory;
  drip::Det det;
  std::string reason;
  bool yes = false;
  v1::RegistrationState state = v1::REGISTRATION_STATE_UNSPECIFIED;

  std::string AuthorityName() const {
    return hda ? Cat("authorities/", registry::LabelOf(*hda)) : "";
  }
  std::string Name() const { return Cat("registrations/", det.ToHex()); }
};

std::string StateOf(const v1::Registration& registration) {
  return Words(v1::RegistrationState_Name(registration.state()), "REGISTRATION_STATE_");
}
std::string HdaOf(const v1::Registration& registration) {
  return registration.authority().substr(registration.authority().find('/') + 1);
}

absl::Status MakeOutDirectory(const RegistrationFlags& flags) {
  std::error_code error;
  if (!flags.out_directory.empty()) std::filesystem::create_directories(flags.out_directory, error);
  return error ? Invalid(flags.out_directory, ": ", error.message()) : absl::OkStatus();
}

absl::Status Save(const v1::Registration& registration, const std::string& directory) {
  std::string links;
  for (const v1::Endorsement& endorsement : registration.endorsements())
    links += drip::ToHex(drip::AsBytes(endorsement.link())) + "\n";
  DIME_RETURN_IF_ERROR(WriteFile(directory + "/certificate.pem", registration.certificate_pem()));
  DIME_RETURN_IF_ERROR(
      WriteFile(directory + "/issuers.pem", registration.issuer_certificates_pem()));
  return WriteFile(directory + "/links.hex", links);
}

absl::Status Deliver(const v1::Registration& registration, const RegistrationFlags& flags) {
  Table fields;
  fields.AddField("DET", registration.det());
  fields.AddField("State", StateOf(registration));
  fields.AddField("HDA", HdaOf(registration));
  fields.AddField("Valid",
                  Cat(Show(registration.start_time()), " to ", Show(registration.expire_time())));
  fields.AddField("Public key", drip::ToHex(drip::AsBytes(registration.public_key())));
  fields.AddField("Serial number", registration.serial_number());
  fields.AddField("DNS name", registration.dns_name());
  fields.AddField("Revoked", Show(registration.revoke_time()));
  fields.AddField("Reason", registration.revoke_reason());
  for (const v1::Endorsement& link : registration.endorsements())
    fields.AddField("Link", Cat(link.parent_det(), " endorses ", link.child_det()));
  if (!flags.out_directory.empty())
    fields.AddField("Files",
                    Cat("certificate.pem, issuers.pem and links.hex in ", flags.out_directory));
  flags.json ? PrintJson(registration) : fields.Print();
  return flags.out_directory.empty() ? absl::OkStatus() : Save(registration, flags.out_directory);
}

// `openssl req` may write the private key into the same file, and that must not be sent.
absl::StatusOr<std::string> OnlyTheRequest(std::string_view pem) {
  DIME_ASSIGN_OR_RETURN(const std::vector<drip::PemBlock> blocks, drip::DecodePem(pem));
  const auto request = std::find_if(blocks.begin(), blocks.end(), [](const drip::PemBlock& block) {
    return block.label.ends_with("CERTIFICATE REQUEST");
  });
  return request != blocks.end() ? drip::ToString(request->der) : "";
}

absl::StatusOr<std::string> CertificateRequestOf(const RegistrationFlags& flags) {
  if (flags.request_file.empty() == flags.key_file.empty())
    return Invalid("give either --csr or --key");
  if (flags.key_file.empty()) {
    DIME_ASSIGN_OR_RETURN(std::string request, receiver::ReadSmallFile(flags.request_file));
    DIME_RETURN_IF_ERROR(
        At(flags.request_file, drip::VerifyCertificateRequest(drip::AsBytes(request)).status()));
    return drip::LooksLikePem(request) ? OnlyTheRequest(request) : request;
  }
  DIME_ASSIGN_OR_RETURN(const std::string pem, receiver::ReadSmallFile(flags.key_file));
  DIME_ASSIGN_OR_RETURN(const auto key, At(flags.key_file, drip::SoftwareKey::FromPem(pem)));
  return drip::MakeCertificateRequest(key, "");
}

absl::Status Register(const RegistrationFlags& flags) {
  v1::CreateRegistrationRequest request;
  DIME_ASSIGN_OR_RETURN(*request.mutable_certificate_request(), CertificateRequestOf(flags));
  request.set_request_id(flags.request_id);
  request.mutable_registration()->set_authority(flags.AuthorityName());
  request.mutable_registration()->set_aircraft_type(static_cast<int32_t>(flags.aircraft_type));
  DIME_RETURN_IF_ERROR(flags.validity.Fill(*request.mutable_registration()));
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  DIME_RETURN_IF_ERROR(MakeOutDirectory(flags));
  DIME_ASSIGN_OR_RETURN(const auto registration,
                        client.Call<v1::Registration>("CreateRegistration", request));
  return Deliver(registration, flags);
}

absl::Status GetRegistration(const RegistrationFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  v1::GetRegistrationRequest request;
  request.set_name(flags.Name());
  DIME_ASSIGN_OR_RETURN(const auto registration,
                        client.Call<v1::Registration>("GetRegistration", request));
  DIME_RETURN_IF_ERROR(MakeOutDirectory(flags));
  return Deliver(registration, flags);
}

absl::Status ListRegistrations(const RegistrationFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  v1::ListRegistrationsRequest request;
  request.set_authority(flags.AuthorityName());
  request.set_state(flags.state);
  DIME_ASSIGN_OR_RETURN(
      const auto all, client.ListAll<v1::ListRegistrationsResponse>("ListRegistrations", request));
  Table table({"DET", "STATE", "HDA", "EXPIRES", "SERIAL NUMBER"});
  for (const v1::Registration& registration : all.registrations()) {
    table.Add({registration.det(), StateOf(registration), HdaOf(registration),
               Show(registration.expire_time()), registration.serial_number()});
  }
  flags.json ? PrintJson(all) : table.Print();
  return absl::OkStatus();
}

absl::Status Confirm(const drip::Det& det) {
  if (isatty(STDIN_FILENO) == 0)
    return Invalid("revoking cannot be undone, and there is no terminal to ask on; add --yes");
  std::cerr << "Revoke " << det.ToString() << "? This cannot be undone. [y/N] ";
  std::string answer;
  std::getline(std::cin, answer);
  absl::AsciiStrToLower(&answer);
  return answer == "y" || answer == "yes" ? absl::OkStatus()
                                          : absl::CancelledError("nothing was revoked");
}

absl::Status Revoke(const RegistrationFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  if (!flags.yes) DIME_RETURN_IF_ERROR(Confirm(flags.det));
  v1::RevokeRegistrationRequest request;
  request.set_name(flags.Name());
  request.set_reason(flags.reason);
  DIME_ASSIGN_OR_RETURN(const auto registration,
                        client.Call<v1::Registration>("RevokeRegistration", request));
  return Deliver(registration, flags);
}

absl::StatusOr<v1::RegistrationState> ParseRegistrationState(std::string_view name) {
  v1::RegistrationState state{};
  if (v1::RegistrationState_Parse(absl::AsciiStrToUpper(Cat("REGISTRATION_STATE_", name)), &state))
    return state;
  return Invalid("'", drip::Escaped(name), "' is not active, pending, expired or revoked");
}

void AddDet(const Command& command, RegistrationFlags& flags) {
  command
      .Parsed("det", "DET", services::Into(flags.det, drip::Det::Parse),
              "As an IPv6 address or 32 hex digits")
      .Required();
}

void AddOut(const Command& command, RegistrationFlags& flags) {
  command.Text("--out,-o", "DIRECTORY", flags.out_directory,
               "Write certificate.pem, issuers.pem and links.hex here");
}

}  // namespace

void AddRegistrationCommands(const Command& dime) {
  {
    const Command command =
        dime.Subcommand("register", "Register a key, and get its DET, certificate and Links");
    RegistrationFlags& flags = Bind(command, Register);
    command.Text("--csr", "FILE", flags.request_file, "A PKCS#10 request, in PEM or DER");
    command.Text("--key", "FILE", flags.key_file,
                 "Or a private key to make one with; it is not sent");
    command.Parsed("--hda", "RAA-HDA", services::Into(flags.hda, registry::ParseLabel),
                   "Needed if the registry has several");
    command.Count("--aircraft-type", flags.aircraft_type, 0, 15,
                  "F3411's number: 1 aeroplane, 2 multirotor");
    flags.validity.AddTo(command);
    command.Text("--request-id", "TEXT", flags.request_id, "Makes it safe to run this again");
    AddOut(command, flags);
    flags.AddForRegistry(command);
    command.Examples(
        "  openssl req -new -newkey ed25519 -noenc -keyout aircraft.key -subj "
        "/serialNumber=1596F0001 -out aircraft.csr\n"
        "  dime register --csr aircraft.csr --out aircraft/");
  }
  {
    const Command command = dime.Subcommand("revoke", "Take a registration out of DNS for good");
    RegistrationFlags& flags = Bind(command, Revoke);
    AddDet(command, flags);
    command.Text("--reason", "TEXT", flags.reason, "For the record");
    command.Flag("--yes,-y", flags.yes, "Do not ask");
    flags.AddForRegistry(command);
    command.Examples("  dime revoke 2001:3f:a000:105:d952:5618:fbc9:c3cf --reason 'key stolen'");
  }
  const Command group = dime.Subcommand("registration", "Show registrations");
  {
    const Command command = group.Subcommand("get", "Show one registration");
    RegistrationFlags& flags = Bind(command, GetRegistration);
    AddDet(command, flags);
    AddOut(command, flags);
    flags.AddForRegistry(command);
    command.Examples(
        "  dime registration get 2001:3f:a000:105:d952:5618:fbc9:c3cf --out aircraft/");
  }
  const Command command = group.Subcommand("list", "List registrations");
  RegistrationFlags& flags = Bind(command, ListRegistrations);
  command.Parsed("--hda", "RAA-HDA", services::Into(flags.hda, registry::ParseLabel),
                 "Only this HDA's");
  command.Parsed("--state", "STATE", services::Into(flags.state, ParseRegistrationState),
                 "Only active, pending, expired or revoked ones");
  flags.AddForRegistry(command);
  command.Examples("  dime registration list --hda 16000-1 --state active");
}

}  // namespace dime::cli
