#pragma once

#include "dime/v1/registry.pb.h"
#include "registry/registry.h"
#include "services/api/wire.h"

// The registry's resources, to and from the API's types. Errors name the field.
namespace dime::services {

absl::StatusOr<registry::NewAuthority> FromProto(const v1::CreateAuthorityRequest& request);
absl::StatusOr<registry::NewRegistration> FromProto(const v1::CreateRegistrationRequest& request);
absl::StatusOr<registry::RegistrationFilter> FromProto(const v1::ListRegistrationsRequest& request);

absl::Status Fill(const registry::Authority& authority, Time now, v1::Authority& out);
absl::Status Fill(const registry::Registration& registration, Time now, v1::Registration& out);

}  // namespace dime::services
