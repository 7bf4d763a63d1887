#include "registry/dns/backend.h"
#include "registry/own_requests.h"
#include "registry/signed_texts.h"
#include "registry/store/store.h"
#include "tests/support/registry.h"

namespace dime::test {
namespace {

using enum absl::StatusCode;
using registry::State;

class LifeCycle : public testing::Test, protected TestRegistry {
 protected:
  LifeCycle() { CreateHierarchy(); }

  bool IsInDns(const drip::Det& det) { return LookUp(det).find("TYPE67") != std::string::npos; }

  std::string LookUp(const drip::Det& det, const std::string& options = "{}") {
    const int64_t zone = Call(registry::GetAuthority, kHdaId)->zones[0].id;
    const std::string question =
        Cat(R"({"method": "lookup", "parameters": {"qtype": "ANY", "qname": ")",
            drip::DnsNameOf(det), R"(", "zone-id": )", zone, "}}");
    const registry::dns::Backend backend(*database, server_clock, 60s);
    registry::dns::RecordForm form{};
    const auto greeting =
        backend.Serve(Cat(R"({"method": "initialize", "parameters": )", options, "}"), form);
    return greeting.ok() ? backend.Serve(question, form).value() : MessageOf(greeting.status());
  }
};

TEST_F(LifeCycle, RecordsAreInTheFormThatPowerDnsAsksFor) {
  using testing::HasSubstr;
  const drip::Det det = RegisterNew();
  const drip::Bytes brid = Call(registry::GetRegistration, det)->entity.brid;
  EXPECT_THAT(LookUp(det), HasSubstr(Cat("# ", brid.size(), " ", drip::ToHex(brid))));
  EXPECT_THAT(LookUp(det, R"({"record-form": "base64"})"),
              testing::AllOf(HasSubstr(R"("HHIT")"), HasSubstr(drip::ToBase64(brid))));
  EXPECT_THAT(LookUp(det, R"({"record-form": "hex"})"), HasSubstr("it must be base64"));
}

TEST_F(LifeCycle, ASessionIdIsInDnsOnlyDuringItsFlight) {
  const drip::Det det = RegisterNew(
      {.term = {.not_before = kRegistryStart + 1h, .life = 6s}, .session_of = RegisterNew()});
  for (const auto& [after, state] : {std::pair<Duration, State>{1h - 1s, State::kPending},
                                     {1h, State::kActive},
                                     {1h + 6s, State::kActive},
                                     {1h + 7s, State::kExpired}}) {
    clock.Set(kRegistryStart + after);
    EXPECT_EQ(StateOf(det), state) << FormatDuration(after);
    EXPECT_EQ(IsInDns(det), state == State::kActive) << FormatDuration(after);
  }
}

TEST_F(LifeCycle, ASuspensionCanBeLiftedAndARevocationCannot) {
  const auto key = drip::SoftwareKey::Generate();
  const drip::Det det = Register(key).value();
  EXPECT_OK(Call(registry::Suspend, det, "unpaid"));
  EXPECT_EQ(StateOf(det), State::kSuspended);
  EXPECT_FALSE(IsInDns(det));
  EXPECT_OK(Call(registry::Resume, det, ""));
  EXPECT_TRUE(IsInDns(det));

  EXPECT_OK(Call(registry::Revoke, det, "stolen"));
  EXPECT_OK(Call(registry::Revoke, det, "again"));
  EXPECT_EQ(Call(registry::GetRegistration, det)->reason, "stolen");
  EXPECT_FALSE(IsInDns(det));
  EXPECT_THAT(Call(registry::Resume, det, ""), FailsWith(kFailedPrecondition));
  EXPECT_THAT(Renew(det), FailsWith(kFailedPrecondition));
  EXPECT_EQ(Register(key).status().code(), kAlreadyExists);
}

