#pragma once

#include "dime/v1/registry.pb.h"
#include "registry/registrations.h"
#include "services/registry/handlers/enums.h"
#include "wire/signed_messages.h"
#include "wire/wire.h"

// Authorities and registrations, to and from the API's types. Errors name the field.
namespace dime::services {

// The functions here add to these.
using wire::FromProto;
using wire::ToProto;

absl::StatusOr<drip::HierarchyId> AuthorityNamed(const std::string& name,
                                                 std::string_view field = "name");
absl::StatusOr<drip::Det> RegistrationNamed(const std::string& name,
                                            std::string_view field = "name");
// Empty for an empty name.
absl::StatusOr<std::optional<drip::HierarchyId>> OptionalAuthority(const std::string& name);

absl::StatusOr<registry::NewRegistration> FromProto(const v1::CreateRegistrationRequest& request);
absl::StatusOr<registry::RegistrationFilter> FromProto(const v1::ListRegistrationsRequest& request);

void Fill(const registry::OwnerDetails& owner, v1::PrivateDetails& out);
absl::Status Fill(const registry::Authority& authority, Time now, v1::Authority& out);
absl::Status Fill(const registry::Registration& registration, Time now, v1::Registration& out);

// Fills in a registration as its registrars see it, with the transaction's warnings.
absl::Status ShowRegistration(registry::AuditedTransaction& transaction, const drip::Det& det,
                              v1::Registration& out);
// Adds to registrations that are filled in what speaks against each.
absl::Status AddSuspicions(registry::AuditedTransaction& transaction,
                           const std::vector<v1::Registration*>& shown);

// These turn the end of a page into the key in a page token, and back.
std::string FormatPlace(const registry::Registration& last);
absl::StatusOr<registry::RegistrationPlace> ParsePlace(std::string_view text);

}  // namespace dime::services
