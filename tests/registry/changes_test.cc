// A follower of the changes gets each once, in order, and expiries too.
#include "registry/changes.h"

#include "tests/support/registry.h"

namespace dime::test {
namespace {

using enum absl::StatusCode;

class Following : public testing::Test, protected TestRegistry {
 protected:
  Following() {
    CreateHierarchy();
    Next();
  }

  // Returns the actions since the last call, which it reads in pages of two.
  std::vector<std::string> Next() {
    std::vector<std::string> actions;
    for (bool has_more = true; has_more;) {
      const registry::Changes page = Call(registry::ListChanges, cursor_, size_t{2}).value();
      for (const registry::AuditEntry& entry : page.entries) actions.push_back(entry.action);
      cursor_ = page.cursor;
      has_more = page.has_more;
    }
    return actions;
  }
  void Upkeep() { EXPECT_OK(Call(registry::NoteExpiries, std::nullopt).status()); }

  std::string cursor_;
};

TEST_F(Following, EachChangeAndExpiryComesOnce) {
  const drip::Det det = RegisterNew({.term = {.life = 1h}});
  EXPECT_OK(Call(registry::Revoke, RegisterNew({.term = {.life = 1h}}), ""));
  Upkeep();
  EXPECT_THAT(Next(), testing::ElementsAre("register", "register", "revoke"));
  EXPECT_OK(Renew(det, {.life = 3h}));
  Advance(2h);
  Upkeep();
  EXPECT_THAT(Next(), testing::ElementsAre("renew"));
  Advance(2h);
  Upkeep();
  Upkeep();
  EXPECT_THAT(Next(), testing::ElementsAre("expire"));
  EXPECT_THAT(Next(), testing::IsEmpty());
}

TEST_F(Following, AnExpiryComesBeforeTheRenewalThatOvertakesTheUpkeep) {
  const drip::Det det = RegisterNew({.term = {.life = 1h}});
  Advance(2h);
  EXPECT_OK(Renew(det));
  Upkeep();
  Advance(2h);
  Upkeep();
  EXPECT_THAT(Next(), testing::ElementsAre("register", "expire", "renew", "expire"));
}

TEST_F(Following, AScopeHidesOtherHdasAndACursorOfAnotherLogIsRefused) {
  Create({16000, 2});
  RegisterNew({.authority = kHdaId});
  actor.scope = {{{16000, 2}}};
  EXPECT_THAT(Next(), testing::ElementsAre("create"));
  cursor_.back() = cursor_.back() == '0' ? '1' : '0';
  EXPECT_THAT(Call(registry::ListChanges, cursor_, size_t{2}), FailsWith(kFailedPrecondition));
  EXPECT_THAT(Call(registry::ListChanges, "yesterday", size_t{2}), IsInvalid("cursor"));
}

}  // namespace
}  // namespace dime::test
