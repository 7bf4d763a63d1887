#include "registry/tokens.h"

#include <absl/strings/str_join.h>

#include "drip/certificate_request.h"
#include "drip/hash.h"
#include "registry/issuing.h"
#include "registry/own_requests.h"
#include "registry/store/store.h"

namespace dime::registry {
namespace {

constexpr std::string_view kAccessTokenPrefix = "accessTokens/";
constexpr size_t kSecretSize = 24;
constexpr size_t kMaxTokenIdSize = 48;
constexpr size_t kMaxScopeSize = 100;
constexpr int32_t kMaxAcmeRegistrations = 10'000;

drip::Hash256 HashOfSecret(const std::string& secret) {
  return drip::Sha256(drip::AsBytes(secret));
}

absl::StatusOr<Time> EndOfToken(Time now, std::optional<Duration> life, int default_days,
                                int most_days) {
  if (life && (*life < 1s || *life > most_days * 24h))
    return Invalid("ttl: it must be from a second to ", most_days, " days");
  return WholeSeconds(now + life.value_or(default_days * 24h));
}

std::string TokenName(const AccessToken& token) { return Cat(kAccessTokenPrefix, token.id); }

// Locks the actor's own access token, if that is its credential. A revocation of it then either
// sees what is made now, or has come first and refuses this.
absl::Status RequireCreatorStands(AuditedTransaction& transaction) {
  const std::string& name = transaction.actor_name();
  if (!name.starts_with(kAccessTokenPrefix)) return absl::OkStatus();
  DIME_ASSIGN_OR_RETURN(
      const auto own,
      store::FindAccessToken(transaction.sql(), name.substr(kAccessTokenPrefix.size()), {},
                             store::Lock::kShared));
  return own && own->revoke_time ? absl::UnauthenticatedError("the token is not known")
                                 : absl::OkStatus();
}

absl::Status KeepWithinCreator(const Actor& creator, bool has_own_life, AccessToken& token) {
  if (creator.scope.is_whole()) return absl::OkStatus();
  if (!creator.scope.Includes(token.scope))
    return absl::PermissionDeniedError("scope: give one that lies within this credential's scope");
  if (has_own_life && token.expire_time > creator.expire_time)
    return Invalid("ttl: this credential ends sooner, at ", FormatTime(creator.expire_time));
  token.expire_time = std::min(token.expire_time, creator.expire_time);
  if (token.rate_limit > creator.rate_limit)
    return Invalid("rate_limit: this credential has only ", creator.rate_limit);
  if (token.rate_limit == 0) token.rate_limit = static_cast<uint32_t>(creator.rate_limit);
  return absl::OkStatus();
}

absl::Status RevokeOne(AuditedTransaction& transaction, const AccessToken& token,
                       const std::string& detail) {
  DIME_ASSIGN_OR_RETURN(const bool changed,
                        store::RevokeAccessToken(transaction.sql(), token.id, transaction.now()));
  if (changed) transaction.Audit("revoke", TokenName(token), AuthorityOver(token.scope), detail);
  return absl::OkStatus();
}

absl::Status RevokeAllMadeBy(AuditedTransaction& transaction, const AccessToken& first) {
  const std::string detail = Cat("with ", TokenName(first));
  for (std::vector<std::string> creators = {TokenName(first)}; !creators.empty();) {
    const std::string creator = creators.back();
    creators.pop_back();
    DIME_ASSIGN_OR_RETURN(
        const auto enrolment_tokens,
        store::RevokeEnrolmentTokensOf(transaction.sql(), creator, transaction.now()));
    for (const EnrolmentToken& token : enrolment_tokens)
      transaction.Audit("revoke", Cat("enrolmentTokens/", token.id), token.authority, detail);
    DIME_ASSIGN_OR_RETURN(const auto made, store::ListAccessTokensOf(transaction.sql(), creator));
    for (const AccessToken& token : made) {
      // A name in the credentials file could be that of an access token, and so close a circle.
      if (token.id == first.id) continue;
      DIME_RETURN_IF_ERROR(RevokeOne(transaction, token, detail));
      creators.push_back(TokenName(token));
    }
  }
  return absl::OkStatus();
}

std::string NewSecret(std::string_view prefix) {
  return Cat(prefix, drip::ToHex(drip::RandomBytes(kSecretSize)));
}

// Returns the ID of the token that an earlier call under this key has made, or else notes `id`.
absl::StatusOr<std::optional<std::string>> EarlierToken(AuditedTransaction& transaction,
                                                        const RequestKey& key,
                                                        const std::string& id) {
  bool is_retry = true;
  DIME_ASSIGN_OR_RETURN(const std::string first, transaction.Once(key, [&] {
    is_retry = false;
    return id;
  }));
  return is_retry ? std::optional(first) : std::nullopt;
}

absl::Status HasEnded() {
  return absl::FailedPreconditionError(
      "request_id: the token that it made has been spent or revoked");
}

}  // namespace

absl::Status CheckTokenId(const std::string& id) {
  if (!id.empty() && id.size() <= kMaxTokenIdSize &&
      id.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-") == std::string::npos) {
    return absl::OkStatus();
  }
  return Invalid("'", drip::Escaped(id, 8), "' is not 1 to ", kMaxTokenIdSize,
                 " lower-case letters, digits and dashes");
}

absl::StatusOr<EnrolmentToken> CreateEnrolmentToken(AuditedTransaction& transaction,
                                                    const NewEnrolmentToken& wanted,
                                                    const RequestKey& key) {
  const int32_t count = wanted.acme_registrations;
  if (count < 1 || count > kMaxAcmeRegistrations)
    return Invalid("acme_registrations: it must be from 1 to ", kMaxAcmeRegistrations);
  DIME_RETURN_IF_ERROR(At("label", CheckText(wanted.label)));
  DIME_RETURN_IF_ERROR(
      CheckPrivateDetails({"", wanted.person.operator_name, wanted.person.contact}));
  DIME_RETURN_IF_ERROR(RequireCreatorStands(transaction));
  DIME_ASSIGN_OR_RETURN(const Issuer issuer, OpenHda(transaction, wanted.hda));
  EnrolmentToken token{.id = drip::ToHex(drip::RandomBytes(8)),
                       .authority = issuer.authority.id,
                       .acme_registrations = count,
                       .creator = transaction.actor_name(),
                       .label = wanted.label,
                       .create_time = transaction.now(),
                       .person = wanted.person};
  DIME_ASSIGN_OR_RETURN(token.expire_time, EndOfToken(transaction.now(), wanted.life, 7, 90));
  const std::string secret = NewSecret("dime_enrol_");
  DIME_ASSIGN_OR_RETURN(const auto earlier_id, EarlierToken(transaction, key, token.id));
  if (earlier_id) {
    DIME_ASSIGN_OR_RETURN(const auto earlier,
                          store::LockEnrolmentToken(transaction.sql(), *earlier_id, {}));
    if (!earlier || earlier->revoke_time || earlier->spent_on || earlier->is_bound)
      return HasEnded();
    token = *earlier;
    DIME_RETURN_IF_ERROR(store::ReplaceSecret(transaction.sql(), token, HashOfSecret(secret)));
  } else {
    DIME_RETURN_IF_ERROR(
        store::InsertEnrolmentToken(transaction.sql(), token, HashOfSecret(secret)));
  }
  transaction.Audit(earlier_id ? "roll-key" : "create", Cat("enrolmentTokens/", token.id),
                    token.authority, count > 1 ? Cat("for ", count, " DETs") : "");
  DIME_ASSIGN_OR_RETURN(const drip::Hash256 acme_key, AcmeKeyOf(transaction, token.id));
  token.secret = secret;
  token.acme_key = drip::ToBase64Url(acme_key);
  return token;
}

void ApplyPerson(const Person& person, PrivateDetails& details) {
  if (!person.operator_name.empty()) details.operator_name = person.operator_name;
  if (!person.contact.empty()) details.contact = person.contact;
}

absl::StatusOr<drip::Hash256> AcmeKeyOf(AuditedTransaction& transaction,
                                        const std::string& token_id) {
  DIME_ASSIGN_OR_RETURN(const store::AuditHead head,
                        store::ReadAuditHead(transaction.sql(), store::Lock::kNone));
  DIME_ASSIGN_OR_RETURN(const auto signer, transaction.keys().Open(head.key_reference));
  // Ed25519 gives the same signature each time, and this one is never shown.
  DIME_ASSIGN_OR_RETURN(const drip::Signature signature,
                        signer->Sign(drip::AsBytes("DIME ACME binding " + token_id)));
  return drip::Sha256(signature);
}

absl::StatusOr<EnrolmentToken> RevokeEnrolmentToken(AuditedTransaction& transaction,
                                                    const std::string& id) {
  DIME_ASSIGN_OR_RETURN(std::optional<EnrolmentToken> token,
                        store::LockEnrolmentToken(transaction.sql(), id, {}));
  if (!token || !transaction.scope().Covers(token->authority))
    return absl::NotFoundError(Cat("there is no enrolment token ", id));
  if (token->revoke_time) return *token;
  token->revoke_time = transaction.now();
  DIME_RETURN_IF_ERROR(store::UpdateEnrolmentToken(transaction.sql(), *token));
  transaction.Audit("revoke", Cat("enrolmentTokens/", id), token->authority);
  return *token;
}

absl::StatusOr<drip::Det> Enrol(AuditedTransaction& transaction, const std::string& secret,
                                NewRegistration request) {
  DIME_ASSIGN_OR_RETURN(std::optional<EnrolmentToken> token,
                        store::LockEnrolmentToken(transaction.sql(), "", HashOfSecret(secret)));
  if (!token || token->revoke_time || transaction.now() >= token->expire_time) {
    return absl::UnauthenticatedError(
        "the enrolment token is not known, has expired or is revoked");
  }
  transaction.ActAs({Cat("enrolmentTokens/", token->id), {{token->authority}}});
  if (token->is_bound)
    return absl::UnauthenticatedError("the enrolment token has been spent on an ACME account");
  if (token->spent_on) {
    const auto proven = drip::VerifyCertificateRequest(request.certificate_request);
    if (!proven.ok() || !token->spent_on->IsHashOf(proven->key))
      return absl::UnauthenticatedError("the enrolment token has been spent");
    // Whoever finds a spent token must not be able to add a code, nor may a retry seem to have.
    DIME_ASSIGN_OR_RETURN(const auto holder, request.lost_code.empty()
                                                 ? token->spent_on
                                                 : FindByLostCode(transaction, request.lost_code));
    if (holder != token->spent_on)
      return Invalid("lost_code: the key is enrolled already, without this code");
    if (request.broadcast || request.private_details != PrivateDetails())
      transaction.Warn("the key was enrolled before, and keeps the details that it was given then");
    return *token->spent_on;
  }
  request.authority = token->authority;
  ApplyPerson(token->person, request.private_details);
  DIME_ASSIGN_OR_RETURN(token->spent_on, Register(transaction, request));
  DIME_RETURN_IF_ERROR(store::UpdateEnrolmentToken(transaction.sql(), *token));
  return *token->spent_on;
}

absl::StatusOr<AccessToken> CreateAccessToken(AuditedTransaction& transaction, AccessToken token,
                                              std::optional<Duration> life, const RequestKey& key) {
  DIME_RETURN_IF_ERROR(At("label", CheckText(token.label)));
  DIME_RETURN_IF_ERROR(RequireCreatorStands(transaction));
  DIME_RETURN_IF_ERROR(At("access_token_id", CheckTokenId(token.id)));
  if (token.scope.authorities.size() > kMaxScopeSize)
    return Invalid("scope: at most ", kMaxScopeSize, " authorities");
  DIME_ASSIGN_OR_RETURN(token.expire_time, EndOfToken(transaction.now(), life, 90, 3650));
  DIME_RETURN_IF_ERROR(KeepWithinCreator(transaction.actor(), life.has_value(), token));
  std::string detail = absl::StrJoin(token.roles, " ");
  for (const drip::HierarchyId id : token.scope.authorities) {
    DIME_RETURN_IF_ERROR(
        At("scope", store::GetAuthority(transaction.sql(), id, store::Lock::kNone).status()));
    if (!ParentOf(id)) return Invalid("scope: leave it empty to cover all");
    detail += Cat(" ", LabelOf(id));
  }
  token.creator = transaction.actor_name();
  token.create_time = transaction.now();
  const std::string secret = NewSecret("dime_");
  DIME_ASSIGN_OR_RETURN(const auto earlier_id, EarlierToken(transaction, key, token.id));
  if (earlier_id) {
    DIME_ASSIGN_OR_RETURN(const auto earlier, store::FindAccessToken(transaction.sql(), token.id,
                                                                     {}, store::Lock::kExclusive));
    if (!earlier || earlier->revoke_time) return HasEnded();
    token = *earlier;
    DIME_RETURN_IF_ERROR(store::ReplaceSecret(transaction.sql(), token, HashOfSecret(secret)));
  } else {
    DIME_RETURN_IF_ERROR(store::InsertAccessToken(transaction.sql(), token, HashOfSecret(secret)));
  }
  transaction.Audit(earlier_id ? "roll-key" : "create", TokenName(token),
                    AuthorityOver(token.scope), detail);
  token.secret = secret;
  return token;
}

absl::StatusOr<std::vector<AccessToken>> ListAccessTokens(AuditedTransaction& transaction,
                                                          const TokenPage& page) {
  return store::ListAccessTokens(transaction.sql(), transaction.scope(), page);
}

absl::StatusOr<AccessToken> RevokeAccessToken(AuditedTransaction& transaction,
                                              const std::string& id, bool cascade) {
  DIME_ASSIGN_OR_RETURN(std::optional<AccessToken> token,
                        store::FindAccessToken(transaction.sql(), id, {}, store::Lock::kExclusive));
  if (!token || !transaction.scope().Includes(token->scope))
    return absl::NotFoundError(Cat("there is no access token ", id));
  DIME_RETURN_IF_ERROR(RevokeOne(transaction, *token, ""));
  if (cascade) DIME_RETURN_IF_ERROR(RevokeAllMadeBy(transaction, *token));
  token->revoke_time = token->revoke_time.value_or(transaction.now());
  return *token;
}

absl::StatusOr<std::optional<AccessToken>> FindAccessToken(database::Database& database,
                                                           const std::string& secret) {
  DIME_ASSIGN_OR_RETURN(
      auto token,
      database::ReadValue<std::optional<AccessToken>>(database, [&](database::Transaction& sql) {
        return store::FindAccessToken(sql, "", HashOfSecret(secret));
      }));
  if (token && token->revoke_time) token.reset();
  return token;
}

}  // namespace dime::registry
