#pragma once

#include "registry/registrations.h"
#include "registry/store/restrictions.h"

// A registration is suspect if it shares its serial number with one that is on hold, or its key
// with one that is revoked or on hold. Its own HDA decides what follows, because a registrar
// elsewhere could make any aircraft suspect.
namespace dime::registry {

// For registrations that have just been stored: fails if an HDA refuses one, and else audits each
// suspicion.
absl::Status ReportOrRefuseSuspects(AuditedTransaction& transaction, std::span<const Draft> drafts);
// For one that has just been revoked or held: tells the HDAs of those that it makes suspect, and
// warns the caller of those in the caller's scope. `before` is what it had made suspect already.
absl::Status ReportSuspectsOf(AuditedTransaction& transaction, const drip::Det& cause,
                              const store::Suspicions& before);
// For what an owner asks: fails if the registration is suspect and its HDA refuses such.
absl::Status RequireNotRefused(AuditedTransaction& transaction, const Authority& hda,
                               const drip::Det& det);

// It is suspect again if one of the causes is held or revoked anew.
absl::Status DismissSuspicions(AuditedTransaction& transaction, const drip::Det& det,
                               const std::string& reason);

}  // namespace dime::registry
