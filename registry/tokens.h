#pragma once

#include "drip/hash.h"
#include "registry/registrations.h"

// Enrolment tokens and access tokens. Only the hash of a secret is stored.
namespace dime::registry {

absl::Status CheckTokenId(const std::string& id);

struct NewEnrolmentToken {
  std::optional<drip::HierarchyId> hda;
  std::optional<Duration> life;
  int32_t acme_registrations = 1;
  std::string label;
  Person person;
};

// A retry under the same key returns the first token with a new secret, since only a hash of the
// lost one is kept. The same holds for an access token.
absl::StatusOr<EnrolmentToken> CreateEnrolmentToken(AuditedTransaction& transaction,
                                                    const NewEnrolmentToken& wanted,
                                                    const RequestKey& key);
// Puts in who the token's maker has said is behind it.
void ApplyPerson(const Person& person, PrivateDetails& details);
// The MAC key that binds an ACME account to a token. It is derived from the audit key, so the
// database alone does not give it away.
absl::StatusOr<drip::Hash256> AcmeKeyOf(AuditedTransaction& transaction,
                                        const std::string& token_id);
absl::StatusOr<EnrolmentToken> RevokeEnrolmentToken(AuditedTransaction& transaction,
                                                    const std::string& id);
// Spends the token and registers in one transaction, so a refused request leaves it unspent.
absl::StatusOr<drip::Det> Enrol(AuditedTransaction& transaction, const std::string& secret,
                                NewRegistration request);

// The caller has checked `token.roles`. An actor with a scope can give no wider scope, later end or
// higher rate than its own.
absl::StatusOr<AccessToken> CreateAccessToken(AuditedTransaction& transaction, AccessToken token,
                                              std::optional<Duration> life, const RequestKey& key);
absl::StatusOr<std::vector<AccessToken>> ListAccessTokens(AuditedTransaction& transaction,
                                                          const TokenPage& page);
// With `cascade`, it also revokes the tokens of both kinds that this one made, and theirs in turn.
absl::StatusOr<AccessToken> RevokeAccessToken(AuditedTransaction& transaction,
                                              const std::string& id, bool cascade);
// Empty if it is unknown or revoked.
absl::StatusOr<std::optional<AccessToken>> FindAccessToken(database::Database& database,
                                                           const std::string& secret);

}  // namespace dime::registry
