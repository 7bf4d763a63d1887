#include "registry/status_lists.h"
#include "tests/support/registry.h"
#include "verifier/keys/bundle.h"

namespace dime::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::UnorderedElementsAre;

class SignedLists : public testing::Test, public TestRegistry {
 protected:
  SignedLists() { CreateHierarchy(); }

  drip::Det KeyOf(drip::HierarchyId id) {
    return Call(registry::GetAuthority, id)->entity().identity.det;
  }
  drip::StatusList ListOf(const drip::Det& key) {
    return ValueOf(drip::StatusList::Decode(*lists.GetList(key.ToHex())->content));
  }
  static uint64_t EntryOf(const drip::Det& det) { return drip::StatusList::EntryOf(det); }
  void RunSql(const std::string& statement) {
    EXPECT_OK(
        database->Write([&](database::Transaction& sql) { return sql.RunScript(statement); }));
  }

  registry::StatusLists lists{installation, [](const absl::Status& status) { EXPECT_OK(status); }};
};

TEST_F(SignedLists, AListHasWhatIsWithdrawnUntilADayAfterItsEnd) {
  const drip::Det key = KeyOf(kHdaId);
  const drip::Det owner = RegisterNew();
  const drip::Det session = SessionOf(owner);
  RegisterNew();
  EXPECT_THAT(ListOf(key).entries(), IsEmpty());
  EXPECT_OK(Call(registry::Suspend, owner, ""));
  EXPECT_THAT(ListOf(key).entries(), UnorderedElementsAre(EntryOf(owner), EntryOf(session)));
  Advance(26h);
  EXPECT_THAT(ListOf(key).entries(), ElementsAre(EntryOf(owner)));
  EXPECT_OK(Call(registry::Resume, owner, ""));
  EXPECT_THAT(ListOf(key).entries(), IsEmpty());
}

TEST_F(SignedLists, EveryKeyWhoseLinkIsStillValidListsTheAircraft) {
  const drip::Det first = KeyOf(kHdaId);
  const drip::Det renewed = RegisterNew();
  EXPECT_OK(Call(registry::RollAuthorityKey, kHdaId, registry::RequestedValidity()));
  EXPECT_OK(Renew(renewed));
  const drip::Det fresh = RegisterNew();
  for (const drip::Det& det : {renewed, fresh}) EXPECT_OK(Call(registry::Revoke, det, ""));
  EXPECT_THAT(ListOf(first).entries(), ElementsAre(EntryOf(renewed)));
  EXPECT_THAT(ListOf(KeyOf(kHdaId)).entries(),
              UnorderedElementsAre(EntryOf(renewed), EntryOf(fresh)));

  // This is how the first release left a renewal: with no record of the replaced endorsement.
  RunSql(
      "DELETE FROM registry.replaced_certificates; UPDATE registry.migrations SET apply_time = "
      "'infinity'");
  Advance(1min);
  EXPECT_THAT(ListOf(first).entries(), ElementsAre(EntryOf(renewed)));
}

TEST_F(SignedLists, ARegistrationThatWasShortenedIsListedFromItsNewEnd) {
  const drip::Det det = RegisterNew();
  EXPECT_OK(Renew(det, {.life = 1h}));
  EXPECT_THAT(ListOf(KeyOf(kHdaId)).entries(), IsEmpty());
  Advance(30 * 24h);
  EXPECT_THAT(ListOf(KeyOf(kHdaId)).entries(), ElementsAre(EntryOf(det)));
}

TEST_F(SignedLists, ARevokedAuthorityIsOneEntryAndNotOneForEachAircraft) {
  const drip::Det key = KeyOf(kHdaId);
  RegisterNew();
  EXPECT_OK(Call(registry::RevokeAuthority, kHdaId, ""));
  EXPECT_THAT(ListOf(KeyOf(kRaaId)).entries(), ElementsAre(EntryOf(key)));
  EXPECT_TRUE(ListOf(key).head().issuer_is_revoked);
  EXPECT_THAT(ListOf(key).entries(), IsEmpty());
}

TEST_F(SignedLists, AskingOftenMakesNoNewSignature) {
  const drip::Det key = KeyOf(kHdaId);
  const drip::Det det = RegisterNew();
  const Time first = ListOf(key).head().current_until;
  Advance(registry::StatusLists::kPeriod - 1s);
  EXPECT_OK(Renew(det));
  EXPECT_EQ(ListOf(key).head().current_until, first);
  Advance(1s);
  EXPECT_EQ(ListOf(key).head().current_until, clock.Now());
}

TEST_F(SignedLists, AReaderThatIsBehindGetsOnlyTheChangesFromAnyReplica) {
  const auto apex = Call(registry::GetAuthority, kApexId)->entity().identity;
  const std::vector<verifier::Anchor> anchors = {{apex}};
  std::vector<drip::Det> dets;
  dets.reserve(30);
  for (int i = 0; i < 30; ++i) dets.push_back(RegisterNew());
  registry::StatusLists replica(installation, {});
  const registry::StatusLists::Answer first = ValueOf(lists.GetBundle(""));
  EXPECT_EQ(replica.GetBundle("")->tag, first.tag);
  const verifier::Bundle held = verifier::Bundle().With(*first.content, anchors)->bundle;

  for (const drip::Det& det : dets) {
    EXPECT_OK(Call(registry::Suspend, det, ""));
    if (det == dets[3]) continue;
    EXPECT_OK(replica.GetBundle("").status());
    EXPECT_OK(Call(registry::Resume, det, ""));
  }
  Advance(1s);
  EXPECT_OK(Call(registry::Revoke, dets[4], ""));
  const registry::StatusLists::Answer changes = ValueOf(replica.GetBundle(first.version));
  EXPECT_LT(changes.content->size(), 800);
  EXPECT_THAT(held.With(*changes.content, anchors)->bundle.lists().at(KeyOf(kHdaId)).entries(),
              UnorderedElementsAre(EntryOf(dets[3]), EntryOf(dets[4])));
  EXPECT_EQ(*replica.GetBundle("unknown")->content, *replica.GetBundle("")->content);
}

TEST_F(SignedLists, NoneIsSignedFromADatabaseThatHasGoneBackOrByADoubtedClock) {
  EXPECT_OK(lists.GetBundle("").status());
  RunSql("UPDATE registry.audit_head SET last_sequence = last_sequence - 1");
  EXPECT_THAT(MessageOf(lists.GetBundle("").status()), testing::HasSubstr("has lost changes"));
  RunSql("UPDATE registry.audit_head SET last_sequence = last_sequence + 1");
  EXPECT_OK(lists.GetBundle("").status());
  server_clock.CompareWithDatabase(server_clock.Monotonic(), clock.Now() + 1h);
  EXPECT_EQ(ErrorReasonOf(lists.GetBundle("").status()), kClockInDoubt);
}

TEST_F(SignedLists, TheLinksOfAnHdaLeaveOutSessionIdsAndNeedItsScope) {
  const drip::Det owner = RegisterNew();
  SessionOf(owner);
  EXPECT_OK(Call(registry::Revoke, RegisterNew(), ""));
  const auto list = [&] {
    return Call(registry::ListAircraftLinks, kHdaId, std::optional<drip::Det>(), 10);
  };
  ASSERT_EQ(list()->size(), 1);
  EXPECT_EQ(list()->front().child().det, owner);
  actor.scope = {{{16000, 2}}};
  EXPECT_THAT(list(), FailsWith(absl::StatusCode::kPermissionDenied));
}

}  // namespace
}  // namespace dime::test
