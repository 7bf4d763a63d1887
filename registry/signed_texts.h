#pragma once

#include "registry/rules.h"

// What the holder of an aircraft's key signs for the registry. Each text is printable, so it cannot
// pass for DRIP evidence, which ends in the bytes of a DET.
namespace dime::registry {

inline constexpr size_t kOwnerNonceSize = 16;
inline constexpr char kGetSubject[] = "get";
inline constexpr char kSessionsSubject[] = "sessions";
inline constexpr char kRevokeSubject[] = "revoke";

inline std::string RenewalText(const drip::Det& det, Time time) {
  return Cat("DIME renewal ", det.ToHex(), " ", ToUnixSeconds(time));
}

inline std::string OwnerText(const drip::Det& det, Time time, drip::ByteView nonce,
                             std::string_view subject) {
  return Cat("DIME owner ", det.ToHex(), " ", ToUnixSeconds(time), " ", drip::ToHex(nonce), " ",
             subject);
}

inline std::string SessionSubject(const drip::PublicKey& key, const RequestedValidity& term) {
  return Cat("session ", drip::ToHex(key), " ", ToUnixSeconds(term.not_before.value_or(Time())),
             " ", ToUnixSeconds(term.not_after.value_or(Time())), " ", term.life.value_or(0s) / 1s);
}

}  // namespace dime::registry
