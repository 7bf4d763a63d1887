#include "registry/own_requests.h"
#include "registry/signed_texts.h"
#include "registry/tokens.h"
#include "services/registry/handlers/handlers.h"

namespace dime::services {
namespace {

absl::StatusOr<drip::Signature> SignatureIn(std::string_view field, const std::string& bytes) {
  return At(field, drip::ToArray<sizeof(drip::Signature)>(drip::AsBytes(bytes)));
}

absl::StatusOr<registry::OwnerProof> ProofIn(const v1::OwnerProof& proof) {
  registry::OwnerProof out{.nonce = wire::BytesIn(proof.nonce())};
  DIME_ASSIGN_OR_RETURN(out.time, At("proof.time", FromProto(proof.time())));
  DIME_ASSIGN_OR_RETURN(out.signature, SignatureIn("proof.signature", proof.signature()));
  return out;
}

// A thief may hold the key, so what the registrars have noted is left out.
void RemoveNotes(v1::Registration& out) {
  out.clear_reason();
  out.clear_hold();
  out.clear_restrictions();
  out.clear_suspicions();
}

absl::Status ShowToOwner(registry::AuditedTransaction& transaction, const drip::Det& det,
                         v1::Registration& out) {
  DIME_RETURN_IF_ERROR(ShowRegistration(transaction, det, out));
  RemoveNotes(out);
  return absl::OkStatus();
}

}  // namespace

absl::Status Handle(registry::AuditedTransaction& transaction, const v1::EnrolRequest& request,
                    v1::Registration& out) {
  v1::CreateRegistrationRequest plain;
  plain.set_certificate_request(request.certificate_request());
  *plain.mutable_registration()->mutable_broadcast() = request.broadcast();
  plain.set_lost_code(request.lost_code());
  *plain.mutable_private_details() = request.private_details();
  DIME_ASSIGN_OR_RETURN(auto wanted, FromProto(plain));
  DIME_ASSIGN_OR_RETURN(const drip::Det det,
                        registry::Enrol(transaction, request.enrolment_token(), std::move(wanted)));
  return ShowToOwner(transaction, det, out);
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::RenewOwnRegistrationRequest& request, v1::Registration& out) {
  DIME_ASSIGN_OR_RETURN(const Time time, At("time", FromProto(request.time())));
  DIME_ASSIGN_OR_RETURN(const auto signature, SignatureIn("signature", request.signature()));
  DIME_ASSIGN_OR_RETURN(const drip::Det det, RegistrationNamed(request.name()));
  DIME_ASSIGN_OR_RETURN(const Time old_end, registry::RenewOwn(transaction, det, time, signature));
  *out.mutable_previous_expire_time() = ToProto(old_end);
  return ShowToOwner(transaction, det, out);
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::GetOwnRegistrationRequest& request, v1::Registration& out) {
  DIME_ASSIGN_OR_RETURN(const drip::Det det, RegistrationNamed(request.name()));
  DIME_ASSIGN_OR_RETURN(const auto proof, ProofIn(request.proof()));
  DIME_RETURN_IF_ERROR(registry::ProveOwner(transaction, det, proof, registry::kGetSubject));
  return ShowToOwner(transaction, det, out);
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::CreateOwnSessionRequest& request, v1::Registration& out) {
  DIME_ASSIGN_OR_RETURN(const drip::Det det, RegistrationNamed(request.name()));
  DIME_ASSIGN_OR_RETURN(const auto proof, ProofIn(request.proof()));
  registry::OwnSession session;
  DIME_ASSIGN_OR_RETURN(session.key, At("public_key", drip::ToArray<sizeof(drip::PublicKey)>(
                                                          drip::AsBytes(request.public_key()))));
  DIME_ASSIGN_OR_RETURN(session.signature, SignatureIn("signature", request.signature()));
  DIME_ASSIGN_OR_RETURN(session.term, FromProto(request.term()));
  DIME_ASSIGN_OR_RETURN(const drip::Det made,
                        registry::CreateOwnSession(transaction, det, proof, session));
  return ShowToOwner(transaction, made, out);
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::ListOwnSessionsRequest& request, v1::ListOwnSessionsResponse& out) {
  DIME_ASSIGN_OR_RETURN(const drip::Det det, RegistrationNamed(request.name()));
  DIME_ASSIGN_OR_RETURN(const auto proof, ProofIn(request.proof()));
  v1::ListOwnSessionsRequest unsigned_request = request;
  unsigned_request.clear_proof();
  DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(unsigned_request));
  DIME_ASSIGN_OR_RETURN(const auto after, paging.After(ParsePlace));
  DIME_ASSIGN_OR_RETURN(
      auto sessions,
      registry::ListOwnSessions(transaction, det, proof,
                                after.value_or(registry::RegistrationPlace()), paging.size() + 1));
  paging.Cut(sessions, FormatPlace, out);
  for (const registry::Registration& session : sessions) {
    v1::Registration& shown = *out.add_sessions();
    DIME_RETURN_IF_ERROR(Fill(session, transaction.now(), shown));
    RemoveNotes(shown);
  }
  return absl::OkStatus();
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::RevokeOwnRegistrationRequest& request, v1::Registration& out) {
  DIME_ASSIGN_OR_RETURN(const drip::Det det, RegistrationNamed(request.name()));
  DIME_ASSIGN_OR_RETURN(const auto proof, ProofIn(request.proof()));
  DIME_RETURN_IF_ERROR(registry::RevokeOwn(transaction, det, proof));
  return ShowToOwner(transaction, det, out);
}

absl::Status Handle(registry::AuditedTransaction& transaction, const v1::ReportLostRequest& request,
                    v1::Registration& out) {
  DIME_ASSIGN_OR_RETURN(const drip::Det det,
                        registry::ReportLost(transaction, request.lost_code()));
  return ShowToOwner(transaction, det, out);
}

}  // namespace dime::services
