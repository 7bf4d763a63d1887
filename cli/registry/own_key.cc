#include "cli/registry/own_key.h"

#include <filesystem>

#include "base/input.h"
#include "base/system_clock.h"
#include "drip/lines.h"
#include "registry/signed_texts.h"
#include "wire/wire.h"

namespace dime::cli {

absl::StatusOr<drip::SoftwareKey> ReadKey(const std::string& path) {
  DIME_ASSIGN_OR_RETURN(const std::string pem, ReadSmallFile(path));
  return At(path, drip::SoftwareKey::FromPem(pem));
}

absl::StatusOr<v1::RenewOwnRegistrationRequest> OwnRenewal(const drip::Det& det,
                                                           const drip::Signer& key) {
  const Time now = SystemClock().Now();
  DIME_ASSIGN_OR_RETURN(const drip::Signature signature,
                        key.Sign(drip::AsBytes(registry::RenewalText(det, now))));
  auto request = RequestAbout<v1::RenewOwnRegistrationRequest>(det);
  *request.mutable_time() = wire::ToProto(now);
  request.set_signature(drip::ToString(signature));
  return request;
}

absl::StatusOr<drip::SoftwareKey> ReadKeyOf(const drip::Det& det, const std::string& path) {
  DIME_ASSIGN_OR_RETURN(drip::SoftwareKey key, ReadKey(path));
  if (det.IsHashOf(key.public_key())) return key;
  return Invalid(path, ": it is not the key of ", det.ToString());
}

absl::StatusOr<v1::OwnerProof> OwnProof(const drip::Det& det, const drip::Signer& key,
                                        std::string_view subject) {
  const Time now = SystemClock().Now();
  const drip::Bytes nonce = drip::RandomBytes(registry::kOwnerNonceSize);
  DIME_ASSIGN_OR_RETURN(const drip::Signature signature,
                        key.Sign(drip::AsBytes(registry::OwnerText(det, now, nonce, subject))));
  v1::OwnerProof proof;
  *proof.mutable_time() = wire::ToProto(now);
  proof.set_nonce(drip::ToString(nonce));
  proof.set_signature(drip::ToString(signature));
  return proof;
}

bool MayBeSessionOf(const drip::Det& det, const std::string& folder) {
  const auto named = ReadSmallFile(Cat(folder, "/", kSessionOwnerFile));
  return !named.ok() || drip::Trimmed(*named) == det.ToString();
}

absl::StatusOr<v1::CreateOwnSessionRequest> OwnSessionRequest(
    const drip::Det& det, const drip::Signer& key, const registry::RequestedValidity& term,
    const std::string& folder) {
  if (!MayBeSessionOf(det, folder))
    return Invalid(folder, ": it holds a session ID of another aircraft");
  DIME_RETURN_IF_ERROR(WriteFile(Cat(folder, "/", kSessionOwnerFile), Cat(det.ToString(), "\n")));
  const std::string path = Cat(folder, "/", kSessionKeyFile);
  if (std::error_code error; !std::filesystem::exists(path, error))
    DIME_RETURN_IF_ERROR(WriteSecretFile(path, drip::SoftwareKey::Generate().ExportSecretPem()));
  DIME_ASSIGN_OR_RETURN(const drip::SoftwareKey own, ReadKey(path));
  const std::string subject = registry::SessionSubject(own.public_key(), term);
  auto request = RequestAbout<v1::CreateOwnSessionRequest>(det);
  DIME_ASSIGN_OR_RETURN(*request.mutable_proof(), OwnProof(det, key, subject));
  const v1::OwnerProof& proof = request.proof();
  DIME_ASSIGN_OR_RETURN(
      const drip::Signature signature,
      own.Sign(drip::AsBytes(registry::OwnerText(det, wire::TimeOf(proof.time()),
                                                 drip::AsBytes(proof.nonce()), subject))));
  request.set_public_key(drip::ToString(own.public_key()));
  request.set_signature(drip::ToString(signature));
  DIME_ASSIGN_OR_RETURN(*request.mutable_term(),
                        (TermFlags{term.not_before, term.not_after, term.life}.ToTerm()));
  return request;
}

}  // namespace dime::cli
