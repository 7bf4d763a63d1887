// What an owner can do with the aircraft's key alone, or with its lost code.
#include "registry/own_requests.h"
#include "registry/signed_texts.h"
#include "tests/support/registry.h"

namespace dime::test {
namespace {

using enum absl::StatusCode;

class Owners : public testing::Test, protected TestRegistry {
 protected:
  static constexpr char kCode[] = "7F3K-9QZM-2B8D-XW4T-6HNP";

  Owners() {
    CreateHierarchy();
    Advance(1h);
    det_ = Register(key_, {.term = {.life = 30 * 24h}, .lost_code = kCode}).value();
  }

  registry::OwnerProof Proof(std::string_view subject, const drip::Signer& key) const {
    registry::OwnerProof proof{clock.Now(), drip::RandomBytes(registry::kOwnerNonceSize)};
    proof.signature =
        key.Sign(drip::AsBytes(registry::OwnerText(det_, proof.time, proof.nonce, subject)))
            .value();
    return proof;
  }

  absl::StatusOr<drip::Det> AskForSession(const drip::PublicKey& wanted, const drip::Signer& signer,
                                          Duration life = 2h) {
    const std::string subject = registry::SessionSubject(wanted, {.life = life});
    const registry::OwnerProof proof = Proof(subject, key_);
    const auto signature =
        signer.Sign(drip::AsBytes(registry::OwnerText(det_, proof.time, proof.nonce, subject)));
    return Call(registry::CreateOwnSession, det_, proof,
                registry::OwnSession{wanted, *signature, {.life = life}});
  }

  absl::StatusOr<drip::Det> NewSession(Duration life = 2h) {
    const auto key = drip::SoftwareKey::Generate();
    return AskForSession(key.public_key(), key, life);
  }

  absl::Status RenewOwnNow() {
    return Call(registry::RenewOwn, det_, clock.Now(),
                key_.Sign(drip::AsBytes(registry::RenewalText(det_, clock.Now()))).value())
        .status();
  }

  const drip::SoftwareKey key_ = drip::SoftwareKey::Generate();
  drip::Det det_;
};

TEST_F(Owners, AProofIsGoodOnceAndForItsOwnSubject) {
  const registry::OwnerProof proof = Proof(registry::kGetSubject, key_);
  EXPECT_THAT(Call(registry::RevokeOwn, det_, proof), FailsWith(kUnauthenticated));
  EXPECT_OK(Call(registry::ProveOwner, det_, proof, registry::kGetSubject));
  EXPECT_THAT(Call(registry::ProveOwner, det_, proof, registry::kGetSubject),
              FailsWith(kUnauthenticated));
  EXPECT_THAT(Call(registry::RevokeOwn, det_,
                   Proof(registry::kRevokeSubject, drip::SoftwareKey::Generate())),
              FailsWith(kUnauthenticated));
  const registry::OwnerProof old = Proof(registry::kRevokeSubject, key_);
  Advance(6min);
  EXPECT_THAT(Call(registry::RevokeOwn, det_, old), IsInvalid("time"));
  EXPECT_EQ(StateOf(det_), registry::State::kActive);
}

TEST_F(Owners, ASessionIdNeedsItsOwnKeysWord) {
  const auto victim = drip::SoftwareKey::Generate();
  EXPECT_THAT(AskForSession(victim.public_key(), key_), IsInvalid("signature"));
}

TEST_F(Owners, TheHdaLimitsSessionIdsAndARetryIsNoSecondOne) {
  SetPolicy([](registry::HdaPolicy& policy) { policy.sessions_per_day = 1; });
  const auto key = drip::SoftwareKey::Generate();
  const drip::Det first = AskForSession(key.public_key(), key).value();
  EXPECT_EQ(AskForSession(key.public_key(), key).value(), first);
  EXPECT_THAT(NewSession(), FailsWith(kResourceExhausted));
  Advance(24h);
  EXPECT_OK(NewSession().status());
  SetPolicy([](registry::HdaPolicy& policy) { policy.sessions_per_day = 0; });
  EXPECT_THAT(NewSession(), FailsWith(kFailedPrecondition));
}

TEST_F(Owners, TheTimesOfASessionIdDoNotShowItsSecond) {
  for (int i = 0; i < 6; ++i) {
    Advance(37s);
    const drip::Validity validity = Get(NewSession().value()).entity.validity;
    EXPECT_EQ(ToUnixSeconds(validity.not_before) % 180, 0);
    EXPECT_EQ(ToUnixSeconds(validity.not_after) % 180, 0);
    EXPECT_TRUE(validity.Contains(clock.Now() - 2min) && validity.Contains(clock.Now() + 2h));
  }
  EXPECT_OK(NewSession(7 * 24h).status());
  EXPECT_THAT(NewSession(8 * 24h), IsInvalid("term"));
}

TEST_F(Owners, ASuspendedKeyGetsNoSessionIdAndNoListOfThem) {
  EXPECT_OK(Call(registry::Suspend, det_, ""));
  EXPECT_THAT(NewSession(), FailsWith(kFailedPrecondition));
  EXPECT_THAT(Call(registry::ListOwnSessions, det_, Proof(registry::kSessionsSubject, key_),
                   registry::RegistrationPlace(), size_t{10}),
              FailsWith(kFailedPrecondition));
}

TEST_F(Owners, AKeyRenewsLateOnlyAsLongAsItsHdaAllows) {
  Advance(40 * 24h);
  EXPECT_THAT(RenewOwnNow(), FailsWith(kFailedPrecondition));
  SetPolicy([](registry::HdaPolicy& policy) { policy.late_renewal = 9 * 24h; });
  EXPECT_THAT(RenewOwnNow(), FailsWith(kFailedPrecondition));
  SetPolicy([](registry::HdaPolicy& policy) { policy.late_renewal = 11 * 24h; });
  EXPECT_OK(RenewOwnNow());
  EXPECT_GT(Get(det_).entity.validity.not_before, clock.Now() - 6min) << "the gap stays a gap";
}

TEST_F(Owners, TheLostCodeRevokesAndHoldsOnce) {
  const drip::Det session = NewSession().value();
  EXPECT_THAT(Call(registry::ReportLost, "7F3K-9QZM-2B8D-XW4T-6HNQ"), FailsWith(kUnauthenticated));
  EXPECT_EQ(Call(registry::ReportLost, "7f3k 9qzm 2b8d xw4t 6hnp").value(), det_);
  EXPECT_EQ(StateOf(session), registry::State::kRevoked);
  EXPECT_TRUE(Get(det_).hold);
  EXPECT_OK(Call(registry::ReleaseHold, det_, "found"));
  EXPECT_THAT(Call(registry::ReportLost, kCode), FailsWith(kFailedPrecondition));
  EXPECT_FALSE(Get(det_).hold);
  EXPECT_THAT(Register(drip::SoftwareKey::Generate(), {.lost_code = kCode}),
              IsInvalid("lost_code"));
}

}  // namespace
}  // namespace dime::test
