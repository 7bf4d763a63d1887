// A hold is a suspension that a narrower scope can neither lift nor hide the owner from.
#include "tests/support/registry.h"

namespace dime::test {
namespace {

using enum absl::StatusCode;

class Holds : public testing::Test, protected TestRegistry {
 protected:
  Holds() {
    CreateHierarchy();
    det_ = RegisterNew();
  }

  absl::Status HoldAs(const registry::Scope& scope, const drip::Det& det) {
    actor.scope = scope;
    return Call(registry::PlaceHold, det, "a case");
  }
  absl::Status ReleaseAs(const registry::Scope& scope) {
    actor.scope = scope;
    return Call(registry::ReleaseHold, det_, "");
  }

  // From the widest to the narrowest.
  const std::array<registry::Scope, 3> scopes_ = {{{}, {{kRaaId}}, {{kHdaId}}}};
  drip::Det det_;
};

TEST_F(Holds, OnlyTheSameScopeOrAWiderOneReleases) {
  for (size_t holder = 0; holder < scopes_.size(); ++holder) {
    for (size_t releaser = 0; releaser < scopes_.size(); ++releaser) {
      EXPECT_OK(HoldAs(scopes_[holder], det_));
      EXPECT_THAT(ReleaseAs(scopes_[releaser]),
                  FailsWith(releaser <= holder ? kOk : kPermissionDenied))
          << holder << " " << releaser;
      EXPECT_OK(ReleaseAs({}));
    }
  }
}

TEST_F(Holds, AWiderScopeTakesOneOverAndANarrowerOneCannot) {
  EXPECT_OK(HoldAs({{kHdaId}}, det_));
  EXPECT_OK(HoldAs({{kRaaId}}, det_));
  EXPECT_THAT(HoldAs({{kHdaId}}, det_), FailsWith(kFailedPrecondition));
  EXPECT_THAT(ReleaseAs({{kHdaId}}), FailsWith(kPermissionDenied));
}

TEST_F(Holds, ARegistrationStaysSuspendedUntilItIsReleasedAndThenResumed) {
  EXPECT_OK(HoldAs({}, det_));
  EXPECT_THAT(Call(registry::Resume, det_, ""), FailsWith(kFailedPrecondition));
  EXPECT_OK(Renew(det_));
  EXPECT_OK(ReleaseAs({}));
  EXPECT_EQ(StateOf(det_), registry::State::kSuspended);
  EXPECT_OK(Call(registry::Resume, det_, ""));
  EXPECT_EQ(StateOf(det_), registry::State::kActive);
}

TEST_F(Holds, TheOwnerIsKeptEvenAfterARevocation) {
  EXPECT_OK(HoldAs({}, det_));
  EXPECT_OK(Call(registry::Revoke, det_, ""));
  EXPECT_THAT(Call(registry::ErasePrivateDetails, det_), FailsWith(kFailedPrecondition));
  EXPECT_THAT(
      Call(
          registry::UpdatePrivateDetails, det_,
          [](registry::PrivateDetails& details) { details.operator_name = "Another"; }, false),
      FailsWith(kFailedPrecondition));
}

TEST_F(Holds, OneOnASessionIdKeepsTheOwnerOfItsRegistration) {
  EXPECT_OK(HoldAs({}, SessionOf(det_)));
  EXPECT_EQ(StateOf(det_), registry::State::kActive);
  EXPECT_THAT(Call(registry::ErasePrivateDetails, det_), FailsWith(kFailedPrecondition));
}

}  // namespace
}  // namespace dime::test