TEST_F(LifeCycle, SessionIdsFollowTheirRegistrationUnlessSuspendedThemselves) {
  const drip::Det owner = RegisterNew();
  const drip::Det past = SessionOf(owner, 2s);
  const drip::Det following = SessionOf(owner);
  const drip::Det own = SessionOf(owner);
  Advance(1min);
  EXPECT_OK(Call(registry::Suspend, owner, ""));
  EXPECT_EQ(StateOf(following), State::kSuspended);
  EXPECT_EQ(StateOf(past), State::kExpired);
  EXPECT_THAT(Call(registry::Resume, following, ""), FailsWith(kFailedPrecondition));
  Advance(1s);
  EXPECT_OK(Call(registry::Suspend, own, ""));
  EXPECT_OK(Call(registry::Resume, owner, ""));
  EXPECT_EQ(StateOf(following), State::kActive);
  EXPECT_EQ(StateOf(own), State::kSuspended);
}

TEST_F(LifeCycle, ResumingASessionIdLocksItsRegistrationFirst) {
  const drip::Det owner = RegisterNew();
  const drip::Det session = SessionOf(owner);
  EXPECT_OK(Call(registry::Suspend, session, ""));
  std::jthread resumer;
  EXPECT_OK(Call([&](registry::AuditedTransaction& transaction) {
    DIME_RETURN_IF_ERROR(registry::RegistrationToChange(transaction, owner).status());
    resumer = std::jthread([&] { EXPECT_OK(Call(registry::Resume, session, "")); });
    EXPECT_TRUE(Eventually([&] {
      return !transaction.sql().Query("SELECT FROM pg_locks WHERE NOT granted", {})->empty();
    }));
    // A suspension of the owner takes this lock next, so the waiting call must not hold it.
    return transaction.sql().Execute(
        "SELECT FROM registry.entities JOIN registry.registrations USING (det) WHERE det = $1 FOR "
        "UPDATE NOWAIT",
        {session.bytes()});
  }));
}

TEST_F(LifeCycle, ARenewalKeepsTheStartOnlyOfAnUnbrokenRegistration) {
  const drip::Det det = RegisterNew({.term = {.life = 24h}});
  const auto validity = [&] { return Call(registry::GetRegistration, det)->entity.validity; };
  const Time start = validity().not_before;
  Advance(12h);
  EXPECT_OK(Renew(det));
  EXPECT_EQ(validity(), (drip::Validity{start, clock.Now() + 24h}));
  Advance(48h);
  EXPECT_OK(Renew(det));
  EXPECT_EQ(validity(), (drip::Validity{clock.Now() - 5min, clock.Now() + 24h}));
}

TEST_F(LifeCycle, OnlyAnActiveAircraftRenewsItselfAndOnlyWithItsKey) {
  const auto key = drip::SoftwareKey::Generate();
  const drip::Det det = Register(key, {.term = {.life = 24h}}).value();
  const auto renew = [&](const drip::Signer& signer, Time time) {
    return Call(registry::RenewOwn, det, time,
                signer.Sign(drip::AsBytes(registry::RenewalText(det, time))).value())
        .status();
  };
  Advance(1h);
  EXPECT_EQ(renew(drip::SoftwareKey::Generate(), clock.Now()).code(), kUnauthenticated);
  EXPECT_THAT(renew(key, clock.Now() - 6min), IsInvalid("time"));
  EXPECT_OK(renew(key, clock.Now()));
  EXPECT_EQ(Call(registry::GetRegistration, det)->entity.validity.not_after, clock.Now() + 24h);
  Advance(25h);
  EXPECT_THAT(renew(key, clock.Now()), FailsWith(kFailedPrecondition));
}

TEST_F(LifeCycle, AnActorStaysWithinItsScopeAndAwayFromPrivateDetails) {
  const drip::Det det = RegisterNew({.private_details = {.serial_number = "S1"}});
  const auto search = [&] {
    return Call(registry::ListRegistrations, registry::RegistrationFilter{.serial_number = "S1"},
                registry::RegistrationPlace(), 10);
  };
  EXPECT_EQ(search().status().code(), kPermissionDenied);
  EXPECT_EQ(Call(registry::ReadPrivateDetails, det, "", "", std::nullopt).status().code(),
            kPermissionDenied);
  actor = {"officer", {{kRaaId}}, true};
  EXPECT_EQ(search().value().size(), 1U);
  actor.scope = {{{16000, 2}}};
  EXPECT_TRUE(search().value().empty());
  EXPECT_EQ(Call(registry::Revoke, det, "").code(), kPermissionDenied);
}

}  // namespace
}  // namespace dime::test
