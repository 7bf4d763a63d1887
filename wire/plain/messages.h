// The API's messages without Protobuf. `./dev generate` writes this from proto/dime/v1.
// clang-format off
#pragma once

#include "wire/plain/fields.h"

namespace dime::v1 {
inline namespace plain {

enum ReasonKind : int32_t {
  REASON_KIND_UNSPECIFIED = 0,
  REASON_KIND_PASS = 1,
  REASON_KIND_PENDING = 2,
  REASON_KIND_FAILURE = 3,
  REASON_KIND_NOTE = 4,
  ReasonKind_INT_MIN_SENTINEL_DO_NOT_USE_ = INT32_MIN,
  ReasonKind_INT_MAX_SENTINEL_DO_NOT_USE_ = INT32_MAX,
};
inline std::string ReasonKind_Name(ReasonKind value) {
  switch (value) {
    case REASON_KIND_UNSPECIFIED: return "REASON_KIND_UNSPECIFIED";
    case REASON_KIND_PASS: return "REASON_KIND_PASS";
    case REASON_KIND_PENDING: return "REASON_KIND_PENDING";
    case REASON_KIND_FAILURE: return "REASON_KIND_FAILURE";
    case REASON_KIND_NOTE: return "REASON_KIND_NOTE";
    default: return "";
  }
}
inline std::string NameOf(ReasonKind value) { return ReasonKind_Name(value); }

enum ReasonCode : int32_t {
  REASON_CODE_UNSPECIFIED = 0,
  REASON_CODE_EVIDENCE_PASSED = 1,
  REASON_CODE_NO_AUTHENTICATION = 2,
  REASON_CODE_PAGES_MISSING = 3,
  REASON_CODE_UNSUPPORTED_METHOD = 4,
  REASON_CODE_MALFORMED_MESSAGE = 5,
  REASON_CODE_ONLY_LINKS = 6,
  REASON_CODE_KEY_UNKNOWN = 7,
  REASON_CODE_AWAITING_DNS = 8,
  REASON_CODE_NO_ANCHOR = 9,
  REASON_CODE_ENDORSEMENT_LOOP = 10,
  REASON_CODE_PATH_TOO_LONG = 11,
  REASON_CODE_AUTHORITY_UNDECIDED = 12,
  REASON_CODE_FOREIGN_ENDORSEMENT = 13,
  REASON_CODE_STATIC_EVIDENCE = 14,
  REASON_CODE_TIME_UNKNOWN = 15,
  REASON_CODE_RECEPTION_TIME_UNKNOWN = 16,
  REASON_CODE_SYSTEM_TIME_STALE = 17,
  REASON_CODE_OPERATOR_OUT_OF_RANGE = 18,
  REASON_CODE_FRAME_CONTENT_UNKNOWN = 19,
  REASON_CODE_SIGNER_NOT_NAMED = 20,
  REASON_CODE_NO_RECENT_PASS = 21,
  REASON_CODE_BAD_SIGNATURE = 22,
  REASON_CODE_LINK_BAD_SIGNATURE = 23,
  REASON_CODE_LINK_BAD_KEY = 24,
  REASON_CODE_EVIDENCE_OUTSIDE_VALIDITY = 25,
  REASON_CODE_EVIDENCE_TOO_OLD = 26,
  REASON_CODE_LOCATION_TIME_OFF = 27,
  REASON_CODE_OUT_OF_RANGE = 28,
  REASON_CODE_SIGHTING_CONTRADICTS = 29,
  REASON_CODE_BORROWED_SIGNATURES = 30,
  REASON_CODE_UNSIGNED_LOCATION_ASTRAY = 31,
  REASON_CODE_ENDORSEMENT_NOT_CURRENT = 32,
  REASON_CODE_ENDORSEMENT_OUT_OF_SCOPE = 33,
  REASON_CODE_ISSUER_NOT_AUTHORITY = 34,
  REASON_CODE_REVOKED = 35,
  REASON_CODE_TRUSTED_DIME = 36,
  REASON_CODE_SIGHTING_CONFIRMS = 37,
  REASON_CODE_REVOCATION_NOT_CHECKED = 38,
  REASON_CODE_DRAFT21_FORMAT = 39,
  REASON_CODE_RFC_EXAMPLE_FORMAT = 40,
  REASON_CODE_LIKELY_DRAFT21 = 41,
  REASON_CODE_LIKELY_UNIX_TIMES = 42,
  REASON_CODE_LOCATION_UNSIGNED = 43,
  REASON_CODE_NO_SIGNED_KEY = 44,
  REASON_CODE_AWAITING_DISCLOSURE = 45,
  REASON_CODE_MESSAGE_LATE = 46,
  REASON_CODE_CLOCKS_DISAGREE = 47,
  REASON_CODE_ADDRESS_NOT_BOUND = 48,
  REASON_CODE_BAD_MAC = 49,
  REASON_CODE_ADDRESS_MISMATCH = 50,
  REASON_CODE_NO_POSITION = 51,
  REASON_CODE_LOCATION_STALE = 52,
  REASON_CODE_LOCATION_AHEAD = 53,
  REASON_CODE_EVIDENCE_EARLY = 54,
  REASON_CODE_SIGNED_BY_AUTHORITY = 55,
  REASON_CODE_ENDORSEMENT_NOT_BEGUN = 56,
  REASON_CODE_DENIAL_TOO_OLD = 57,
  REASON_CODE_ADDRESS_NOT_ALLOTTED = 58,
  REASON_CODE_ADDRESS_RANGE_NOT_CHECKED = 59,
  REASON_CODE_LIKELY_GPS_TIME = 60,
  REASON_CODE_CLAIM_DIFFERS = 61,
  REASON_CODE_SEVERAL_IDS = 62,
  REASON_CODE_RECEIVER_CLOCK_OFF = 63,
  REASON_CODE_RECEIVER_POSITION_OFF = 64,
  REASON_CODE_ANCHOR_NOT_FOR_NUMBERS = 65,
  REASON_CODE_LISTED_LATER = 66,
  REASON_CODE_FAILURE_NOT_COUNTED = 67,
  ReasonCode_INT_MIN_SENTINEL_DO_NOT_USE_ = INT32_MIN,
  ReasonCode_INT_MAX_SENTINEL_DO_NOT_USE_ = INT32_MAX,
};
inline std::string ReasonCode_Name(ReasonCode value) {
  switch (value) {
    case REASON_CODE_UNSPECIFIED: return "REASON_CODE_UNSPECIFIED";
    case REASON_CODE_EVIDENCE_PASSED: return "REASON_CODE_EVIDENCE_PASSED";
    case REASON_CODE_NO_AUTHENTICATION: return "REASON_CODE_NO_AUTHENTICATION";
    case REASON_CODE_PAGES_MISSING: return "REASON_CODE_PAGES_MISSING";
    case REASON_CODE_UNSUPPORTED_METHOD: return "REASON_CODE_UNSUPPORTED_METHOD";
    case REASON_CODE_MALFORMED_MESSAGE: return "REASON_CODE_MALFORMED_MESSAGE";
    case REASON_CODE_ONLY_LINKS: return "REASON_CODE_ONLY_LINKS";
    case REASON_CODE_KEY_UNKNOWN: return "REASON_CODE_KEY_UNKNOWN";
    case REASON_CODE_AWAITING_DNS: return "REASON_CODE_AWAITING_DNS";
    case REASON_CODE_NO_ANCHOR: return "REASON_CODE_NO_ANCHOR";
    case REASON_CODE_ENDORSEMENT_LOOP: return "REASON_CODE_ENDORSEMENT_LOOP";
    case REASON_CODE_PATH_TOO_LONG: return "REASON_CODE_PATH_TOO_LONG";
    case REASON_CODE_AUTHORITY_UNDECIDED: return "REASON_CODE_AUTHORITY_UNDECIDED";
    case REASON_CODE_FOREIGN_ENDORSEMENT: return "REASON_CODE_FOREIGN_ENDORSEMENT";
    case REASON_CODE_STATIC_EVIDENCE: return "REASON_CODE_STATIC_EVIDENCE";
    case REASON_CODE_TIME_UNKNOWN: return "REASON_CODE_TIME_UNKNOWN";
    case REASON_CODE_RECEPTION_TIME_UNKNOWN: return "REASON_CODE_RECEPTION_TIME_UNKNOWN";
    case REASON_CODE_SYSTEM_TIME_STALE: return "REASON_CODE_SYSTEM_TIME_STALE";
    case REASON_CODE_OPERATOR_OUT_OF_RANGE: return "REASON_CODE_OPERATOR_OUT_OF_RANGE";
    case REASON_CODE_FRAME_CONTENT_UNKNOWN: return "REASON_CODE_FRAME_CONTENT_UNKNOWN";
    case REASON_CODE_SIGNER_NOT_NAMED: return "REASON_CODE_SIGNER_NOT_NAMED";
    case REASON_CODE_NO_RECENT_PASS: return "REASON_CODE_NO_RECENT_PASS";
    case REASON_CODE_BAD_SIGNATURE: return "REASON_CODE_BAD_SIGNATURE";
    case REASON_CODE_LINK_BAD_SIGNATURE: return "REASON_CODE_LINK_BAD_SIGNATURE";
    case REASON_CODE_LINK_BAD_KEY: return "REASON_CODE_LINK_BAD_KEY";
    case REASON_CODE_EVIDENCE_OUTSIDE_VALIDITY: return "REASON_CODE_EVIDENCE_OUTSIDE_VALIDITY";
    case REASON_CODE_EVIDENCE_TOO_OLD: return "REASON_CODE_EVIDENCE_TOO_OLD";
    case REASON_CODE_LOCATION_TIME_OFF: return "REASON_CODE_LOCATION_TIME_OFF";
    case REASON_CODE_OUT_OF_RANGE: return "REASON_CODE_OUT_OF_RANGE";
    case REASON_CODE_SIGHTING_CONTRADICTS: return "REASON_CODE_SIGHTING_CONTRADICTS";
    case REASON_CODE_BORROWED_SIGNATURES: return "REASON_CODE_BORROWED_SIGNATURES";
    case REASON_CODE_UNSIGNED_LOCATION_ASTRAY: return "REASON_CODE_UNSIGNED_LOCATION_ASTRAY";
    case REASON_CODE_ENDORSEMENT_NOT_CURRENT: return "REASON_CODE_ENDORSEMENT_NOT_CURRENT";
    case REASON_CODE_ENDORSEMENT_OUT_OF_SCOPE: return "REASON_CODE_ENDORSEMENT_OUT_OF_SCOPE";
    case REASON_CODE_ISSUER_NOT_AUTHORITY: return "REASON_CODE_ISSUER_NOT_AUTHORITY";
    case REASON_CODE_REVOKED: return "REASON_CODE_REVOKED";
    case REASON_CODE_TRUSTED_DIME: return "REASON_CODE_TRUSTED_DIME";
    case REASON_CODE_SIGHTING_CONFIRMS: return "REASON_CODE_SIGHTING_CONFIRMS";
    case REASON_CODE_REVOCATION_NOT_CHECKED: return "REASON_CODE_REVOCATION_NOT_CHECKED";
    case REASON_CODE_DRAFT21_FORMAT: return "REASON_CODE_DRAFT21_FORMAT";
    case REASON_CODE_RFC_EXAMPLE_FORMAT: return "REASON_CODE_RFC_EXAMPLE_FORMAT";
    case REASON_CODE_LIKELY_DRAFT21: return "REASON_CODE_LIKELY_DRAFT21";
    case REASON_CODE_LIKELY_UNIX_TIMES: return "REASON_CODE_LIKELY_UNIX_TIMES";
    case REASON_CODE_LOCATION_UNSIGNED: return "REASON_CODE_LOCATION_UNSIGNED";
    case REASON_CODE_NO_SIGNED_KEY: return "REASON_CODE_NO_SIGNED_KEY";
    case REASON_CODE_AWAITING_DISCLOSURE: return "REASON_CODE_AWAITING_DISCLOSURE";
    case REASON_CODE_MESSAGE_LATE: return "REASON_CODE_MESSAGE_LATE";
    case REASON_CODE_CLOCKS_DISAGREE: return "REASON_CODE_CLOCKS_DISAGREE";
    case REASON_CODE_ADDRESS_NOT_BOUND: return "REASON_CODE_ADDRESS_NOT_BOUND";
    case REASON_CODE_BAD_MAC: return "REASON_CODE_BAD_MAC";
    case REASON_CODE_ADDRESS_MISMATCH: return "REASON_CODE_ADDRESS_MISMATCH";
    case REASON_CODE_NO_POSITION: return "REASON_CODE_NO_POSITION";
    case REASON_CODE_LOCATION_STALE: return "REASON_CODE_LOCATION_STALE";
    case REASON_CODE_LOCATION_AHEAD: return "REASON_CODE_LOCATION_AHEAD";
    case REASON_CODE_EVIDENCE_EARLY: return "REASON_CODE_EVIDENCE_EARLY";
    case REASON_CODE_SIGNED_BY_AUTHORITY: return "REASON_CODE_SIGNED_BY_AUTHORITY";
    case REASON_CODE_ENDORSEMENT_NOT_BEGUN: return "REASON_CODE_ENDORSEMENT_NOT_BEGUN";
    case REASON_CODE_DENIAL_TOO_OLD: return "REASON_CODE_DENIAL_TOO_OLD";
    case REASON_CODE_ADDRESS_NOT_ALLOTTED: return "REASON_CODE_ADDRESS_NOT_ALLOTTED";
    case REASON_CODE_ADDRESS_RANGE_NOT_CHECKED: return "REASON_CODE_ADDRESS_RANGE_NOT_CHECKED";
    case REASON_CODE_LIKELY_GPS_TIME: return "REASON_CODE_LIKELY_GPS_TIME";
    case REASON_CODE_CLAIM_DIFFERS: return "REASON_CODE_CLAIM_DIFFERS";
    case REASON_CODE_SEVERAL_IDS: return "REASON_CODE_SEVERAL_IDS";
    case REASON_CODE_RECEIVER_CLOCK_OFF: return "REASON_CODE_RECEIVER_CLOCK_OFF";
    case REASON_CODE_RECEIVER_POSITION_OFF: return "REASON_CODE_RECEIVER_POSITION_OFF";
    case REASON_CODE_ANCHOR_NOT_FOR_NUMBERS: return "REASON_CODE_ANCHOR_NOT_FOR_NUMBERS";
    case REASON_CODE_LISTED_LATER: return "REASON_CODE_LISTED_LATER";
    case REASON_CODE_FAILURE_NOT_COUNTED: return "REASON_CODE_FAILURE_NOT_COUNTED";
    default: return "";
  }
}
inline std::string NameOf(ReasonCode value) { return ReasonCode_Name(value); }

enum Transport : int32_t {
  TRANSPORT_UNSPECIFIED = 0,
  TRANSPORT_BT4 = 1,
  TRANSPORT_BT5 = 2,
  TRANSPORT_WIFI_BEACON = 3,
  TRANSPORT_WIFI_NAN = 4,
  TRANSPORT_ADSB = 5,
  TRANSPORT_ADSB_OVERLAY = 6,
  Transport_INT_MIN_SENTINEL_DO_NOT_USE_ = INT32_MIN,
  Transport_INT_MAX_SENTINEL_DO_NOT_USE_ = INT32_MAX,
};
inline std::string Transport_Name(Transport value) {
  switch (value) {
    case TRANSPORT_UNSPECIFIED: return "TRANSPORT_UNSPECIFIED";
    case TRANSPORT_BT4: return "TRANSPORT_BT4";
    case TRANSPORT_BT5: return "TRANSPORT_BT5";
    case TRANSPORT_WIFI_BEACON: return "TRANSPORT_WIFI_BEACON";
    case TRANSPORT_WIFI_NAN: return "TRANSPORT_WIFI_NAN";
    case TRANSPORT_ADSB: return "TRANSPORT_ADSB";
    case TRANSPORT_ADSB_OVERLAY: return "TRANSPORT_ADSB_OVERLAY";
    default: return "";
  }
}
inline std::string NameOf(Transport value) { return Transport_Name(value); }

enum ClaimField : int32_t {
  CLAIM_FIELD_UNSPECIFIED = 0,
  CLAIM_FIELD_ID = 1,
  CLAIM_FIELD_POSITION = 2,
  CLAIM_FIELD_STATUS = 3,
  CLAIM_FIELD_DESCRIPTION = 4,
  CLAIM_FIELD_OPERATOR_ID = 5,
  CLAIM_FIELD_OPERATOR_POSITION = 6,
  ClaimField_INT_MIN_SENTINEL_DO_NOT_USE_ = INT32_MIN,
  ClaimField_INT_MAX_SENTINEL_DO_NOT_USE_ = INT32_MAX,
};
inline std::string ClaimField_Name(ClaimField value) {
  switch (value) {
    case CLAIM_FIELD_UNSPECIFIED: return "CLAIM_FIELD_UNSPECIFIED";
    case CLAIM_FIELD_ID: return "CLAIM_FIELD_ID";
    case CLAIM_FIELD_POSITION: return "CLAIM_FIELD_POSITION";
    case CLAIM_FIELD_STATUS: return "CLAIM_FIELD_STATUS";
    case CLAIM_FIELD_DESCRIPTION: return "CLAIM_FIELD_DESCRIPTION";
    case CLAIM_FIELD_OPERATOR_ID: return "CLAIM_FIELD_OPERATOR_ID";
    case CLAIM_FIELD_OPERATOR_POSITION: return "CLAIM_FIELD_OPERATOR_POSITION";
    default: return "";
  }
}
inline std::string NameOf(ClaimField value) { return ClaimField_Name(value); }

enum Dialect : int32_t {
  DIALECT_UNSPECIFIED = 0,
  DIALECT_DRAFT21 = 1,
  DIALECT_RFC_EXAMPLES = 2,
  Dialect_INT_MIN_SENTINEL_DO_NOT_USE_ = INT32_MIN,
  Dialect_INT_MAX_SENTINEL_DO_NOT_USE_ = INT32_MAX,
};
inline std::string Dialect_Name(Dialect value) {
  switch (value) {
    case DIALECT_UNSPECIFIED: return "DIALECT_UNSPECIFIED";
    case DIALECT_DRAFT21: return "DIALECT_DRAFT21";
    case DIALECT_RFC_EXAMPLES: return "DIALECT_RFC_EXAMPLES";
    default: return "";
  }
}
inline std::string NameOf(Dialect value) { return Dialect_Name(value); }

enum TrustState : int32_t {
  TRUST_STATE_UNSPECIFIED = 0,
  TRUST_STATE_NONE = 1,
  TRUST_STATE_PARTIAL = 2,
  TRUST_STATE_UNSUPPORTED = 3,
  TRUST_STATE_UNVERIFIABLE = 4,
  TRUST_STATE_VERIFIED = 5,
  TRUST_STATE_TRUSTED = 6,
  TRUST_STATE_UNVERIFIED = 7,
  TRUST_STATE_QUESTIONABLE = 8,
  TRUST_STATE_CONFLICTING = 9,
  TrustState_INT_MIN_SENTINEL_DO_NOT_USE_ = INT32_MIN,
  TrustState_INT_MAX_SENTINEL_DO_NOT_USE_ = INT32_MAX,
};
inline std::string TrustState_Name(TrustState value) {
  switch (value) {
    case TRUST_STATE_UNSPECIFIED: return "TRUST_STATE_UNSPECIFIED";
    case TRUST_STATE_NONE: return "TRUST_STATE_NONE";
    case TRUST_STATE_PARTIAL: return "TRUST_STATE_PARTIAL";
    case TRUST_STATE_UNSUPPORTED: return "TRUST_STATE_UNSUPPORTED";
    case TRUST_STATE_UNVERIFIABLE: return "TRUST_STATE_UNVERIFIABLE";
    case TRUST_STATE_VERIFIED: return "TRUST_STATE_VERIFIED";
    case TRUST_STATE_TRUSTED: return "TRUST_STATE_TRUSTED";
    case TRUST_STATE_UNVERIFIED: return "TRUST_STATE_UNVERIFIED";
    case TRUST_STATE_QUESTIONABLE: return "TRUST_STATE_QUESTIONABLE";
    case TRUST_STATE_CONFLICTING: return "TRUST_STATE_CONFLICTING";
    default: return "";
  }
}
inline std::string NameOf(TrustState value) { return TrustState_Name(value); }

enum FlightAuthorisation : int32_t {
  FLIGHT_AUTHORISATION_UNSPECIFIED = 0,
  FLIGHT_AUTHORISATION_NONE_KNOWN = 1,
  FLIGHT_AUTHORISATION_CURRENT = 2,
  FLIGHT_AUTHORISATION_NOT_CURRENT = 3,
  FlightAuthorisation_INT_MIN_SENTINEL_DO_NOT_USE_ = INT32_MIN,
  FlightAuthorisation_INT_MAX_SENTINEL_DO_NOT_USE_ = INT32_MAX,
};
inline std::string FlightAuthorisation_Name(FlightAuthorisation value) {
  switch (value) {
    case FLIGHT_AUTHORISATION_UNSPECIFIED: return "FLIGHT_AUTHORISATION_UNSPECIFIED";
    case FLIGHT_AUTHORISATION_NONE_KNOWN: return "FLIGHT_AUTHORISATION_NONE_KNOWN";
    case FLIGHT_AUTHORISATION_CURRENT: return "FLIGHT_AUTHORISATION_CURRENT";
    case FLIGHT_AUTHORISATION_NOT_CURRENT: return "FLIGHT_AUTHORISATION_NOT_CURRENT";
    default: return "";
  }
}
inline std::string NameOf(FlightAuthorisation value) { return FlightAuthorisation_Name(value); }

enum SenderView : int32_t {
  SENDER_VIEW_UNSPECIFIED = 0,
  SENDER_VIEW_BASIC = 1,
  SENDER_VIEW_FULL = 2,
  SENDER_VIEW_STANDARD = 3,
  SenderView_INT_MIN_SENTINEL_DO_NOT_USE_ = INT32_MIN,
  SenderView_INT_MAX_SENTINEL_DO_NOT_USE_ = INT32_MAX,
};
inline std::string SenderView_Name(SenderView value) {
  switch (value) {
    case SENDER_VIEW_UNSPECIFIED: return "SENDER_VIEW_UNSPECIFIED";
    case SENDER_VIEW_BASIC: return "SENDER_VIEW_BASIC";
    case SENDER_VIEW_FULL: return "SENDER_VIEW_FULL";
    case SENDER_VIEW_STANDARD: return "SENDER_VIEW_STANDARD";
    default: return "";
  }
}
inline std::string NameOf(SenderView value) { return SenderView_Name(value); }

enum ChainStatus : int32_t {
  CHAIN_STATUS_UNSPECIFIED = 0,
  CHAIN_STATUS_MISSING = 1,
  CHAIN_STATUS_BAD = 2,
  CHAIN_STATUS_GOOD = 3,
  ChainStatus_INT_MIN_SENTINEL_DO_NOT_USE_ = INT32_MIN,
  ChainStatus_INT_MAX_SENTINEL_DO_NOT_USE_ = INT32_MAX,
};
inline std::string ChainStatus_Name(ChainStatus value) {
  switch (value) {
    case CHAIN_STATUS_UNSPECIFIED: return "CHAIN_STATUS_UNSPECIFIED";
    case CHAIN_STATUS_MISSING: return "CHAIN_STATUS_MISSING";
    case CHAIN_STATUS_BAD: return "CHAIN_STATUS_BAD";
    case CHAIN_STATUS_GOOD: return "CHAIN_STATUS_GOOD";
    default: return "";
  }
}
inline std::string NameOf(ChainStatus value) { return ChainStatus_Name(value); }

enum KeySource : int32_t {
  KEY_SOURCE_UNSPECIFIED = 0,
  KEY_SOURCE_ANCHOR = 1,
  KEY_SOURCE_AIR = 2,
  KEY_SOURCE_DNS = 3,
  KEY_SOURCE_SUPPLIED = 4,
  KEY_SOURCE_BUNDLE = 5,
  KeySource_INT_MIN_SENTINEL_DO_NOT_USE_ = INT32_MIN,
  KeySource_INT_MAX_SENTINEL_DO_NOT_USE_ = INT32_MAX,
};
inline std::string KeySource_Name(KeySource value) {
  switch (value) {
    case KEY_SOURCE_UNSPECIFIED: return "KEY_SOURCE_UNSPECIFIED";
    case KEY_SOURCE_ANCHOR: return "KEY_SOURCE_ANCHOR";
    case KEY_SOURCE_AIR: return "KEY_SOURCE_AIR";
    case KEY_SOURCE_DNS: return "KEY_SOURCE_DNS";
    case KEY_SOURCE_SUPPLIED: return "KEY_SOURCE_SUPPLIED";
    case KEY_SOURCE_BUNDLE: return "KEY_SOURCE_BUNDLE";
    default: return "";
  }
}
inline std::string NameOf(KeySource value) { return KeySource_Name(value); }

enum Revocation : int32_t {
  REVOCATION_UNSPECIFIED = 0,
  REVOCATION_REGISTERED = 1,
  REVOCATION_NOT_CHECKED = 2,
  REVOCATION_AWAITING_ANSWER = 3,
  REVOCATION_REVOKED = 4,
  Revocation_INT_MIN_SENTINEL_DO_NOT_USE_ = INT32_MIN,
  Revocation_INT_MAX_SENTINEL_DO_NOT_USE_ = INT32_MAX,
};
inline std::string Revocation_Name(Revocation value) {
  switch (value) {
    case REVOCATION_UNSPECIFIED: return "REVOCATION_UNSPECIFIED";
    case REVOCATION_REGISTERED: return "REVOCATION_REGISTERED";
    case REVOCATION_NOT_CHECKED: return "REVOCATION_NOT_CHECKED";
    case REVOCATION_AWAITING_ANSWER: return "REVOCATION_AWAITING_ANSWER";
    case REVOCATION_REVOKED: return "REVOCATION_REVOKED";
    default: return "";
  }
}
inline std::string NameOf(Revocation value) { return Revocation_Name(value); }

enum RevocationSource : int32_t {
  REVOCATION_SOURCE_UNSPECIFIED = 0,
  REVOCATION_SOURCE_DNS = 1,
  REVOCATION_SOURCE_STATUS_LIST = 2,
  RevocationSource_INT_MIN_SENTINEL_DO_NOT_USE_ = INT32_MIN,
  RevocationSource_INT_MAX_SENTINEL_DO_NOT_USE_ = INT32_MAX,
};
inline std::string RevocationSource_Name(RevocationSource value) {
  switch (value) {
    case REVOCATION_SOURCE_UNSPECIFIED: return "REVOCATION_SOURCE_UNSPECIFIED";
    case REVOCATION_SOURCE_DNS: return "REVOCATION_SOURCE_DNS";
    case REVOCATION_SOURCE_STATUS_LIST: return "REVOCATION_SOURCE_STATUS_LIST";
    default: return "";
  }
}
inline std::string NameOf(RevocationSource value) { return RevocationSource_Name(value); }

enum SightingOutcome : int32_t {
  SIGHTING_OUTCOME_UNSPECIFIED = 0,
  SIGHTING_OUTCOME_UNDECIDED = 1,
  SIGHTING_OUTCOME_CONFIRMS = 2,
  SIGHTING_OUTCOME_CONTRADICTS = 3,
  SightingOutcome_INT_MIN_SENTINEL_DO_NOT_USE_ = INT32_MIN,
  SightingOutcome_INT_MAX_SENTINEL_DO_NOT_USE_ = INT32_MAX,
};
inline std::string SightingOutcome_Name(SightingOutcome value) {
  switch (value) {
    case SIGHTING_OUTCOME_UNSPECIFIED: return "SIGHTING_OUTCOME_UNSPECIFIED";
    case SIGHTING_OUTCOME_UNDECIDED: return "SIGHTING_OUTCOME_UNDECIDED";
    case SIGHTING_OUTCOME_CONFIRMS: return "SIGHTING_OUTCOME_CONFIRMS";
    case SIGHTING_OUTCOME_CONTRADICTS: return "SIGHTING_OUTCOME_CONTRADICTS";
    default: return "";
  }
}
inline std::string NameOf(SightingOutcome value) { return SightingOutcome_Name(value); }

enum DnsOutcome : int32_t {
  DNS_OUTCOME_UNSPECIFIED = 0,
  DNS_OUTCOME_FOUND = 1,
  DNS_OUTCOME_ABSENT = 2,
  DNS_OUTCOME_UNAVAILABLE = 3,
  DnsOutcome_INT_MIN_SENTINEL_DO_NOT_USE_ = INT32_MIN,
  DnsOutcome_INT_MAX_SENTINEL_DO_NOT_USE_ = INT32_MAX,
};
inline std::string DnsOutcome_Name(DnsOutcome value) {
  switch (value) {
    case DNS_OUTCOME_UNSPECIFIED: return "DNS_OUTCOME_UNSPECIFIED";
    case DNS_OUTCOME_FOUND: return "DNS_OUTCOME_FOUND";
    case DNS_OUTCOME_ABSENT: return "DNS_OUTCOME_ABSENT";
    case DNS_OUTCOME_UNAVAILABLE: return "DNS_OUTCOME_UNAVAILABLE";
    default: return "";
  }
}
inline std::string NameOf(DnsOutcome value) { return DnsOutcome_Name(value); }

enum ReceiverHealth : int32_t {
  RECEIVER_HEALTH_UNSPECIFIED = 0,
  RECEIVER_HEALTH_OK = 1,
  RECEIVER_HEALTH_SILENT = 2,
  RECEIVER_HEALTH_UNTIMELY = 3,
  RECEIVER_HEALTH_CLOCK = 4,
  RECEIVER_HEALTH_POSITION = 5,
  ReceiverHealth_INT_MIN_SENTINEL_DO_NOT_USE_ = INT32_MIN,
  ReceiverHealth_INT_MAX_SENTINEL_DO_NOT_USE_ = INT32_MAX,
};
inline std::string ReceiverHealth_Name(ReceiverHealth value) {
  switch (value) {
    case RECEIVER_HEALTH_UNSPECIFIED: return "RECEIVER_HEALTH_UNSPECIFIED";
    case RECEIVER_HEALTH_OK: return "RECEIVER_HEALTH_OK";
    case RECEIVER_HEALTH_SILENT: return "RECEIVER_HEALTH_SILENT";
    case RECEIVER_HEALTH_UNTIMELY: return "RECEIVER_HEALTH_UNTIMELY";
    case RECEIVER_HEALTH_CLOCK: return "RECEIVER_HEALTH_CLOCK";
    case RECEIVER_HEALTH_POSITION: return "RECEIVER_HEALTH_POSITION";
    default: return "";
  }
}
inline std::string NameOf(ReceiverHealth value) { return ReceiverHealth_Name(value); }

struct Location {
  DIME_OPTIONAL_FIELD(double, latitude)
  DIME_OPTIONAL_FIELD(double, longitude)
  DIME_OPTIONAL_FIELD(double, geodetic_altitude_m)
  DIME_OPTIONAL_FIELD(double, pressure_altitude_m)
  DIME_OPTIONAL_FIELD(double, height_m)
  DIME_FIELD(bool, height_is_above_ground)
  DIME_OPTIONAL_FIELD(double, track_degrees)
  DIME_OPTIONAL_FIELD(double, speed_mps)
  DIME_OPTIONAL_FIELD(double, climb_mps)
  DIME_FIELD(int32_t, status)
  DIME_OPTIONAL_FIELD(wire::Timestamp, time)
  DIME_OPTIONAL_FIELD(wire::Timestamp, receive_time)
  DIME_OPTIONAL_FIELD(double, horizontal_accuracy_m)
  DIME_OPTIONAL_FIELD(double, vertical_accuracy_m)
  DIME_OPTIONAL_FIELD(double, pressure_accuracy_m)
  DIME_OPTIONAL_FIELD(double, speed_accuracy_mps)
  DIME_OPTIONAL_FIELD(double, time_accuracy_s)
  static const Location& default_instance() { return wire::DefaultOf<Location>(); }
  void ForEachField(auto visit) const {
    visit("latitude", latitude_);
    visit("longitude", longitude_);
    visit("geodetic_altitude_m", geodetic_altitude_m_);
    visit("pressure_altitude_m", pressure_altitude_m_);
    visit("height_m", height_m_);
    visit("height_is_above_ground", height_is_above_ground_);
    visit("track_degrees", track_degrees_);
    visit("speed_mps", speed_mps_);
    visit("climb_mps", climb_mps_);
    visit("status", status_);
    visit("time", time_);
    visit("receive_time", receive_time_);
    visit("horizontal_accuracy_m", horizontal_accuracy_m_);
    visit("vertical_accuracy_m", vertical_accuracy_m_);
    visit("pressure_accuracy_m", pressure_accuracy_m_);
    visit("speed_accuracy_mps", speed_accuracy_mps_);
    visit("time_accuracy_s", time_accuracy_s_);
  }
};

struct BasicId {
  DIME_FIELD(int32_t, id_type)
  DIME_FIELD(int32_t, aircraft_type)
  DIME_FIELD(std::string, text)
  DIME_FIELD(wire::ByteString, id)
  static const BasicId& default_instance() { return wire::DefaultOf<BasicId>(); }
  void ForEachField(auto visit) const {
    visit("id_type", id_type_);
    visit("aircraft_type", aircraft_type_);
    visit("text", text_);
    visit("id", id_);
  }
};

struct Position {
  DIME_FIELD(double, latitude)
  DIME_FIELD(double, longitude)
  static const Position& default_instance() { return wire::DefaultOf<Position>(); }
  void ForEachField(auto visit) const {
    visit("latitude", latitude_);
    visit("longitude", longitude_);
  }
};

struct SignedFields {
  DIME_REPEATED_FIELD(v1::BasicId, basic_ids)
  DIME_FIELD(std::string, description)
  DIME_FIELD(std::string, operator_id)
  DIME_OPTIONAL_FIELD(v1::Position, operator_position)
  DIME_OPTIONAL_FIELD(int32_t, status)
  static const SignedFields& default_instance() { return wire::DefaultOf<SignedFields>(); }
  void ForEachField(auto visit) const {
    visit("basic_ids", basic_ids_);
    visit("description", description_);
    visit("operator_id", operator_id_);
    visit("operator_position", operator_position_);
    visit("status", status_);
  }
};

struct Sighting {
  DIME_OPTIONAL_FIELD(wire::Timestamp, time)
  DIME_OPTIONAL_FIELD(v1::Position, position)
  DIME_FIELD(double, radius_m)
  DIME_FIELD(v1::SightingOutcome, outcome)
  static const Sighting& default_instance() { return wire::DefaultOf<Sighting>(); }
  void ForEachField(auto visit) const {
    visit("time", time_);
    visit("position", position_);
    visit("radius_m", radius_m_);
    visit("outcome", outcome_);
  }
};

struct Aircraft {
  struct Radio {
    DIME_FIELD(std::string, address)
    DIME_FIELD(v1::TrustState, state)
    static const Radio& default_instance() { return wire::DefaultOf<Radio>(); }
    void ForEachField(auto visit) const {
      visit("address", address_);
      visit("state", state_);
    }
  };
  DIME_FIELD(std::string, name)
  DIME_FIELD(std::string, det)
  DIME_FIELD(v1::TrustState, state)
  DIME_OPTIONAL_FIELD(v1::Location, authenticated_location)
  DIME_REPEATED_FIELD(v1::Aircraft::Radio, senders)
  DIME_REPEATED_FIELD(v1::Aircraft::Radio, impostors)
  DIME_FIELD(bool, more_impostors)
  DIME_OPTIONAL_FIELD(v1::SignedFields, signed_fields)
  DIME_OPTIONAL_FIELD(wire::Timestamp, last_seen_time)
  DIME_REPEATED_FIELD(v1::Sighting, sightings)
  DIME_FIELD(std::string, peer)
  DIME_FIELD(bool, only_apps)
  static const Aircraft& default_instance() { return wire::DefaultOf<Aircraft>(); }
  void ForEachField(auto visit) const {
    visit("name", name_);
    visit("det", det_);
    visit("state", state_);
    visit("authenticated_location", authenticated_location_);
    visit("senders", senders_);
    visit("impostors", impostors_);
    visit("more_impostors", more_impostors_);
    visit("signed_fields", signed_fields_);
    visit("last_seen_time", last_seen_time_);
    visit("sightings", sightings_);
    visit("peer", peer_);
    visit("only_apps", only_apps_);
  }
};

struct ListAircraftResponse {
  DIME_REPEATED_FIELD(v1::Aircraft, aircraft)
  DIME_FIELD(std::string, next_page_token)
  static const ListAircraftResponse& default_instance() { return wire::DefaultOf<ListAircraftResponse>(); }
  void ForEachField(auto visit) const {
    visit("aircraft", aircraft_);
    visit("next_page_token", next_page_token_);
  }
};

struct Claims {
  DIME_REPEATED_FIELD(v1::BasicId, basic_ids)
  DIME_OPTIONAL_FIELD(v1::Location, location)
  DIME_FIELD(std::string, description)
  DIME_FIELD(std::string, operator_id)
  DIME_OPTIONAL_FIELD(v1::Position, operator_position)
  DIME_REPEATED_FIELD(v1::BasicId, earlier_ids)
  static const Claims& default_instance() { return wire::DefaultOf<Claims>(); }
  void ForEachField(auto visit) const {
    visit("basic_ids", basic_ids_);
    visit("location", location_);
    visit("description", description_);
    visit("operator_id", operator_id_);
    visit("operator_position", operator_position_);
    visit("earlier_ids", earlier_ids_);
  }
};

struct Reason {
  DIME_FIELD(v1::ReasonCode, code)
  DIME_FIELD(v1::ReasonKind, kind)
  DIME_FIELD(std::string, message)
  DIME_FIELD(int32_t, count)
  DIME_OPTIONAL_FIELD(wire::Timestamp, last_time)
  DIME_OPTIONAL_FIELD(double, seconds)
  DIME_OPTIONAL_FIELD(double, metres)
  DIME_FIELD(std::string, receiver)
  static const Reason& default_instance() { return wire::DefaultOf<Reason>(); }
  void ForEachField(auto visit) const {
    visit("code", code_);
    visit("kind", kind_);
    visit("message", message_);
    visit("count", count_);
    visit("last_time", last_time_);
    visit("seconds", seconds_);
    visit("metres", metres_);
    visit("receiver", receiver_);
  }
};

struct ChainStep {
  DIME_FIELD(std::string, det)
  DIME_FIELD(wire::ByteString, public_key)
  DIME_FIELD(int32_t, raa)
  DIME_FIELD(int32_t, hda)
  DIME_FIELD(std::string, issuer_det)
  DIME_OPTIONAL_FIELD(wire::Timestamp, start_time)
  DIME_OPTIONAL_FIELD(wire::Timestamp, expire_time)
  DIME_FIELD(v1::KeySource, source)
  DIME_FIELD(bool, by_certificate)
  DIME_FIELD(bool, trusted)
  DIME_FIELD(v1::Revocation, revocation)
  DIME_OPTIONAL_FIELD(v1::Reason, fault)
  DIME_FIELD(v1::RevocationSource, revocation_source)
  DIME_OPTIONAL_FIELD(wire::Timestamp, revocation_check_time)
  static const ChainStep& default_instance() { return wire::DefaultOf<ChainStep>(); }
  void ForEachField(auto visit) const {
    visit("det", det_);
    visit("public_key", public_key_);
    visit("raa", raa_);
    visit("hda", hda_);
    visit("issuer_det", issuer_det_);
    visit("start_time", start_time_);
    visit("expire_time", expire_time_);
    visit("source", source_);
    visit("by_certificate", by_certificate_);
    visit("trusted", trusted_);
    visit("revocation", revocation_);
    visit("fault", fault_);
    visit("revocation_source", revocation_source_);
    visit("revocation_check_time", revocation_check_time_);
  }
};

struct Chain {
  DIME_FIELD(v1::ChainStatus, status)
  DIME_REPEATED_FIELD(v1::ChainStep, steps)
  DIME_FIELD(std::string, peer)
  static const Chain& default_instance() { return wire::DefaultOf<Chain>(); }
  void ForEachField(auto visit) const {
    visit("status", status_);
    visit("steps", steps_);
    visit("peer", peer_);
  }
};

struct Checks {
  DIME_FIELD(bool, time)
  DIME_FIELD(bool, receiver_range)
  DIME_FIELD(bool, sighting)
  DIME_FIELD(bool, revocation)
  DIME_FIELD(bool, address_range)
  static const Checks& default_instance() { return wire::DefaultOf<Checks>(); }
  void ForEachField(auto visit) const {
    visit("time", time_);
    visit("receiver_range", receiver_range_);
    visit("sighting", sighting_);
    visit("revocation", revocation_);
    visit("address_range", address_range_);
  }
};

struct Ledger {
  DIME_OPTIONAL_FIELD(bool, previous_matches)
  DIME_OPTIONAL_FIELD(bool, current_matches)
  DIME_OPTIONAL_FIELD(bool, link_matches)
  static const Ledger& default_instance() { return wire::DefaultOf<Ledger>(); }
  void ForEachField(auto visit) const {
    visit("previous_matches", previous_matches_);
    visit("current_matches", current_matches_);
    visit("link_matches", link_matches_);
  }
};

struct TrackPoint {
  DIME_OPTIONAL_FIELD(wire::Timestamp, time)
  DIME_FIELD(double, latitude)
  DIME_FIELD(double, longitude)
  DIME_OPTIONAL_FIELD(double, geodetic_altitude_m)
  DIME_FIELD(bool, authenticated)
  DIME_OPTIONAL_FIELD(wire::Timestamp, location_time)
  DIME_OPTIONAL_FIELD(double, height_m)
  DIME_OPTIONAL_FIELD(double, speed_mps)
  static const TrackPoint& default_instance() { return wire::DefaultOf<TrackPoint>(); }
  void ForEachField(auto visit) const {
    visit("time", time_);
    visit("latitude", latitude_);
    visit("longitude", longitude_);
    visit("geodetic_altitude_m", geodetic_altitude_m_);
    visit("authenticated", authenticated_);
    visit("location_time", location_time_);
    visit("height_m", height_m_);
    visit("speed_mps", speed_mps_);
  }
};

struct Adsb {
  DIME_FIELD(std::string, callsign)
  DIME_FIELD(std::string, authenticated_callsign)
  DIME_FIELD(bool, same_chain)
  DIME_FIELD(v1::FlightAuthorisation, flight_authorisation)
  DIME_OPTIONAL_FIELD(wire::Timestamp, flight_start_time)
  DIME_OPTIONAL_FIELD(wire::Timestamp, flight_end_time)
  static const Adsb& default_instance() { return wire::DefaultOf<Adsb>(); }
  void ForEachField(auto visit) const {
    visit("callsign", callsign_);
    visit("authenticated_callsign", authenticated_callsign_);
    visit("same_chain", same_chain_);
    visit("flight_authorisation", flight_authorisation_);
    visit("flight_start_time", flight_start_time_);
    visit("flight_end_time", flight_end_time_);
  }
};

struct Signer {
  DIME_FIELD(std::string, det)
  DIME_FIELD(v1::TrustState, state)
  DIME_OPTIONAL_FIELD(v1::Location, authenticated_location)
  DIME_OPTIONAL_FIELD(v1::SignedFields, signed_fields)
  DIME_REPEATED_FIELD(v1::TrackPoint, track)
  static const Signer& default_instance() { return wire::DefaultOf<Signer>(); }
  void ForEachField(auto visit) const {
    visit("det", det_);
    visit("state", state_);
    visit("authenticated_location", authenticated_location_);
    visit("signed_fields", signed_fields_);
    visit("track", track_);
  }
};

struct Sender {
  DIME_FIELD(std::string, name)
  DIME_FIELD(std::string, address)
  DIME_FIELD(v1::TrustState, state)
  DIME_FIELD(std::string, det)
  DIME_FIELD(bool, det_proven)
  DIME_FIELD(bool, impostor)
  DIME_OPTIONAL_FIELD(v1::Location, authenticated_location)
  DIME_OPTIONAL_FIELD(v1::Claims, claims)
  DIME_REPEATED_FIELD(v1::Reason, reasons)
  DIME_OPTIONAL_FIELD(v1::Chain, chain)
  DIME_OPTIONAL_FIELD(v1::Checks, checks)
  DIME_REPEATED_FIELD(v1::Sighting, sightings)
  DIME_OPTIONAL_FIELD(v1::Ledger, ledger)
  DIME_REPEATED_FIELD(v1::Dialect, dialects)
  DIME_FIELD(int32_t, frames)
  DIME_OPTIONAL_FIELD(wire::Timestamp, first_seen_time)
  DIME_OPTIONAL_FIELD(wire::Timestamp, last_seen_time)
  DIME_REPEATED_FIELD(std::string, receivers)
  DIME_REPEATED_FIELD(v1::Transport, transports)
  DIME_FIELD(bool, closed)
  DIME_REPEATED_FIELD(v1::TrackPoint, track)
  DIME_OPTIONAL_FIELD(v1::Adsb, adsb)
  DIME_OPTIONAL_FIELD(v1::SignedFields, signed_fields)
  DIME_REPEATED_FIELD(v1::ClaimField, differing_claims)
  DIME_REPEATED_FIELD(v1::Signer, other_signers)
  DIME_OPTIONAL_FIELD(int32_t, rssi_dbm)
  DIME_FIELD(bool, is_part_of_aircraft)
  DIME_FIELD(std::string, peer)
  DIME_FIELD(bool, only_apps)
  DIME_FIELD(std::string, known_as)
  DIME_FIELD(std::string, claims_to_be)
  static const Sender& default_instance() { return wire::DefaultOf<Sender>(); }
  void ForEachField(auto visit) const {
    visit("name", name_);
    visit("address", address_);
    visit("state", state_);
    visit("det", det_);
    visit("det_proven", det_proven_);
    visit("impostor", impostor_);
    visit("authenticated_location", authenticated_location_);
    visit("claims", claims_);
    visit("reasons", reasons_);
    visit("chain", chain_);
    visit("checks", checks_);
    visit("sightings", sightings_);
    visit("ledger", ledger_);
    visit("dialects", dialects_);
    visit("frames", frames_);
    visit("first_seen_time", first_seen_time_);
    visit("last_seen_time", last_seen_time_);
    visit("receivers", receivers_);
    visit("transports", transports_);
    visit("closed", closed_);
    visit("track", track_);
    visit("adsb", adsb_);
    visit("signed_fields", signed_fields_);
    visit("differing_claims", differing_claims_);
    visit("other_signers", other_signers_);
    visit("rssi_dbm", rssi_dbm_);
    visit("is_part_of_aircraft", is_part_of_aircraft_);
    visit("peer", peer_);
    visit("only_apps", only_apps_);
    visit("known_as", known_as_);
    visit("claims_to_be", claims_to_be_);
  }
};

struct ListSendersResponse {
  DIME_REPEATED_FIELD(v1::Sender, senders)
  DIME_FIELD(std::string, next_page_token)
  static const ListSendersResponse& default_instance() { return wire::DefaultOf<ListSendersResponse>(); }
  void ForEachField(auto visit) const {
    visit("senders", senders_);
    visit("next_page_token", next_page_token_);
  }
};

struct Movement {
  DIME_FIELD(int32_t, number)
  DIME_OPTIONAL_FIELD(wire::Timestamp, time)
  DIME_OPTIONAL_FIELD(double, latitude)
  DIME_OPTIONAL_FIELD(double, longitude)
  DIME_OPTIONAL_FIELD(double, altitude_m)
  DIME_OPTIONAL_FIELD(double, height_m)
  DIME_OPTIONAL_FIELD(double, track_degrees)
  DIME_OPTIONAL_FIELD(double, speed_mps)
  static const Movement& default_instance() { return wire::DefaultOf<Movement>(); }
  void ForEachField(auto visit) const {
    visit("number", number_);
    visit("time", time_);
    visit("latitude", latitude_);
    visit("longitude", longitude_);
    visit("altitude_m", altitude_m_);
    visit("height_m", height_m_);
    visit("track_degrees", track_degrees_);
    visit("speed_mps", speed_mps_);
  }
};

struct Target {
  DIME_FIELD(std::string, name)
  DIME_FIELD(v1::TrustState, state)
  DIME_FIELD(std::string, label)
  DIME_FIELD(std::string, det)
  DIME_FIELD(bool, det_proven)
  DIME_FIELD(bool, impostor)
  DIME_FIELD(std::string, peer)
  DIME_REPEATED_FIELD(v1::Aircraft::Radio, senders)
  DIME_REPEATED_FIELD(v1::Aircraft::Radio, impostors)
  DIME_REPEATED_FIELD(std::string, receivers)
  DIME_REPEATED_FIELD(std::string, ids)
  DIME_FIELD(int32_t, aircraft_type)
  DIME_FIELD(bool, is_adsb)
  DIME_FIELD(int32_t, status)
  DIME_FIELD(std::string, operator_id)
  DIME_OPTIONAL_FIELD(v1::Position, signed_operator_position)
  DIME_OPTIONAL_FIELD(v1::Position, claimed_operator_position)
  DIME_OPTIONAL_FIELD(v1::Movement, movement)
  DIME_OPTIONAL_FIELD(v1::Aircraft, aircraft)
  DIME_OPTIONAL_FIELD(v1::Sender, sender)
  DIME_FIELD(bool, only_apps)
  DIME_FIELD(std::string, known_as)
  DIME_FIELD(std::string, claims_to_be)
  static const Target& default_instance() { return wire::DefaultOf<Target>(); }
  void ForEachField(auto visit) const {
    visit("name", name_);
    visit("state", state_);
    visit("label", label_);
    visit("det", det_);
    visit("det_proven", det_proven_);
    visit("impostor", impostor_);
    visit("peer", peer_);
    visit("senders", senders_);
    visit("impostors", impostors_);
    visit("receivers", receivers_);
    visit("ids", ids_);
    visit("aircraft_type", aircraft_type_);
    visit("is_adsb", is_adsb_);
    visit("status", status_);
    visit("operator_id", operator_id_);
    visit("signed_operator_position", signed_operator_position_);
    visit("claimed_operator_position", claimed_operator_position_);
    visit("movement", movement_);
    visit("aircraft", aircraft_);
    visit("sender", sender_);
    visit("only_apps", only_apps_);
    visit("known_as", known_as_);
    visit("claims_to_be", claims_to_be_);
  }
};

struct ListTargetsResponse {
  DIME_REPEATED_FIELD(v1::Target, targets)
  DIME_FIELD(std::string, next_page_token)
  static const ListTargetsResponse& default_instance() { return wire::DefaultOf<ListTargetsResponse>(); }
  void ForEachField(auto visit) const {
    visit("targets", targets_);
    visit("next_page_token", next_page_token_);
  }
};

struct RequestTrust {
  DIME_FIELD(std::string, anchors)
  DIME_REPEATED_FIELD(std::string, trusted_dets)
  DIME_REPEATED_FIELD(v1::Dialect, dialects)
  DIME_REPEATED_FIELD(wire::ByteString, bundles)
  static const RequestTrust& default_instance() { return wire::DefaultOf<RequestTrust>(); }
  void ForEachField(auto visit) const {
    visit("anchors", anchors_);
    visit("trusted_dets", trusted_dets_);
    visit("dialects", dialects_);
    visit("bundles", bundles_);
  }
};

struct ValidateChainRequest {
  DIME_FIELD(std::string, det)
  DIME_REPEATED_FIELD(wire::ByteString, links)
  DIME_REPEATED_FIELD(wire::ByteString, certificates)
  DIME_OPTIONAL_FIELD(wire::Timestamp, time)
  DIME_OPTIONAL_FIELD(v1::RequestTrust, trust)
  static const ValidateChainRequest& default_instance() { return wire::DefaultOf<ValidateChainRequest>(); }
  void ForEachField(auto visit) const {
    visit("det", det_);
    visit("links", links_);
    visit("certificates", certificates_);
    visit("time", time_);
    visit("trust", trust_);
  }
};

struct WatchTargetsResponse {
  DIME_REPEATED_FIELD(v1::Target, targets)
  DIME_REPEATED_FIELD(v1::Movement, movements)
  DIME_REPEATED_FIELD(std::string, removed_names)
  DIME_FIELD(bool, caught_up)
  DIME_OPTIONAL_FIELD(wire::Timestamp, server_time)
  static const WatchTargetsResponse& default_instance() { return wire::DefaultOf<WatchTargetsResponse>(); }
  void ForEachField(auto visit) const {
    visit("targets", targets_);
    visit("movements", movements_);
    visit("removed_names", removed_names_);
    visit("caught_up", caught_up_);
    visit("server_time", server_time_);
  }
};

}  // namespace plain
}  // namespace dime::v1
