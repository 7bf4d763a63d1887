#include "services/registry/admission.h"

#include "registry/tokens.h"
#include "tests/support/registry.h"

namespace dime::test {
namespace {

using enum absl::StatusCode;

class Admitting : public testing::Test, protected TestRegistry {
 protected:
  std::string NewToken(const registry::AccessToken& token) {
    return Call(registry::CreateAccessToken, token, std::optional<Duration>(1h),
                registry::RequestKey())
        .value()
        .secret;
  }

  absl::Status Enter(const std::string& token, const std::string& address = "192.0.2.1") {
    return admission_.Identify({token}, address).status();
  }

  // Returns how many calls get in before the first is refused for its rate.
  static int CountUntilLimited(const std::function<absl::Status()>& call) {
    int count = 0;
    while (count < 1000 && !absl::IsResourceExhausted(call())) ++count;
    return count;
  }

  int CountAnonymous(const std::string& address) {
    return CountUntilLimited([&] { return admission_.AdmitAnonymous(address).status(); });
  }

  services::Gate gate_{clock};
  services::Admission admission_{gate_, installation, {.caller = 10, .anonymous = 2}, clock};
};

TEST_F(Admitting, ATokenGivesItsRolesAndScopeUntilItExpiresOrIsRevoked) {
  CreateHierarchy();
  const std::string desk = NewToken({"desk", {"registrar"}, {{kHdaId}}});
  const std::string officer = NewToken({"officer", {"public_safety"}});
  const auto admitted = admission_.Identify({desk}, "192.0.2.1").value();
  EXPECT_EQ(admitted.roles, kRegistrar);
  EXPECT_EQ(admitted.actor.name, "accessTokens/desk");
  EXPECT_FALSE(admitted.actor.scope.Covers(kRaaId));
  EXPECT_FALSE(admitted.actor.may_read_private_details);
  EXPECT_TRUE(admission_.Identify({officer}, "192.0.2.1")->actor.may_read_private_details);
  EXPECT_FALSE(admission_.AdmitAnonymous("192.0.2.1")->actor.may_read_private_details);

  EXPECT_OK(Call(registry::RevokeAccessToken, "desk", false).status());
  EXPECT_THAT(Enter(desk), FailsWith(kUnauthenticated));
  Advance(1h);
  EXPECT_THAT(Enter(officer), FailsWith(kUnauthenticated));
}

TEST_F(Admitting, EachCallerMayBurstForTwoSecondsAtItsOwnRate) {
  const std::string usual = NewToken({"usual", {"auditor"}});
  const std::string slow = NewToken({.id = "slow", .roles = {"auditor"}, .rate_limit = 1});
  EXPECT_EQ(CountUntilLimited([&] { return Enter(usual); }), 20);
  EXPECT_EQ(CountUntilLimited([&] { return Enter(slow); }), 2);
  Advance(500ms);
  EXPECT_EQ(CountUntilLimited([&] { return Enter(usual, "192.0.2.2"); }), 5);
  Advance(10min);
  EXPECT_EQ(CountUntilLimited([&] { return Enter(usual); }), 20);
}

TEST_F(Admitting, StrangersShareAnAllowanceByIpv4AddressOrIpv6Network) {
  EXPECT_EQ(CountAnonymous("192.0.2.1"), 4);
  EXPECT_EQ(CountAnonymous("192.0.2.2"), 4);
  EXPECT_EQ(CountAnonymous("2001:db8:0:1::1"), 4);
  EXPECT_EQ(CountAnonymous("2001:db8:0:1::2"), 0);
  EXPECT_EQ(CountAnonymous("2001:db8:0:2::1"), 4);
  EXPECT_EQ(CountAnonymous("::ffff:192.0.2.3"), 4);
  EXPECT_EQ(CountAnonymous("::ffff:192.0.2.4"), 4);
}

TEST_F(Admitting, WrongTokensHoldUpOnlyTheirOwnAddress) {
  const std::string good = NewToken({"good", {"auditor"}});
  EXPECT_EQ(CountUntilLimited([&] { return Enter("dime_wrong"); }), 4);
  EXPECT_THAT(Enter(good), FailsWith(kResourceExhausted));
  EXPECT_OK(Enter(good, "192.0.2.2"));
}

}  // namespace
}  // namespace dime::test
