#include "wire/portable/enums.h"

namespace dime::wire {

// clang-format off
v1::TrustState ToProto(verifier::TrustState value) {
  switch (value) {
    case verifier::TrustState::kNone: return v1::TRUST_STATE_NONE;
    case verifier::TrustState::kPartial: return v1::TRUST_STATE_PARTIAL;
    case verifier::TrustState::kUnsupported: return v1::TRUST_STATE_UNSUPPORTED;
    case verifier::TrustState::kUnverifiable: return v1::TRUST_STATE_UNVERIFIABLE;
    case verifier::TrustState::kVerified: return v1::TRUST_STATE_VERIFIED;
    case verifier::TrustState::kTrusted: return v1::TRUST_STATE_TRUSTED;
    case verifier::TrustState::kUnverified: return v1::TRUST_STATE_UNVERIFIED;
    case verifier::TrustState::kQuestionable: return v1::TRUST_STATE_QUESTIONABLE;
    case verifier::TrustState::kConflicting: return v1::TRUST_STATE_CONFLICTING;
  }
  return v1::TRUST_STATE_UNSPECIFIED;
}

std::optional<verifier::TrustState> FromProto(v1::TrustState value) {
  switch (value) {
    case v1::TRUST_STATE_NONE: return verifier::TrustState::kNone;
    case v1::TRUST_STATE_PARTIAL: return verifier::TrustState::kPartial;
    case v1::TRUST_STATE_UNSUPPORTED: return verifier::TrustState::kUnsupported;
    case v1::TRUST_STATE_UNVERIFIABLE: return verifier::TrustState::kUnverifiable;
    case v1::TRUST_STATE_VERIFIED: return verifier::TrustState::kVerified;
    case v1::TRUST_STATE_TRUSTED: return verifier::TrustState::kTrusted;
    case v1::TRUST_STATE_UNVERIFIED: return verifier::TrustState::kUnverified;
    case v1::TRUST_STATE_QUESTIONABLE: return verifier::TrustState::kQuestionable;
    case v1::TRUST_STATE_CONFLICTING: return verifier::TrustState::kConflicting;
    case v1::TRUST_STATE_UNSPECIFIED:
    case v1::TrustState_INT_MIN_SENTINEL_DO_NOT_USE_:
    case v1::TrustState_INT_MAX_SENTINEL_DO_NOT_USE_: break;
  }
  return std::nullopt;
}

v1::Transport ToProto(drip::Transport value) {
  switch (value) {
    case drip::Transport::kUnknown: return v1::TRANSPORT_UNSPECIFIED;
    case drip::Transport::kBt4: return v1::TRANSPORT_BT4;
    case drip::Transport::kBt5: return v1::TRANSPORT_BT5;
    case drip::Transport::kWifiBeacon: return v1::TRANSPORT_WIFI_BEACON;
    case drip::Transport::kWifiNan: return v1::TRANSPORT_WIFI_NAN;
    case drip::Transport::kAdsb: return v1::TRANSPORT_ADSB;
    case drip::Transport::kAdsbOverlay: return v1::TRANSPORT_ADSB_OVERLAY;
  }
  return v1::TRANSPORT_UNSPECIFIED;
}

std::optional<drip::Transport> FromProto(v1::Transport value) {
  switch (value) {
    case v1::TRANSPORT_UNSPECIFIED: return drip::Transport::kUnknown;
    case v1::TRANSPORT_BT4: return drip::Transport::kBt4;
    case v1::TRANSPORT_BT5: return drip::Transport::kBt5;
    case v1::TRANSPORT_WIFI_BEACON: return drip::Transport::kWifiBeacon;
    case v1::TRANSPORT_WIFI_NAN: return drip::Transport::kWifiNan;
    case v1::TRANSPORT_ADSB: return drip::Transport::kAdsb;
    case v1::TRANSPORT_ADSB_OVERLAY: return drip::Transport::kAdsbOverlay;
    case v1::Transport_INT_MIN_SENTINEL_DO_NOT_USE_:
    case v1::Transport_INT_MAX_SENTINEL_DO_NOT_USE_: break;
  }
  return std::nullopt;
}

v1::ClaimField ToProto(verifier::ClaimField value) {
  switch (value) {
    case verifier::ClaimField::kId: return v1::CLAIM_FIELD_ID;
    case verifier::ClaimField::kPosition: return v1::CLAIM_FIELD_POSITION;
    case verifier::ClaimField::kStatus: return v1::CLAIM_FIELD_STATUS;
    case verifier::ClaimField::kDescription: return v1::CLAIM_FIELD_DESCRIPTION;
    case verifier::ClaimField::kOperatorId: return v1::CLAIM_FIELD_OPERATOR_ID;
    case verifier::ClaimField::kOperatorPosition: return v1::CLAIM_FIELD_OPERATOR_POSITION;
  }
  return v1::CLAIM_FIELD_UNSPECIFIED;
}

v1::ReasonKind ToProto(verifier::ReasonKind value) {
  switch (value) {
    case verifier::ReasonKind::kPass: return v1::REASON_KIND_PASS;
    case verifier::ReasonKind::kPending: return v1::REASON_KIND_PENDING;
    case verifier::ReasonKind::kFailure: return v1::REASON_KIND_FAILURE;
    case verifier::ReasonKind::kNote: return v1::REASON_KIND_NOTE;
  }
  return v1::REASON_KIND_UNSPECIFIED;
}

v1::ChainStatus ToProto(verifier::PathStatus value) {
  switch (value) {
    case verifier::PathStatus::kMissing: return v1::CHAIN_STATUS_MISSING;
    case verifier::PathStatus::kBad: return v1::CHAIN_STATUS_BAD;
    case verifier::PathStatus::kGood: return v1::CHAIN_STATUS_GOOD;
  }
  return v1::CHAIN_STATUS_UNSPECIFIED;
}

v1::KeySource ToProto(verifier::KeySource value) {
  switch (value) {
    case verifier::KeySource::kAnchor: return v1::KEY_SOURCE_ANCHOR;
    case verifier::KeySource::kAir: return v1::KEY_SOURCE_AIR;
    case verifier::KeySource::kDns: return v1::KEY_SOURCE_DNS;
    case verifier::KeySource::kSupplied: return v1::KEY_SOURCE_SUPPLIED;
    case verifier::KeySource::kBundle: return v1::KEY_SOURCE_BUNDLE;
  }
  return v1::KEY_SOURCE_UNSPECIFIED;
}

v1::Revocation ToProto(verifier::Revocation value) {
  switch (value) {
    case verifier::Revocation::kRegistered: return v1::REVOCATION_REGISTERED;
    case verifier::Revocation::kNotChecked: return v1::REVOCATION_NOT_CHECKED;
    case verifier::Revocation::kAwaitingAnswer: return v1::REVOCATION_AWAITING_ANSWER;
    case verifier::Revocation::kRevoked: return v1::REVOCATION_REVOKED;
  }
  return v1::REVOCATION_UNSPECIFIED;
}

v1::RevocationSource ToProto(verifier::RevocationSource value) {
  switch (value) {
    case verifier::RevocationSource::kNone: break;
    case verifier::RevocationSource::kDns: return v1::REVOCATION_SOURCE_DNS;
    case verifier::RevocationSource::kStatusList: return v1::REVOCATION_SOURCE_STATUS_LIST;
  }
  return v1::REVOCATION_SOURCE_UNSPECIFIED;
}

v1::SightingOutcome ToProto(verifier::SightingOutcome value) {
  switch (value) {
    case verifier::SightingOutcome::kUndecided: return v1::SIGHTING_OUTCOME_UNDECIDED;
    case verifier::SightingOutcome::kConfirms: return v1::SIGHTING_OUTCOME_CONFIRMS;
    case verifier::SightingOutcome::kContradicts: return v1::SIGHTING_OUTCOME_CONTRADICTS;
  }
  return v1::SIGHTING_OUTCOME_UNSPECIFIED;
}

v1::DnsOutcome ToProto(verifier::DnsAnswer::Outcome value) {
  switch (value) {
    case verifier::DnsAnswer::Outcome::kFound: return v1::DNS_OUTCOME_FOUND;
    case verifier::DnsAnswer::Outcome::kAbsent: return v1::DNS_OUTCOME_ABSENT;
    case verifier::DnsAnswer::Outcome::kUnavailable:
    case verifier::DnsAnswer::Outcome::kThrottled: return v1::DNS_OUTCOME_UNAVAILABLE;
  }
  return v1::DNS_OUTCOME_UNSPECIFIED;
}

v1::ReceiverHealth ToProto(verifier::ReceiverStatus::Health value) {
  switch (value) {
    case verifier::ReceiverStatus::Health::kOk: return v1::RECEIVER_HEALTH_OK;
    case verifier::ReceiverStatus::Health::kSilent: return v1::RECEIVER_HEALTH_SILENT;
    case verifier::ReceiverStatus::Health::kUntimely: return v1::RECEIVER_HEALTH_UNTIMELY;
    case verifier::ReceiverStatus::Health::kClock: return v1::RECEIVER_HEALTH_CLOCK;
    case verifier::ReceiverStatus::Health::kPosition: return v1::RECEIVER_HEALTH_POSITION;
  }
  return v1::RECEIVER_HEALTH_UNSPECIFIED;
}
// clang-format on

}  // namespace dime::wire
