#include "site/alerter.h"

#include <gmock/gmock.h>
#include <google/protobuf/text_format.h>

#include "wire/wire.h"

namespace dime::test {
namespace {

constexpr drip::Position kYard = {47, 8};
constexpr char kFriend[] = "2001:3f:a000:105::1";
constexpr char kStranger[] = "2001:3f:a000:205::2";

class Alerts : public testing::Test {
 protected:
  using Kinds = std::vector<std::string>;

  // The yard is a circle of 100 m up to 120 m high, and the friend may fly in it.
  void Guard(const std::string& more_of_yard = "") {
    v1::Site content;
    ASSERT_TRUE(google::protobuf::TextFormat::ParseFromString(
        Cat(R"(zones { name: "zones/yard" title: "Yard" receivers: "gate" )", more_of_yard,
            R"( volumes { centre { latitude: 47 longitude: 8 } radius_m: 100 max_height_m: 120 } }
               zones { name: "zones/far" title: "Far" volumes { centre { latitude: 48 longitude: 8 } radius_m: 100 } }
               known_aircraft { title: "Patrol" zones: "zones/yard" det: ")",
            kFriend, R"(" })"),
        &content));
    ASSERT_TRUE(site::Normalise(*content.mutable_known_aircraft(0)).ok());
    guarded = std::make_shared<const site::Site>(content);
    alerter.emplace(guarded, open, now);
  }
  void SetUp() override { Guard(); }

  static v1::Target Address(int number, const std::string& det = "",
                            v1::TrustState state = v1::TRUST_STATE_NONE) {
    v1::Target target;
    target.add_senders()->set_address(Cat("c2:00:00:00:", number));
    target.set_name(Cat("senders/c2000000", number));
    target.set_det(det);
    target.set_state(state);
    return target;
  }
  static v1::Target Aircraft(const std::string& det,
                             v1::TrustState state = v1::TRUST_STATE_VERIFIED) {
    v1::Target target = Address(1, det, state);
    target.set_name("aircraft/" + det);
    target.set_det_proven(true);
    return target;
  }
  void Show(v1::Target target, std::optional<double> metres_east,
            std::optional<double> height = {}) {
    v1::Movement& movement = *target.mutable_movement();
    *movement.mutable_time() = wire::ToProto(now);
    if (metres_east) {
      movement.set_latitude(place.latitude);
      movement.set_longitude(drip::Moved(place, 0, *metres_east).longitude);
    }
    if (height) movement.set_height_m(*height);
    guarded->AddName(target);
    alerter->Update(target, now);
  }
  // Address 1 claims to be in the middle of the yard.
  void Claim() {
    v1::Movement movement;
    *movement.mutable_time() = wire::ToProto(now);
    movement.set_latitude(kYard.latitude);
    movement.set_longitude(kYard.longitude);
    alerter->Claim(Address(1).senders(0).address(), "zones/yard", movement, now);
  }
  // Returns the kinds of the alerts that come in this time.
  Kinds After(Duration time) {
    Kinds kinds;
    for (const site::AlertEvent& event : alerter->AdvanceTo(now += time)) {
      using Step = site::AlertEvent::Step;
      if (event.step == Step::kOpens) open.push_back(event);
      if (event.step == Step::kCloses)
        std::erase_if(open, [&](const auto& one) { return one.condition == event.condition; });
      if (event.alert.has_time()) last = event.alert;
      if (event.alert.has_time() && event.step != Step::kCounts)
        kinds.push_back(v1::AlertKind_Name(last.kind()).substr(strlen("ALERT_KIND_")));
    }
    std::ranges::sort(kinds);
    return kinds;
  }

