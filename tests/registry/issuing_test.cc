// What the registry will and will not issue, and what it signs when it does.
#include "drip/certificate.h"
#include "drip/pem.h"
#include "tests/support/registry.h"

namespace dime::test {
namespace {

using enum absl::StatusCode;

class Issuing : public testing::Test, protected TestRegistry {
 protected:
  Issuing() { CreateHierarchy(); }

  absl::Status Try(const registry::NewRegistration& request) {
    return Register(drip::SoftwareKey::Generate(), request).status();
  }
  registry::Entity Hda() { return Call(registry::GetAuthority, kHdaId)->entity(); }
};

TEST_F(Issuing, TheLinkAndTheCertificateSayTheSameOfTheKey) {
  const auto key = drip::SoftwareKey::Generate();
  const drip::Det det = Register(key).value();
  EXPECT_EQ(det, drip::Det::Derive(kHdaId, key.public_key()));
  const registry::Entity entity = Get(det).entity;
  const auto link = drip::Endorsement::Decode(entity.endorsement).value();
  const drip::CertificateFields fields = drip::Certificate::Decode(entity.certificate)->fields();
  EXPECT_EQ(link.child(), (drip::Identity{det, key.public_key()}));
  EXPECT_EQ(link.child(), fields.subject);
  EXPECT_EQ(link.parent(), Hda().identity.det);
  EXPECT_EQ(link.parent(), fields.issuer);
  EXPECT_EQ(link.validity().not_after, clock.Now() + registry::kDefaultRegistrationLife);
  EXPECT_EQ(link.validity().not_after, fields.validity.not_after);
  EXPECT_FALSE(fields.is_ca);
}

TEST_F(Issuing, ARequestThatItsKeyHasNotSignedIsRefused) {
  const std::string pem = drip::MakeCertificateRequest(drip::SoftwareKey::Generate(), "").value();
  drip::Bytes der = drip::DecodePem(pem)->at(0).der;
  der.back() ^= 1;
  EXPECT_THAT(Call(registry::Register, registry::NewRegistration{.certificate_request = der}),
              IsInvalid("certificate_request"));
}

TEST_F(Issuing, AKeyIsRegisteredOnceAndNowhereAfterItIsWithdrawn) {
  constexpr drip::HierarchyId kOther{16000, 2};
  const auto key = drip::SoftwareKey::Generate();
  const drip::Det det = Register(key).value();
  Create(kOther);
  EXPECT_THAT(Register(key, {.authority = kHdaId}), FailsWith(kAlreadyExists));
  EXPECT_OK(Call(registry::Suspend, det, ""));
  EXPECT_THAT(Register(key, {.authority = kOther}), FailsWith(kAlreadyExists));
  EXPECT_OK(Call(registry::Resume, det, ""));
  EXPECT_OK(Register(key, {.authority = kOther}).status());
}

TEST_F(Issuing, OnlyAnHdaThatIsNamedOrAloneRegisters) {
  EXPECT_THAT(Try({.authority = kRaaId}), IsInvalid("authority"));
  EXPECT_THAT(Try({.authority = drip::HierarchyId{16000, 2}}), FailsWith(kNotFound));
  Create({16000, 2});
  EXPECT_THAT(Try({}), IsInvalid("authority"));
}

TEST_F(Issuing, NobodyRegistersAsAnAuthority) {
  for (const drip::Tier tier : {drip::Tier::kApex, drip::Tier::kRaa, drip::Tier::kHda})
    EXPECT_THAT(Try({.entity_type = registry::EntityTypeOf(tier)}), IsInvalid("entity_type"));
}

TEST_F(Issuing, ATermLiesWithinThatOfTheHda) {
  const Time end = Hda().validity.not_after;
  EXPECT_OK(Try({.term = {.not_after = end}}));
  EXPECT_THAT(Try({.term = {.not_after = end + 1s}}), IsInvalid("term.expire_time"));
  clock.Set(end - 1h);
  EXPECT_EQ(Get(RegisterNew()).entity.validity.not_after, end);
  EXPECT_THAT(Try({.term = {.not_before = clock.Now() - 1h}}), IsInvalid("term.start_time"));
  clock.Set(end);
  EXPECT_THAT(Try({.authority = kHdaId}), FailsWith(kFailedPrecondition));
}

TEST_F(Issuing, NothingIsIssuedBelowARevokedAuthority) {
  const drip::Det det = RegisterNew();
  EXPECT_OK(Call(registry::RevokeAuthority, kRaaId, ""));
  EXPECT_NE(StateOf(det), registry::State::kActive);
  EXPECT_THAT(Try({.authority = kHdaId}), FailsWith(kFailedPrecondition));
  EXPECT_THAT(Renew(det), FailsWith(kFailedPrecondition));
}

TEST_F(Issuing, ASessionIdIsShortAndLiesWithinAnActiveRegistration) {
  const drip::Det owner = RegisterNew({.term = {.life = 8 * 24h}});
  const auto session = [&](const drip::Det& of, std::optional<Duration> life) {
    return Try({.term = {.life = life}, .session_of = of});
  };
  EXPECT_THAT(session(owner, std::nullopt), IsInvalid("term"));
  EXPECT_THAT(session(owner, 7 * 24h + 1s), IsInvalid("term"));
  EXPECT_OK(session(owner, 7 * 24h));
  EXPECT_THAT(session(SessionOf(owner), 1min), FailsWith(kFailedPrecondition));
  Advance(2 * 24h);
  EXPECT_THAT(session(owner, 7 * 24h), IsInvalid("term"));
  EXPECT_OK(Call(registry::Suspend, owner, ""));
  EXPECT_THAT(session(owner, 1h), FailsWith(kFailedPrecondition));
}

}  // namespace
}  // namespace dime::test
