// Private details have periods, and go when their person asks or their retention ends.
#include "registry/people.h"

#include "registry/retention.h"
#include "tests/support/registry.h"

namespace dime::test {
namespace {

using enum absl::StatusCode;

class People : public testing::Test, protected TestRegistry {
 protected:
  People() {
    CreateHierarchy();
    actor.may_read_private_details = true;
    det_ =
        RegisterNew({.broadcast = drip::BridRecord{.operator_id = drip::OperatorId{.text = "CHE1"}},
                     .private_details = {"S1", "Jürg Müller", "jm@example.org"}});
  }

  void Name(const std::string& name, bool is_correction = false) {
    EXPECT_OK(Call(
        registry::UpdatePrivateDetails, det_,
        [&](registry::PrivateDetails& details) {
          details = {"S1", name, ""};
        },
        is_correction));
  }
  std::string NameAt(const drip::Det& det, std::optional<Time> time = {}) {
    return Call(registry::ReadPrivateDetails, det, "", "", time)
        .value()
        .period.details.operator_name;
  }
  registry::Erasure Erase(const registry::Person& person) {
    return Call(registry::ErasePerson, registry::PersonPage{.person = person, .limit = 10}).value();
  }
  void Retain() {
    while (Call(registry::EnforceRetention, clock.Now()).value()) {
    }
  }
  bool PublishesOperatorId() {
    return drip::DecodeBridRecord(Get(det_).entity.brid)->operator_id.has_value();
  }

  drip::Det det_;
};

TEST_F(People, ALookUpAnswersForTheTimeOfTheFlight) {
  const drip::Det flight = SessionOf(det_, 24h);
  Advance(1h);
  Name("Buyr");
  Advance(1h);
  Name("Buyer", /*is_correction=*/true);
  EXPECT_EQ(NameAt(det_), "Buyer");
  EXPECT_EQ(NameAt(det_, kRegistryStart + 59min), "Jürg Müller");
  EXPECT_EQ(NameAt(det_, kRegistryStart + 1h), "Buyer");
  EXPECT_EQ(NameAt(flight), "Jürg Müller");
  EXPECT_EQ(NameAt(flight, clock.Now()), "Buyer");
}

TEST_F(People, ErasureReachesAllPeriodsAndTheNextPersonGetsNoneOfThem) {
  Advance(1h);
  Name("Buyer");
  EXPECT_OK(Call(registry::ErasePrivateDetails, det_));
  Advance(1h);
  Name("Third");
  EXPECT_EQ(NameAt(det_, kRegistryStart), "");
  EXPECT_EQ(NameAt(det_, kRegistryStart + 90min), "");
  EXPECT_EQ(NameAt(det_), "Third");
}

TEST_F(People, FillingInWhatWasMissingHoldsFromTheStart) {
  det_ = RegisterNew({.private_details = {"S1"}});
  Advance(1h);
  Name("Late");
  EXPECT_EQ(NameAt(det_, kRegistryStart), "Late");
}

TEST_F(People, ErasingOnePersonLeavesTheOtherOnesPeriod) {
  const drip::Det sellers = SessionOf(det_);
  Advance(24h);
  Name("Buyer");
  const drip::Det buyers = SessionOf(det_);
  EXPECT_THAT(Erase({" "}).erased, testing::IsEmpty());
  EXPECT_THAT(Erase({"Jürg Müller", "another@example.org"}).erased, testing::IsEmpty());
  EXPECT_THAT(Erase({"JÜRG  MÜLLER"}).erased, testing::ElementsAre(registry::NameOf(det_)));
  EXPECT_EQ(NameAt(det_, kRegistryStart), "");
  EXPECT_FALSE(Get(sellers).session_of);
  EXPECT_FALSE(PublishesOperatorId());
  EXPECT_EQ(NameAt(buyers), "Buyer");
}

TEST_F(People, ErasingThePresentPersonLeavesTheEarlierOne) {
  Advance(1h);
  Name("Buyer");
  EXPECT_EQ(Erase({"buyer"}).erased.size(), 1);
  EXPECT_EQ(NameAt(det_), "");
  EXPECT_EQ(NameAt(det_, kRegistryStart), "Jürg Müller");
}

TEST_F(People, AHoldKeepsThemFromErasureAndRetention) {
  SetPolicy([](registry::HdaPolicy& policy) { policy.private_retention = 24h; });
  EXPECT_OK(Call(registry::PlaceHold, SessionOf(det_), ""));
  EXPECT_EQ(Erase({.contact = "JM@example.org"}).held.size(), 1);
  Advance(400 * 24h);
  Retain();
  EXPECT_EQ(NameAt(det_), "Jürg Müller");
}

TEST_F(People, RetentionErasesEachPartOnceItHasEndedLongEnough) {
  SetPolicy([](registry::HdaPolicy& policy) { policy.private_retention = 30 * 24h; });
  const drip::Det flight = SessionOf(det_);
  Advance(10 * 24h);
  Name("Buyer");
  Advance(21 * 24h);
  Retain();
  EXPECT_FALSE(Get(flight).session_of);
  EXPECT_EQ(NameAt(det_, kRegistryStart), "Jürg Müller");
  Advance(10 * 24h);
  Retain();
  EXPECT_EQ(NameAt(det_, kRegistryStart), "");
  EXPECT_EQ(NameAt(det_), "Buyer");
  EXPECT_TRUE(PublishesOperatorId());
  EXPECT_OK(Call(registry::Revoke, det_, ""));
  Advance(31 * 24h);
  Retain();
  EXPECT_EQ(NameAt(det_), "");
  EXPECT_FALSE(PublishesOperatorId());
}

}  // namespace
}  // namespace dime::test
