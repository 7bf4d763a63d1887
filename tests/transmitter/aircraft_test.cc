#include "transmitter/aircraft.h"

#include "tests/support/air.h"

namespace dime::test {
namespace {

using testing::HasSubstr;
using transmitter::Knowledge;
using transmitter::Moment;

class Aboard : public Air {
 protected:
  // Lets seconds pass, in each of which the source gives a time and a fix. Their stamps are this
  // far ahead of the true time.
  void Fly(int seconds, std::optional<Duration> utc_lead = 0s,
           std::optional<Duration> fix_lead = 0s) {
    for (int i = 0; i < seconds; ++i) {
      Wait(1s);
      own.Update([&](Knowledge& knowledge, const Moment& moment) {
        if (utc_lead) knowledge.navigation.NoteUtc(truth + *utc_lead, moment, source);
        if (fix_lead) knowledge.navigation.NoteFix({.position = kField}, truth + *fix_lead, moment);
      });
    }
  }
  void Wait(Duration duration) {
    truth += duration;
    clocks.wall += duration;
    clocks.steady += duration;
  }
  bool Signs() const { return own.Now().credentials.key != nullptr; }
  drip::Location Sent() const { return own.Now().state.location; }

  Time truth = kNoon;
  transmitter::Navigation::TimeSource source = transmitter::Navigation::TimeSource::kGpsd;
  Moment clocks{kNoon};
  transmitter::Aircraft own{
      {aircraft.identity.det, aircraft.key, aircraft.chain}, {}, [this] { return clocks; }};
};

TEST_F(Aboard, ItSignsOnlyWhileItsClockIsConfirmed) {
  EXPECT_FALSE(Signs());
  Fly(2);
  EXPECT_TRUE(Signs());
  Wait(9min);
  EXPECT_TRUE(Signs());
  Wait(2min);
  EXPECT_FALSE(Signs());
  Fly(1);
  clocks.wall -= 1h;
  EXPECT_FALSE(Signs());
  Fly(2);
  EXPECT_THAT(own.Now().signing_problem, HasSubstr("1h behind"));
  EXPECT_EQ(Sent().TimeNear(truth), truth) << "plain Remote ID goes on, by the satellites' time";
  EXPECT_FALSE(own.Now().state.system.time);
}

TEST_F(Aboard, AnAutopilotsTimeStandsInForAClockThatNothingHasSet) {
  source = transmitter::Navigation::TimeSource::kAutopilot;
  for (const Duration error : {-9000h, 2h}) {
    clocks.wall = truth + error;
    Fly(3, 0s, std::nullopt);
    EXPECT_FALSE(Signs()) << "without a fix, that time may be the autopilot's own clock";
    Fly(3);
    EXPECT_TRUE(Signs());
    EXPECT_EQ(own.Now().time, truth);
    Wait(9min);
    EXPECT_EQ(own.Now().time, truth);
    Wait(2min);
    EXPECT_FALSE(Signs());
  }
}

TEST_F(Aboard, ACorrectionFollowsAStepOfTheAutopilotButNotALinkThatFallsBehind) {
  source = transmitter::Navigation::TimeSource::kAutopilot;
  clocks.wall -= 24h;
  Fly(3, 18s, 18s);
  Fly(3);
  EXPECT_EQ(own.Now().time, truth) << "its receiver has learnt the leap seconds";
  Wait(20s);
  Fly(5, -20s, -20s);
  EXPECT_EQ(own.Now().time, truth);
  EXPECT_FALSE(Sent().position);
  clocks = {truth, clocks.steady, true};
  EXPECT_EQ(own.Now().time, truth) << "NTP has set the clock";
}

TEST_F(Aboard, ALateLinkIsNotTakenForAFastClock) {
  source = transmitter::Navigation::TimeSource::kAutopilot;
  const auto echo = [&](Duration round_trip) {
    own.Update([&](Knowledge& knowledge, const Moment& moment) {
      knowledge.navigation.NoteRoundTrip(round_trip, moment);
    });
  };
  Fly(3, -20s, -20s);
  EXPECT_FALSE(Signs());
  clocks.wall -= 24h;
  Fly(3, -20s, -20s);
  echo(20s);
  Fly(3, -20s, -20s);
  EXPECT_FALSE(Signs()) << "the first echo has shown the delay";
  clocks.wall = truth + 20s;
  echo(100ms);
  Fly(2);
  EXPECT_TRUE(Signs());
  EXPECT_EQ(own.Now().time, truth);
}

TEST_F(Aboard, AnOldPositionIsNeverSentAsNew) {
  clocks.is_synchronised = true;
  Fly(5, -1min, -1min);
  EXPECT_TRUE(Signs());
  EXPECT_EQ(Sent(), drip::Location{.status = 4});
  Fly(2);
  const Time measured = truth;
  Wait(2s);
  EXPECT_EQ(Sent().TimeNear(truth), measured);
  Wait(2s);
  EXPECT_EQ(Sent(), drip::Location{.status = 4});
}

TEST_F(Aboard, AStuckFixInGpsTimeDoesNotComeRight) {
  const Time stamp = truth + 18s;
  for (int second = 0; second < 30; ++second) {
    Fly(1, 0s, stamp - (truth + 1s));
    EXPECT_FALSE(Sent().position) << second;
  }
}

TEST_F(Aboard, GpsTimeIsCorrectedOnlyAgainstAKnownTime) {
  Fly(3, std::nullopt, 18s);
  EXPECT_FALSE(Signs());
  EXPECT_EQ(Sent().TimeNear(truth), truth + 18s);
  Fly(3, 0s, 18s);
  EXPECT_TRUE(Signs());
  EXPECT_EQ(Sent().TimeNear(truth), truth);
  Fly(3, 0s, 40s);
  EXPECT_FALSE(Sent().position);
}

TEST_F(Aboard, ALateFixInGpsTimeIsNotTakenForAFreshOneInUtc) {
  clocks.is_synchronised = true;
  Fly(5, -18s, 0s);
  EXPECT_FALSE(Sent().position) << "the source's own time shows it";
  Wait(1min);
  Fly(3, std::nullopt, 18s);
  EXPECT_EQ(Sent().TimeNear(truth), truth);
  Wait(18s);
  Fly(5, std::nullopt, 0s);
  EXPECT_FALSE(Sent().position) << "its earlier stamps show it";
}

TEST_F(Aboard, ALateFixInGpsTimeShowsEvenIfTheTimeComesSeldom) {
  clocks.is_synchronised = true;
  Fly(3, 0s, 18s);
  Wait(18s);
  for (int second = 0; second < 20; ++second) {
    Fly(1, second % 5 == 0 ? std::optional(-18s) : std::nullopt, 0s);
    EXPECT_FALSE(Sent().position) << second;
  }
}

TEST_F(Aboard, AReceiverThatLearnsTheLeapSecondsIsBelieved) {
  clocks.is_synchronised = true;
  Fly(3, 18s, 18s);
  Fly(3);
  EXPECT_EQ(Sent().TimeNear(truth), truth);
}

TEST_F(Aboard, TheRestOfAnOldWrapperIsNotSentAndALedgerBeginsWithANonce) {
  const drip::AircraftCredentials without_links{aircraft.identity.det, aircraft.key};
  const auto second = [&](drip::Transmitter& transmitter, Time time) {
    return transmitter.Second(without_links, drip::FlightState(), time).value();
  };
  drip::Transmitter one({});
  drip::Transmitter other({});
  EXPECT_NE(second(one, kNoon)[8].data, second(other, kNoon)[8].data);
  EXPECT_EQ(second(one, kNoon + 1s).back().data[1] & 0x0F, 1);
  EXPECT_EQ(second(one, kNoon + 14s).back().data[1] & 0x0F, 0);
}

TEST_F(Aboard, AnEndorsementIsNotBroadcastUpToItsEnd) {
  clocks = {kAllMonth.not_after - 1min, {}, true};
  EXPECT_TRUE(Signs());
  Wait(50s);
  EXPECT_FALSE(Signs());
  EXPECT_THAT(own.Now().signing_problem, HasSubstr("runs out"));
}

TEST_F(Aboard, AChainIsFoundInAnyOrderAndABadOneIsRefused) {
  std::vector<drip::Endorsement> links(aircraft.chain.rbegin(), aircraft.chain.rend());
  links.push_back(dime.NewAircraft(random).chain.back());
  EXPECT_EQ(drip::ChainOf(aircraft.identity.key, links).value(), aircraft.chain);
  EXPECT_FALSE(drip::ChainOf(dime.apex.identity.key, links).ok());
  auto damaged = links[0].bytes();
  damaged.back() ^= 1;
  links[0] = drip::Endorsement::Decode(damaged).value();
  EXPECT_THAT(MessageOf(drip::ChainOf(aircraft.identity.key, links).status()),
              HasSubstr("signature is bad"));
}

TEST_F(Aboard, FramesAreSpreadOverTheSecondAndPacksAreInTypeOrder) {
  Fly(2);
  const transmitter::Aircraft::Snapshot now = own.Now();
  const auto legacy = drip::Transmitter({}).Second(now.credentials, now.state, now.time).value();
  ASSERT_EQ(legacy.size(), 18);
  EXPECT_EQ(legacy[9].offset / 1ms, 499);
  drip::Transmitter extended({.schedule = drip::Schedule::kExtended});
  const auto packs = extended.Second(now.credentials, now.state, now.time).value();
  std::vector<int> types;
  for (const drip::Message& message : ValueOf(drip::DecodePayload(packs[0].data)).messages)
    types.push_back(message[0] >> 4);
  EXPECT_THAT(types, testing::ElementsAre(0, 1, 2, 2, 2, 2, 2, 3, 4));
  EXPECT_EQ(extended.Second({.chain = aircraft.chain}, now.state, now.time)->size(), 1);
}

}  // namespace
}  // namespace dime::test
