#pragma once

#include "cli/registry/flags.h"

// What the holder of an aircraft's key does with it.
namespace dime::cli {

absl::StatusOr<drip::SoftwareKey> ReadKey(const std::string& path);
// Returns a request to renew, signed for the present.
absl::StatusOr<v1::RenewOwnRegistrationRequest> OwnRenewal(const drip::Det& det,
                                                           const drip::Signer& key);

// Reads a key, and checks that it is that of `det`.
absl::StatusOr<drip::SoftwareKey> ReadKeyOf(const drip::Det& det, const std::string& path);
// Returns a proof for one request with this subject, signed for the present.
absl::StatusOr<v1::OwnerProof> OwnProof(const drip::Det& det, const drip::Signer& key,
                                        std::string_view subject);

inline constexpr char kSessionKeyFile[] = "session.key";
// This holds the aircraft's own DET, since a folder may stay on board when the aircraft is sold.
inline constexpr char kSessionOwnerFile[] = "session-of";
// A folder that names no aircraft, as one from a registrar, may be any aircraft's.
bool MayBeSessionOf(const drip::Det& det, const std::string& folder);
// Returns a request for the session ID whose key is in `folder`. It first makes that key, unless a
// call whose answer was lost has left one.
absl::StatusOr<v1::CreateOwnSessionRequest> OwnSessionRequest(
    const drip::Det& det, const drip::Signer& key, const registry::RequestedValidity& term,
    const std::string& folder);

}  // namespace dime::cli
