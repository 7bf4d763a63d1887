// Each operation, tried by an actor of each scope.
#include "registry/audit.h"
#include "tests/support/registry.h"

namespace dime::test {
namespace {

class Scopes : public testing::Test, protected TestRegistry {
 protected:
  using Work = registry::AuditedTransaction::Work;

  Scopes() {
    CreateHierarchy();
    det_ = RegisterNew();
  }

  // Returns the scopes that may do the work. It is undone each time.
  std::string WhoMay(const Work& work) {
    const std::pair<const char*, registry::Scope> scopes[] = {{"whole", {}},
                                                              {"raa", {{kRaaId}}},
                                                              {"hda", {{kHdaId}}},
                                                              {"sibling", {{{16000, 2}}}},
                                                              {"foreign", {{{16001, 0}}}}};
    std::string allowed;
    for (const auto& [name, scope] : scopes) {
      actor = {.name = name, .scope = scope, .may_read_private_details = true};
      const absl::Status status = Call([&](registry::AuditedTransaction& transaction) {
        return transaction.Attempt([&] { return work(transaction); }, /*keep=*/false);
      });
      EXPECT_TRUE(status.ok() || absl::IsPermissionDenied(status)) << name << ": " << status;
      if (status.ok()) allowed += Cat(allowed.empty() ? "" : " ", name);
    }
    return allowed;
  }

  template <typename Operation, typename... Arguments>
  std::string WhoMayCall(Operation operation, const Arguments&... arguments) {
    return WhoMay([&](registry::AuditedTransaction& transaction) {
      return absl::Status(StatusIn(operation(transaction, arguments...)));
    });
  }

  drip::Det det_;
};

TEST_F(Scopes, ARegistrationIsForItsHdaAndThoseAbove) {
  const std::string pem = drip::MakeCertificateRequest(drip::SoftwareKey::Generate(), "").value();
  EXPECT_THAT(
      (std::array{
          WhoMayCall(registry::Register,
                     registry::NewRegistration{kHdaId, drip::ToBytes(drip::AsBytes(pem))}),
          WhoMayCall(registry::GetRegistration, det_),
          WhoMayCall(registry::Renew, det_, registry::RequestedValidity(), drip::NodeProfile(), ""),
          WhoMayCall(registry::Suspend, det_, ""), WhoMayCall(registry::Resume, det_, ""),
          WhoMayCall(registry::PlaceHold, det_, ""), WhoMayCall(registry::ReleaseHold, det_, ""),
          WhoMayCall(registry::Revoke, det_, ""),
          WhoMayCall(registry::ReadPrivateDetails, det_, "gRPC", "", std::nullopt),
          WhoMayCall(registry::ErasePrivateDetails, det_)}),
      testing::Each("whole raa hda"));
}

TEST_F(Scopes, AnAuthorityGetsAKeyOnlyFromThoseAboveIt) {
  const registry::RequestedValidity term;
  EXPECT_EQ(WhoMayCall(registry::RollAuthorityKey, kHdaId, term), "whole raa");
  EXPECT_EQ(WhoMayCall(registry::RollAuthorityKey, kRaaId, term), "whole");
  EXPECT_EQ(WhoMayCall(registry::CreateAuthority, registry::NewAuthority{{16000, 2}}), "whole raa");
  EXPECT_EQ(WhoMayCall(registry::CreateAuthority, registry::NewAuthority{{16001, 0}}), "whole");
}

TEST_F(Scopes, AnAuthorityIsReadAndRevokedByItselfAndThoseAbove) {
  EXPECT_EQ(WhoMayCall(registry::GetAuthority, kHdaId), "whole raa hda");
  EXPECT_EQ(WhoMayCall(registry::RevokeAuthority, kHdaId, ""), "whole raa hda");
  EXPECT_EQ(WhoMayCall(registry::RevokeAuthority, kRaaId, ""), "whole raa");
}

TEST_F(Scopes, TheAuditKeyIsForTheWholeRegistry) {
  EXPECT_EQ(WhoMayCall(registry::LatestCheckpoint), "whole");
  EXPECT_EQ(WhoMayCall(registry::RollAuditKey), "whole");
}

TEST_F(Scopes, AListingShowsNothingOutsideThem) {
  Create({16000, 2});
  const drip::Det sibling = RegisterNew({.authority = drip::HierarchyId{16000, 2}});
  actor.scope = {{{16000, 2}}};
  const auto listed = Call(registry::ListRegistrations, registry::RegistrationFilter(),
                           registry::RegistrationPlace(), 10)
                          .value();
  ASSERT_EQ(listed.size(), 1U);
  EXPECT_EQ(listed[0].det(), sibling);
}

}  // namespace
}  // namespace dime::test
