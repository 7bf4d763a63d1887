// How long a renewal lasts, under which key, and when it is refused.
#include "registry/own_requests.h"
#include "registry/signed_texts.h"
#include "tests/support/registry.h"

namespace dime::test {
namespace {

using enum absl::StatusCode;

class Renewals : public testing::Test, protected TestRegistry {
 protected:
  Renewals() { CreateHierarchy(); }

  Duration LifeLeft(const drip::Det& det) {
    return Get(det).entity.validity.not_after - clock.Now();
  }
  absl::Status RenewOwn(const drip::Signer& key, Time time) {
    const drip::Det det = drip::Det::Derive(kHdaId, key.public_key());
    return Call(registry::RenewOwn, det, time,
                key.Sign(drip::AsBytes(registry::RenewalText(det, time))).value())
        .status();
  }

  const drip::SoftwareKey key_ = drip::SoftwareKey::Generate();
};

TEST_F(Renewals, LastAsLongAsTheLastTermThatWasGiven) {
  const drip::Det det = RegisterNew({.term = {.life = 10h}});
  Advance(4h);
  EXPECT_OK(Renew(det));
  EXPECT_EQ(LifeLeft(det), 10h);
  EXPECT_OK(Renew(det, {.life = 2h}));
  Advance(1h);
  EXPECT_OK(Renew(det));
  EXPECT_EQ(LifeLeft(det), 2h);
}

TEST_F(Renewals, AreUnderTheHdasCurrentKey) {
  const drip::Det det = RegisterNew();
  const drip::Det old_key = Get(det).issuers.back().identity.det;
  EXPECT_OK(Call(registry::RollAuthorityKey, kHdaId, registry::RequestedValidity()));
  EXPECT_OK(Call(registry::RevokeEarlierKey, kHdaId, old_key, ""));
  EXPECT_EQ(StateOf(det), registry::State::kIssuerRevoked);
  EXPECT_OK(Renew(det));
  EXPECT_EQ(StateOf(det), registry::State::kActive);
  EXPECT_EQ(drip::Endorsement::Decode(Get(det).entity.endorsement)->parent(),
            Call(registry::GetAuthority, kHdaId)->entity().identity.det);
}

TEST_F(Renewals, LeaveNoGapAndCutNoSessionIdShort) {
  const drip::Det det = RegisterNew();
  const drip::Det session = SessionOf(det, 5h);
  EXPECT_THAT(Renew(det, {.not_before = clock.Now() + 1h}), IsInvalid("term.start_time"));
  EXPECT_THAT(Renew(det, {.life = 5h - 1s}), IsInvalid("term"));
  EXPECT_OK(Renew(det, {.life = 5h}));
  EXPECT_THAT(Renew(session), FailsWith(kFailedPrecondition));
}

TEST_F(Renewals, AnAircraftCannotOutlastAnEndThatItsRegistrarFixed) {
  const drip::Det det = Register(key_, {.term = {.not_after = clock.Now() + 1h}}).value();
  EXPECT_THAT(RenewOwn(key_, clock.Now()), FailsWith(kFailedPrecondition));
  EXPECT_OK(Renew(det, {.life = 1h}));
  EXPECT_OK(RenewOwn(key_, clock.Now()));
}

TEST_F(Renewals, AProofThatIsRepeatedGainsNoTime) {
  const drip::Det det = Register(key_, {.term = {.life = 1h}}).value();
  const Time signed_at = clock.Now();
  EXPECT_OK(RenewOwn(key_, signed_at));
  Advance(4min);
  EXPECT_OK(RenewOwn(key_, signed_at));
  EXPECT_EQ(LifeLeft(det), 56min);
}

}  // namespace
}  // namespace dime::test
