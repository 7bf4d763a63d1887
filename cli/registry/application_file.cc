#include "cli/registry/application_file.h"

#include <iostream>

#include "cli/registry/authority.h"

namespace dime::cli {

void Announce(const registry::Application& application) {
  std::cerr << "The application of " << drip::LabelOf(application.id) << " has the key "
            << drip::ToHex(application.key) << "\n";
}

absl::StatusOr<registry::Application> ApplicationFlags::Read() const {
  v1::EndorsementApplication message;
  DIME_RETURN_IF_ERROR(ReadJsonFile(file, "an application from `dime authority apply`", message));
  DIME_ASSIGN_OR_RETURN(auto application, At(file, services::FromProto(message)));
  DIME_RETURN_IF_ERROR(At(file, registry::CheckApplication(application)));
  if (!public_key.empty() &&
      drip::FromHex(public_key).value_or(drip::Bytes()) != drip::ToBytes(application.key)) {
    return Invalid(file, ": its key is ", drip::ToHex(application.key), ", not the one expected");
  }
  return application;
}

void ApplicationFlags::AddTo(const Command& command) {
  command.Text("application", "FILE", file, "From `dime authority apply`").Required();
  command.Text("--expect-key", "HEX", public_key,
               "Refuse it unless it has this key, as its sender told you");
}

}  // namespace dime::cli