  Time now = FromUnixSeconds(1'780'315'200);  // It is noon on a Monday.
  drip::Position place = kYard;
  std::shared_ptr<const site::Site> guarded;
  std::vector<site::AlertEvent> open;
  std::optional<site::Alerter> alerter;
  v1::Alert last;
};

TEST_F(Alerts, ACrossingBetweenTwoPositionsEntersAndLeavesOnce) {
  Show(Address(1), -300);
  EXPECT_EQ(After(6s), Kinds());
  Show(Address(1), 300);
  EXPECT_EQ(After(1s), Kinds{"ENTRY"});
  EXPECT_FALSE(last.position_signed());
  Show(Address(1), 90);
  EXPECT_EQ(After(20s), Kinds());
  Show(Address(1), 300);
  EXPECT_EQ(After(9s), Kinds());
  EXPECT_EQ(After(1s), Kinds{"EXIT"});
  EXPECT_THAT(last.summary(), testing::HasSubstr("left Yard. Its position is only claimed."));
}

TEST_F(Alerts, AJumpThatNothingCouldFlyCrossesNothing) {
  Show(Address(1), -9000);
  After(6s);
  Show(Address(1), 9000);
  EXPECT_EQ(After(1s), Kinds());
}

TEST_F(Alerts, AnUnknownHeightIsInsideAndSilenceEndsAVisit) {
  Show(Aircraft(kStranger), 0, 121);
  EXPECT_EQ(After(1s), Kinds());
  Show(Aircraft(kStranger), 0);
  EXPECT_EQ(After(1s), Kinds{"ENTRY"});
  EXPECT_TRUE(last.position_signed());
  EXPECT_EQ(After(1min), Kinds{"EXIT"});
  EXPECT_THAT(last.summary(), testing::HasSubstr("has stopped signing in Yard"));
}

TEST_F(Alerts, ASenderWithoutAPositionIsInsideIfTheZonesReceiverHearsIt) {
  for (const int number : {1, 2, 3}) {
    v1::Target target = Address(number);
    target.add_receivers(number == 3 ? "town" : "gate");
    Show(target, {});
  }
  EXPECT_EQ(After(1s), Kinds());
  Show(Address(2), 900);
  EXPECT_EQ(After(4s), Kinds{"ENTRY"});
  EXPECT_EQ(last.target().name(), Address(1).name());
}

TEST_F(Alerts, AFriendIsQuietFromTakeOffForAsLongAsItIsVerifiedAndWhereItMayFly) {
  Show(Address(1), 0);
  EXPECT_EQ(After(2s), Kinds());
  Show(Address(1, kFriend, v1::TRUST_STATE_UNVERIFIABLE), 0);
  EXPECT_EQ(After(25s), Kinds());
  alerter->Remove(Address(1).name());
  Show(Aircraft(kFriend), 0);
  EXPECT_EQ(After(50s), Kinds());
  Show(Aircraft(kFriend, v1::TRUST_STATE_UNVERIFIABLE), 0);
  EXPECT_EQ(After(1s), Kinds{"ENTRY"});
  place = {48, 8};
  Show(Aircraft(kFriend), 0);
  EXPECT_EQ(After(1s), Kinds{"ENTRY"});
  EXPECT_THAT(last.summary(), testing::StartsWith("Patrol (Verified) entered Far."));
}

TEST_F(Alerts, AClaimToBeAFriendOnlyDelaysTheAlertEvenIfItsSenderHasGone) {
  const Time entered = now;
  Show(Address(1, kFriend), 0);
  EXPECT_EQ(After(29s), Kinds());
  alerter->Remove(Address(1).name());
  EXPECT_EQ(After(1s), (Kinds{"ENTRY", "IMPOSTOR"}));
  EXPECT_EQ(wire::TimeOf(last.time()), entered);
}

TEST_F(Alerts, AFailureOrARevocationIsRaisedAtOnceWhereverItIs) {
  Show(Address(2, kFriend, v1::TRUST_STATE_UNVERIFIED), 5000);
  Show(Address(3, kStranger, v1::TRUST_STATE_UNVERIFIED), 5000);
  v1::Target revoked = Aircraft(kStranger, v1::TRUST_STATE_UNVERIFIED);
  revoked.set_status(1);
  Show(revoked, 5000);
  EXPECT_EQ(After(0s), (Kinds{"FORGER", "IMPOSTOR"}));
  revoked.set_status(2);
  Show(revoked, 5000);
  EXPECT_EQ(After(0s), Kinds{"REVOKED"});
}

TEST_F(Alerts, AnAddressThatProvesItselfEntersOnlyOnceAlsoAcrossATakeover) {
  Show(Address(1, kStranger), 0);
  EXPECT_EQ(After(0s), Kinds{"ENTRY"});
  Guard();
  Show(Aircraft(kStranger), 0);
  EXPECT_EQ(After(30s), Kinds());
  Guard();
  EXPECT_EQ(After(1min), Kinds{"EXIT"});
  EXPECT_THAT(open, testing::IsEmpty());
}

TEST_F(Alerts, AClaimThatNoTargetShowsIsAnEntry) {
  Show(Address(1), 900);
  After(5s);
  Claim();
  Show(Address(1), 900);
  EXPECT_EQ(After(0s), Kinds{"ENTRY"});
  EXPECT_EQ(After(10s), Kinds{"EXIT"});
}

TEST_F(Alerts, AClaimUnderAnAircraftsAddressIsItsOwnOnlyIfItSignsThatToo) {
  for (const auto& [det, wait, own] :
       {std::tuple(kFriend, 30s, Kinds()), {kStranger, 10s, Kinds{"ENTRY"}}}) {
    open.clear();
    Guard();
    Show(Aircraft(det), 450);
    After(5s);
    Claim();
    EXPECT_EQ(After(wait - 1s), Kinds());
    Show(Aircraft(det), 450);
    Claim();
    EXPECT_EQ(After(1s), Kinds{"ENTRY"});
    EXPECT_EQ(std::tuple(last.target().name(), last.target().known_as(), last.position_signed()),
              std::tuple(Address(1).name(), "", false));
    // A successor does not put that visit on the aircraft either.
    Guard();
    Show(Aircraft(det), 450);
    EXPECT_EQ(After(10s), Kinds{"EXIT"});
    EXPECT_EQ(last.target().name(), Address(1).name());

    Claim();
    After(4s);
    Show(Aircraft(det), 0);
    Claim();
    EXPECT_EQ(After(40s), own);
  }
}

TEST_F(Alerts, AFriendMayTurnBetweenTwoSignaturesAndEntersOnceWhenItStopsSigning) {
  for (int signature = 0; signature < 8; ++signature) {
    Show(Aircraft(kFriend), 150);
    EXPECT_EQ(After(4s), Kinds());
    if (signature == 1) Claim();
    EXPECT_EQ(After(4s), Kinds());
  }
  Show(Aircraft(kFriend), 0);
  const Time signed_last = now;
  After(15s);
  Claim();
  const Time later = std::exchange(now, signed_last) + 15s;
  Show(Aircraft(kFriend, v1::TRUST_STATE_UNVERIFIABLE), 0);
  now = later;
  EXPECT_EQ(After(0s), Kinds{"ENTRY"});
  Claim();
  EXPECT_EQ(After(29s), Kinds());
}

TEST_F(Alerts, AForgerThatTurnsToAFriendsDetIsAnImpostorToo) {
  Show(Address(2, kStranger, v1::TRUST_STATE_UNVERIFIED), 5000);
  EXPECT_EQ(After(1s), Kinds{"FORGER"});
  v1::Target target = Address(2, kStranger, v1::TRUST_STATE_UNVERIFIED);
  target.add_ids(kFriend);
  Show(target, 5000);
  EXPECT_EQ(After(1s), Kinds{"IMPOSTOR"});
  EXPECT_EQ(last.target().claims_to_be(), "Patrol");
}

TEST_F(Alerts, AStopRaisesWhatIsHeldAndNoLongerHeard) {
  Show(Address(2), 0);
  After(2s);
  Show(Address(1, kFriend), 0);
  const std::vector<site::AlertEvent> events = alerter->Finish(now);
  ASSERT_EQ(events.size(), 1);
  EXPECT_EQ(events[0].alert.target().name(), Address(2).name());
}

TEST_F(Alerts, WhatOnlyAppsHearRaisesNothing) {
  v1::Target target = Address(1, kFriend);
  target.set_only_apps(true);
  Show(target, 0);
  EXPECT_EQ(After(40s), Kinds());
}

TEST_F(Alerts, AFloodIsFoldedAndHidesNoProvenAircraftAndNoOtherZone) {
  for (int number = 10; number < 5000; ++number) Show(Address(number), 0);
  const Kinds kinds = After(5s);
  EXPECT_EQ(kinds.size(), 11);
  EXPECT_EQ(kinds.back(), "FLOOD");
  EXPECT_EQ(After(5s), Kinds());
  EXPECT_EQ(last.folded_count(), 4980);
  Show(Aircraft(kStranger), 0);
  place = {48, 8};
  Show(Address(2), 0);
  EXPECT_EQ(After(0s), (Kinds{"ENTRY", "ENTRY"}));
  EXPECT_EQ(After(1min).size(), 12);
  EXPECT_THAT(open, testing::IsEmpty());
}

TEST_F(Alerts, AZoneIsInForceOnlyAtItsLocalTimes) {
  Guard(
      R"(periods { days: "mon" daily_start: "22:00" daily_end: "06:00" time_zone: "Europe/Zurich" })");
  for (const auto& [wait, is_in_force] : {std::pair<Duration, bool>(7h + 59min, false),
                                          {1min, true},
                                          {7h + 58min, true},
                                          {2min, false},
                                          {17h, false}}) {
    After(wait);
    Show(Aircraft(kStranger), 0);
    EXPECT_EQ(After(0s), is_in_force ? Kinds{"ENTRY"} : Kinds()) << FormatTime(now);
  }
}

TEST_F(Alerts, AReceiverThatIsMissingOrFlapsIsReportedOnce) {
  alerter->UpdateReceivers({}, now += 30s);
  EXPECT_EQ(After(0s), (Kinds{"RECEIVER", "RECEIVER"}));
  Guard();
  std::vector<v1::Receiver> gate(1);
  gate[0].set_receiver("gate");
  for (const auto health :
       {v1::RECEIVER_HEALTH_OK, v1::RECEIVER_HEALTH_UNTIMELY, v1::RECEIVER_HEALTH_OK}) {
    gate[0].set_health(health);
    alerter->UpdateReceivers(gate, now);
    EXPECT_EQ(After(10s), Kinds());
  }
  alerter->UpdateReceivers(gate, now += 20s);
  EXPECT_EQ(After(0s), (Kinds{"RECEIVER_BACK", "RECEIVER_BACK"}));
}

TEST(Zones, APolygonHasItsHolesAndACircleSpansTheAntimeridian) {
  v1::Site content;
  const auto square = [&](double from, double to) {
    v1::Volume::Ring& ring = *content.mutable_zones(0)->mutable_volumes(0)->add_rings();
    for (const auto& [north, east] : {std::pair(from, from), {from, to}, {to, to}, {to, from}}) {
      ring.add_corners()->set_latitude(north);
      ring.mutable_corners()->rbegin()->set_longitude(east);
    }
  };
  content.add_zones()->add_volumes();
  square(1, 1.003);
  square(1.001, 1.002);
  v1::Volume& circle = *content.add_zones()->add_volumes();
  circle.mutable_centre()->set_longitude(179.999);
  circle.set_radius_m(500);
  const site::ZoneIndex index(content.zones());
  const auto touching = [&](drip::Position from, drip::Position to) {
    return index.Touching({from}, {to});
  };
  EXPECT_THAT(touching({1.0005, 1.0005}, {1.0005, 1.0005}), testing::ElementsAre(0));
  EXPECT_THAT(touching({1.0014, 1.0014}, {1.0016, 1.0016}), testing::IsEmpty());
  EXPECT_THAT(touching({1.0005, 1.0015}, {1.0015, 1.0015}), testing::ElementsAre(0));
  EXPECT_THAT(touching({0.999, 1.0005}, {1.004, 1.0005}), testing::ElementsAre(0));
  EXPECT_THAT(touching({0, -179.999}, {0, -179.999}), testing::ElementsAre(1));
  EXPECT_THAT(touching({1.0005, 170}, {1.0005, -170}), testing::IsEmpty());
}

}  // namespace
}  // namespace dime::test
