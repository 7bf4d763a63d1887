// An aircraft is a DET, whichever addresses carry it and whoever shares them.
#include "tests/support/air.h"

namespace dime::test {
namespace {

class Aircraft : public Air {
 protected:
  Aircraft() { SendLinks(aircraft); }
  verifier::AircraftVerdict Whole() { return Judged(records, setup).aircraft.at(0); }

  const drip::Position north = drip::Moved(kField, 2000, 0);
};

TEST_F(Aircraft, ItsPositionIsTheNewestThatItSignedNotTheLastThatWasHeard) {
  SendPosition(aircraft);
  const auto old = std::get<drip::Frame>(records.back());
  now += 10s;
  FlySecond(aircraft, north);
  address = AddressOf(2);
  Send(old.data);
  EXPECT_VERDICT(Judge(), kVerified, kEvidencePassed);
  EXPECT_EQ(Whole().authenticated_location.value().time(), kNoon + 10s);
}

TEST_F(Aircraft, ASilentAddressDoesNotKeepItGreenOnceItGoesOnWithoutAPosition) {
  SendPosition(aircraft);
  address = AddressOf(2);
  SendPosition(aircraft);
  now += 30s;
  SendName(aircraft);
  EXPECT_EQ(Whole().state(), TrustState::kVerified);
  now += 1s;
  SendName(aircraft);
  EXPECT_EQ(Whole().radios().at(0).state, TrustState::kVerified);
  EXPECT_EQ(Whole().state(), TrustState::kUnverifiable);
}

TEST_F(Aircraft, ItMovesOnThroughMoreAddressesThanAreKeptForIt) {
  verifier::Airspace airspace({}, verifier::DnsUse::kNever, {});
  airspace.SetTrust(setup.trust);
  for (uint32_t number = 1; number <= 40; ++number, now += 2s) {
    address = AddressOf(number);
    SendPosition(aircraft);
    airspace.AdvanceTo(now);
    for (const drip::Record& record : std::exchange(records, {}))
      EXPECT_OK(airspace.Hear(std::get<drip::Frame>(record)));
    EXPECT_EQ(airspace.JudgeAircraft(aircraft.identity.det).authenticated_location.value().time(),
              now);
  }
  EXPECT_EQ(airspace.counts().proven_senders, 16);
}

TEST_F(Aircraft, EachSignerOnAnAddressIsItsOwnAircraftAndASightingOfOneSparesTheOther) {
  const Credentials other = dime.NewAircraft(random);
  SendLinks(other);
  for (int second = 0; second < 5; ++second) {
    SendPosition(aircraft);
    FlySecond(other, north);
  }
  records.emplace_back(drip::Fact{now - 1s, drip::Sighting{address, north, 50}});
  const verifier::RecordingVerdicts verdicts = Judged(records, setup, true);
  const verifier::Verdict& sender = verdicts.senders.at(0);
  EXPECT_VERDICT(sender, kVerified, kSightingConfirms);
  EXPECT_EQ(sender.det, aircraft.identity.det);
  EXPECT_EQ(sender.other_signers.at(0).track.size(), 5);
  ASSERT_EQ(verdicts.aircraft.size(), 2);
  for (const verifier::AircraftVerdict& one : verdicts.aircraft) {
    EXPECT_EQ(one.state(), TrustState::kVerified);
    EXPECT_LT(drip::MetresBetween(*one.authenticated_location.value().location.position,
                                  one.det == other.identity.det ? north : kField),
              1);
  }
}

TEST_F(Aircraft, RelayingManyOthersUnderItsAddressDoesNotPushItOut) {
  FlySecond(aircraft);
  for (int i = 0; i < 30; ++i) Fly(dime.NewAircraft(random));
  EXPECT_EQ(Judge().det, aircraft.identity.det);
}

TEST_F(Aircraft, ACopyFromADistantRelayThatComesFirstDoesNotHideTheRealOne) {
  receiver_name = "far";
  receiver_position = drip::Moved(kField, 300'000, 0);
  SendPosition(aircraft);
  receiver_name = "near";
  receiver_position = kField;
  SendPosition(aircraft);
  EXPECT_TRUE(Whole().authenticated_location);
}

}  // namespace
}  // namespace dime::test
