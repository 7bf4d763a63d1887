#include "services/registry/handlers/enums.h"

namespace dime::services {

// clang-format off
v1::RegistrationState ToProto(registry::State value) {
  switch (value) {
    case registry::State::kActive: return v1::REGISTRATION_STATE_ACTIVE;
    case registry::State::kPending: return v1::REGISTRATION_STATE_PENDING;
    case registry::State::kExpired: return v1::REGISTRATION_STATE_EXPIRED;
    case registry::State::kRevoked: return v1::REGISTRATION_STATE_REVOKED;
    case registry::State::kSuspended: return v1::REGISTRATION_STATE_SUSPENDED;
    case registry::State::kIssuerRevoked: return v1::REGISTRATION_STATE_ISSUER_REVOKED;
  }
  return v1::REGISTRATION_STATE_UNSPECIFIED;
}

std::optional<registry::State> FromProto(v1::RegistrationState value) {
  switch (value) {
    case v1::REGISTRATION_STATE_ACTIVE: return registry::State::kActive;
    case v1::REGISTRATION_STATE_PENDING: return registry::State::kPending;
    case v1::REGISTRATION_STATE_EXPIRED: return registry::State::kExpired;
    case v1::REGISTRATION_STATE_REVOKED: return registry::State::kRevoked;
    case v1::REGISTRATION_STATE_SUSPENDED: return registry::State::kSuspended;
    case v1::REGISTRATION_STATE_ISSUER_REVOKED: return registry::State::kIssuerRevoked;
    case v1::REGISTRATION_STATE_UNSPECIFIED:
    case v1::RegistrationState_INT_MIN_SENTINEL_DO_NOT_USE_:
    case v1::RegistrationState_INT_MAX_SENTINEL_DO_NOT_USE_: break;
  }
  return std::nullopt;
}

v1::AuthorityState ToAuthorityState(registry::State value) {
  switch (value) {
    case registry::State::kActive: return v1::AUTHORITY_STATE_ACTIVE;
    case registry::State::kPending: return v1::AUTHORITY_STATE_PENDING;
    case registry::State::kExpired: return v1::AUTHORITY_STATE_EXPIRED;
    case registry::State::kIssuerRevoked: return v1::AUTHORITY_STATE_ISSUER_REVOKED;
    case registry::State::kRevoked:
    case registry::State::kSuspended: return v1::AUTHORITY_STATE_REVOKED;
  }
  return v1::AUTHORITY_STATE_UNSPECIFIED;
}

v1::Custody ToProto(registry::Custody value) {
  switch (value) {
    case registry::Custody::kLocal: return v1::CUSTODY_LOCAL;
    case registry::Custody::kExternalParent: return v1::CUSTODY_EXTERNAL_PARENT;
    case registry::Custody::kDelegated: return v1::CUSTODY_DELEGATED;
  }
  return v1::CUSTODY_UNSPECIFIED;
}

std::optional<registry::Custody> FromProto(v1::Custody value) {
  switch (value) {
    case v1::CUSTODY_LOCAL: return registry::Custody::kLocal;
    case v1::CUSTODY_EXTERNAL_PARENT: return registry::Custody::kExternalParent;
    case v1::CUSTODY_DELEGATED: return registry::Custody::kDelegated;
    case v1::CUSTODY_UNSPECIFIED:
    case v1::Custody_INT_MIN_SENTINEL_DO_NOT_USE_:
    case v1::Custody_INT_MAX_SENTINEL_DO_NOT_USE_: break;
  }
  return std::nullopt;
}

v1::Tier ToProto(drip::Tier value) {
  switch (value) {
    case drip::Tier::kApex: return v1::TIER_APEX;
    case drip::Tier::kRaa: return v1::TIER_RAA;
    case drip::Tier::kHda: return v1::TIER_HDA;
  }
  return v1::TIER_UNSPECIFIED;
}

v1::CheckSeverity ToProto(registry::CheckResult::Severity value) {
  switch (value) {
    case registry::CheckResult::Severity::kOk: return v1::CHECK_SEVERITY_OK;
    case registry::CheckResult::Severity::kWarning: return v1::CHECK_SEVERITY_WARNING;
    case registry::CheckResult::Severity::kFault: return v1::CHECK_SEVERITY_FAULT;
  }
  return v1::CHECK_SEVERITY_UNSPECIFIED;
}
// clang-format on

}  // namespace dime::services
