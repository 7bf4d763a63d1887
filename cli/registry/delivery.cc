#include "cli/registry/delivery.h"

#include <filesystem>

#include "base/input.h"
#include "base/whole_file.h"
#include "cli/registry/firmware_files.h"
#include "drip/certificate.h"
#include "drip/pem.h"
#include "drip/transmitter.h"

namespace dime::cli {

absl::Status MakeDirectory(const std::string& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  return error ? Invalid(path, ": ", error.message()) : absl::OkStatus();
}

std::string StateOf(const v1::Registration& registration) {
  return Words(v1::RegistrationState_Name(registration.state()), "REGISTRATION_STATE_");
}

std::string StandingOf(const v1::Registration& registration) {
  return Cat(StateOf(registration), registration.has_hold() ? ", on hold" : "",
             registration.suspicions().empty() ? "" : ", suspect");
}

std::vector<std::string> WarningsOf(const v1::Registration& registration) {
  std::vector<std::string> all(registration.warnings().begin(), registration.warnings().end());
  for (const int suspicion : registration.suspicions()) {
    all.emplace_back(
        suspicion == v1::SUSPICION_KEY
            ? "it may be stolen: its key is revoked or on hold under another HDA"
            : "it may be stolen: its serial number is that of another aircraft, which is on hold");
  }
  return all;
}

absl::StatusOr<std::vector<drip::Endorsement>> LinksOf(const v1::Registration& registration) {
  std::vector<drip::Endorsement> links;
  for (const v1::Endorsement& endorsement : registration.endorsements()) {
    DIME_ASSIGN_OR_RETURN(const auto link, drip::Endorsement::DecodeWithOptionalSamType(
                                               drip::AsBytes(endorsement.link())));
    links.push_back(link);
  }
  return links;
}

std::string LinksAsHex(const v1::Registration& registration) {
  std::string lines;
  for (const v1::Endorsement& endorsement : registration.endorsements())
    lines += drip::ToHex(drip::AsBytes(endorsement.link())) + "\n";
  return lines;
}

namespace {

using Contents = std::vector<std::pair<std::string, std::string>>;

Contents ChainFilesOf(const v1::Registration& registration, const std::string& directory) {
  Contents files = {{directory + "/certificate.pem", registration.certificate_pem()},
                    {directory + "/issuers.pem", registration.issuer_certificates_pem()},
                    {directory + "/links.hex", LinksAsHex(registration)}};
  if (registration.has_adsb())
    files.emplace_back(directory + "/token.cbor", registration.adsb().token());
  return files;
}

}  // namespace

absl::Status SaveChainFiles(const v1::Registration& registration, const std::string& directory) {
  DIME_RETURN_IF_ERROR(MakeDirectory(directory));
  return WriteTogether(ChainFilesOf(registration, directory));
}

absl::Status SaveFiles(const v1::Registration& registration, const std::string& directory) {
  DIME_RETURN_IF_ERROR(MakeDirectory(directory));
  Contents files = ChainFilesOf(registration, directory);
  DIME_ASSIGN_OR_RETURN(const std::vector<drip::Endorsement> links, LinksOf(registration));
  DIME_ASSIGN_OR_RETURN(const auto key, drip::ToArray<sizeof(drip::PublicKey)>(
                                            drip::AsBytes(registration.public_key())));
  if (const auto chain = drip::ChainOf(key, links); chain.ok()) {
    files.emplace_back(directory + "/registration.h", FirmwareHeader(*chain));
    files.emplace_back(directory + "/registration.json", FirmwareJson(*chain));
  } else {
    Warn(Cat(directory, " gets no files for firmware: ", chain.status().message()));
  }
  return WriteTogether(files);
}

void DeliveryFlags::AddOut(const Command& command) {
  command.Text("--out,-o", "DIRECTORY", out_directory,
               "Write the certificates, the Links, and files for firmware and ADS-B here");
}

absl::Status DeliveryFlags::Prepare(
    const std::function<bool(const drip::Identity&)>& is_holder) const {
  if (out_directory.empty()) return absl::OkStatus();
  DIME_RETURN_IF_ERROR(MakeDirectory(out_directory));
  const std::string path = out_directory + "/certificate.pem";
  const absl::StatusOr<std::string> pem = ReadSmallFile(path);
  if (!pem.ok() || pem->empty()) return absl::OkStatus();
  const auto blocks = drip::DecodePem(*pem).value_or(std::vector<drip::PemBlock>());
  const auto held = drip::Certificate::Decode(blocks.empty() ? drip::Bytes() : blocks[0].der);
  if (held.ok() && is_holder(held->fields().subject)) return absl::OkStatus();
  return absl::AlreadyExistsError(
      Cat(path, ": it is another's; remove it, or choose another --out"));
}

absl::Status DeliveryFlags::AskAndDeliver(RequestFor<v1::Registration> request) const {
  DIME_ASSIGN_OR_RETURN(const auto registration, Ask(*this, request));
  Table fields;
  fields.AddField("DET", registration.det());
  fields.AddField("Type", Cat(drip::EntityTypeName(registration.entity_type()),
                              registration.is_session() ? ", session ID" : ""));
  fields.AddField("State", StateOf(registration));
  fields.AddField("HDA", LastPart(registration.authority()));
  fields.AddField("Valid",
                  Cat(Show(registration.start_time()), " to ", Show(registration.expire_time())));
  fields.AddField("Earlier end", Show(registration.previous_expire_time()));
  fields.AddField("Public key", drip::ToHex(drip::AsBytes(registration.public_key())));
  fields.AddField("DNS name", registration.dns_name());
  const v1::AircraftAddress& adsb = registration.adsb();
  fields.AddField("ADS-B address", Cat(adsb.address(), adsb.is_private() ? ", private" : "",
                                       adsb.authorises_flight() ? ", flight authorised" : ""));
  fields.AddField("Self ID", registration.broadcast().self_id().text());
  fields.AddField("Operator ID", registration.broadcast().operator_id().text());
  fields.AddField("Suspended", Show(registration.suspend_time()));
  fields.AddField("Revoked", Show(registration.revoke_time()));
  fields.AddField("Reason", registration.reason());
  if (const v1::Hold& hold = registration.hold(); registration.has_hold()) {
    fields.AddField("On hold",
                    Cat("since ", Show(hold.create_time()), ", by ",
                        hold.scope().empty() ? "the whole registry" : LastPart(hold.scope()),
                        hold.reason().empty() ? "" : ": ", hold.reason()));
  }
  for (const v1::Restriction& one : registration.restrictions()) {
    fields.AddField("Restriction", Cat(one.action(), ", by ", one.actor(), " at ", Show(one.time()),
                                       one.reason().empty() ? "" : ": ", one.reason()));
  }
  for (const v1::Endorsement& link : registration.endorsements())
    fields.AddField("Link", Cat(link.parent_det(), " endorses ", link.child_det()));
  const absl::Status saved =
      out_directory.empty() ? absl::OkStatus() : SaveFiles(registration, out_directory);
  if (!out_directory.empty() && saved.ok())
    fields.AddField(
        "Files", Cat("certificate.pem, issuers.pem", registration.has_adsb() ? ", token.cbor" : "",
                     ", registration.h, registration.json and links.hex in ", out_directory));
  json ? PrintJson(registration) : fields.Print();
  for (const std::string& warning : WarningsOf(registration)) Warn(warning);
  if (saved.ok()) return absl::OkStatus();
  return {saved.code(),
          Cat(saved.message(), "; the registry has done its part, so get the files with `dime ",
              identity.needs_none ? "own show " : "registration get ", registration.det(),
              identity.needs_none ? " --key FILE" : "", " --out DIRECTORY`")};
}

}  // namespace dime::cli
