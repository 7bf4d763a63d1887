// Invariants 4 and 5: strangers cannot hurt an aircraft, and hearing more never hurts.
#include "tests/support/fake_dns.h"

namespace dime::test {
namespace {

class OpenWorld : public Air {
 protected:
  // A second of flight, whose Location is covered by a Manifest.
  void FlyWithManifest() {
    Send(LocationAt(now));
    SendSigned(aircraft, drip::Manifest{.link = drip::Hash64{},
                                        .hashes = {drip::MessageHash(LocationAt(now))}});
    now += 1s;
  }
  // Has a further receiver hear all that `north` has.
  void AddReceiver(const std::string& name, Duration clock_error, double metres_off = 0) {
    for (size_t i = 0, count = records.size(); i < count; ++i) {
      drip::Frame copy = std::get<drip::Frame>(records[i]);
      if (copy.receiver != "north") continue;
      copy.receiver = name;
      copy.time += clock_error;
      copy.receiver_position = drip::Moved(kField, metres_off, 0);
      records.emplace_back(std::move(copy));
    }
  }
  verifier::AircraftVerdict Whole() {
    for (const verifier::AircraftVerdict& one : Judged(records, setup).aircraft) {
      if (one.det == aircraft.identity.det) return one;
    }
    ADD_FAILURE() << "no such aircraft";
    return {};
  }
  static std::string ReceiverOf(const verifier::Verdict& verdict, Reason reason) {
    const auto finding =
        std::ranges::find(verdict.findings.all(), reason, &verifier::Finding::reason);
    return finding != verdict.findings.all().end() ? finding->receiver : "no such reason";
  }
};

TEST_F(OpenWorld, AReceiverWithAnyClockOrPlaceIsNamedAndBlamesNobody) {
  SendLinks(aircraft);
  for (int second = 0; second < 50; ++second) FlyWithManifest();
  const std::vector<drip::Record> alone = records;
  for (const Duration error : {-60s, -16s, 16s, 40s, 130s, 280s}) {
    records = alone;
    SCOPED_TRACE(InSeconds(error));
    AddReceiver("wrong", error);
    EXPECT_VERDICT(Judge(), kVerified, kReceiverClockOff);
    EXPECT_EQ(ReceiverOf(Judge(), Reason::kReceiverClockOff), "wrong");
    EXPECT_EQ(Whole().state(), TrustState::kVerified);
  }
  records = alone;
  AddReceiver("wrong", -10ms, 111'000);
  EXPECT_VERDICT(Judge(), kVerified, kReceiverPositionOff);
  EXPECT_EQ(ReceiverOf(Judge(), Reason::kReceiverPositionOff), "wrong");
}

TEST_F(OpenWorld, AWrongReceiverThatAloneHearsASenderBlamesItByName) {
  receiver_position = drip::Moved(kField, 111'000, 0);
  Fly(aircraft);
  EXPECT_VERDICT(Judge(), kUnverified, kOutOfRange);
  EXPECT_EQ(ReceiverOf(Judge(), Reason::kOutOfRange), "north");
}

TEST_F(OpenWorld, MoreReceiversThanAreKeptTrackOfStillVerify) {
  SendLinks(aircraft);
  for (int second = 0; second < 2; ++second) FlyWithManifest();
  for (int i = 0; i < 300; ++i) AddReceiver(Cat("phone ", i), 100us * i);
  EXPECT_VERDICT(Judge(), kVerified, kEvidencePassed);
}

TEST_F(OpenWorld, AReceiverWhosePositionJumpsAboutKeepsNoOtherOut) {
  receiver_name = "jumping";
  for (int i = 0; i < 300; ++i) {
    receiver_position = drip::Moved(kField, 2000.0 * i, 0);
    SendName(aircraft);
  }
  receiver_name = "north";
  receiver_position = kField;
  Fly(aircraft);
  EXPECT_VERDICT(Judge(), kVerified, kEvidencePassed);
}

TEST_F(OpenWorld, AForgedPackSpoilsTheAddressButNotTheAircraft) {
  Fly(aircraft);
  SendPosition(Forged(aircraft));
  EXPECT_VERDICT(Judge(), kQuestionable, kBadSignature);
  EXPECT_EQ(Whole().state(), TrustState::kVerified);
}

TEST_F(OpenWorld, ASightingOfAnAddressSparesTheAircraftAndOneOfTheAircraftItsAddress) {
  Fly(aircraft);
  const drip::Position elsewhere = drip::Moved(kField, 5000, 0);
  records.emplace_back(drip::Fact{now, drip::Sighting{address, elsewhere, 100}});
  EXPECT_VERDICT(Judge(), kUnverified, kSightingContradicts);
  EXPECT_EQ(Whole().state(), TrustState::kVerified);
  records.back() = drip::Fact{now, drip::Sighting{{}, elsewhere, 100, aircraft.identity.det}};
  EXPECT_VERDICT(Judge(), kVerified, kEvidencePassed);
  EXPECT_EQ(Whole().state(), TrustState::kQuestionable);
}

TEST_F(OpenWorld, ARelayDoesNotTurnATrueSightingAgainstAnAircraftWhoseClockIsFast) {
  const Time start = now;
  const auto place_at = [&](Time time) {
    return drip::Moved(kField, 30 * InSeconds(time - start), 0);
  };
  SendLinks(aircraft);
  for (; now < start + 20s; now += 1s) {
    drip::Location location = drip::DecodeLocation(LocationAt(now + 3s, place_at(now)));
    location.speed_mps = 30;
    SendSigned(aircraft, drip::Wrapper{.messages = {drip::Encode(location)}});
  }
  for (size_t i = 0, count = records.size(); i < count; ++i) {
    drip::Frame relayed = std::get<drip::Frame>(records[i]);
    relayed.address = *drip::Address::Parse("c2:00:00:00:00:77");
    relayed.time += 3s;
    records.emplace_back(std::move(relayed));
  }
  const Time seen = start + 10s;
  records.emplace_back(
      drip::Fact{seen, drip::Sighting{{}, place_at(seen), 20, aircraft.identity.det}});
  EXPECT_EQ(Whole().state(), TrustState::kVerified);
}

TEST_F(OpenWorld, ASightingSaysNothingOfALaterFlightInTheSameRecording) {
  Fly(aircraft);
  records.emplace_back(drip::Fact{
      now, drip::Sighting{{}, drip::Moved(kField, 5000, 0), 100, aircraft.identity.det}});
  now += 10min;
  Fly(aircraft);
  EXPECT_EQ(Whole().state(), TrustState::kVerified);
}

TEST_F(OpenWorld, AFastReceiverThatHearsOnlyLinksDoesNotMakeTheSenderGoOn) {
  for (int second = 0; second < 40; ++second) {
    SendLinks(aircraft);
    FlySecond(aircraft);
  }
  const std::vector<drip::Record> flight = records;
  records.clear();
  now -= 40s;
  for (int second = 0; second < 40; ++second, now += 1s) SendLinks(aircraft);
  for (drip::Record& record : records) {
    std::get<drip::Frame>(record).receiver = "fast";
    std::get<drip::Frame>(record).time += 100s;
  }
  records.insert(records.begin(), flight.begin(), flight.end());
  EXPECT_VERDICT(Judge(), kVerified, kEvidencePassed);
  EXPECT_EQ(Whole().state(), TrustState::kVerified);
}

TEST_F(OpenWorld, AFloodOfOneTypeOfMessagePushesOutNoOther) {
  SendLinks(aircraft);
  Send(LocationAt(now));
  for (int i = 0; i < 3000; ++i) Send(drip::Encode(drip::SelfId{.text = Cat(i)}));
  SendSigned(aircraft, drip::Manifest{.link = drip::Hash64{},
                                      .hashes = {drip::MessageHash(LocationAt(now))}});
  EXPECT_VERDICT(Judge(), kVerified, kEvidencePassed);
}

TEST_F(OpenWorld, ThreeLocationsInOneFrameOrWithoutASureTimeAreNotAstray) {
  SendLinks(aircraft);
  FlySecond(aircraft);
  drip::Messages locations;
  for (int i = 0; i < 3; ++i)
    locations.push_back(LocationAt(now, drip::Moved(kField, 20'000 + i * 100, 0)));
  const auto state_with = [&](auto send) {
    const std::vector<drip::Record> before = records;
    send();
    SendPosition(aircraft);
    now += 1s;
    SendPosition(aircraft);
    now -= 1s;
    const TrustState state = Judge().state;
    records = before;
    return state;
  };
  const auto one_by_one = [&](bool drip::Frame::*flag) {
    return state_with([&] {
      for (const drip::Message& location : locations) {
        Send(location);
        if (flag != nullptr) std::get<drip::Frame>(records.back()).*flag = true;
      }
    });
  };
  EXPECT_EQ(one_by_one(nullptr), TrustState::kQuestionable);
  EXPECT_EQ(one_by_one(&drip::Frame::time_is_guess), TrustState::kVerified);
  EXPECT_EQ(one_by_one(&drip::Frame::may_be_repacked), TrustState::kVerified);
  EXPECT_EQ(state_with([&] { Send(drip::EncodePack(locations).value()); }), TrustState::kVerified);
}

TEST_F(OpenWorld, AKeyThatSignsAnothersDetIsItsImpostor) {
  Fly(aircraft);
  const Credentials other = dime.NewAircraft(random);
  address = AddressOf(2);
  SendLinks(other);
  SendSigned(other, drip::Wrapper{{LocationAt(now),
                                   drip::Encode(drip::BasicId::ForDet(aircraft.identity.det, 2))}});
  EXPECT_EQ(Whole().impostors.at(0).address, address);
}

// An export is judged again to the state that was stored, whatever DNS says by then.
class Exports : public OpenWorld {
 protected:
  Exports() {
    dns.Publish(aircraft);
    setup.resolver = &dns;
  }
  // Returns the sender's state, and adds the facts behind it to its frames.
  TrustState Store() {
    std::vector<drip::Fact> facts;
    verifier::RecordingVerifier judge(
        setup, {.on_close = [&](const verifier::Verdict&, auto own) { facts = std::move(own); }});
    for (const drip::Record& record : records) EXPECT_OK(judge.Add(record));
    const TrustState state = std::move(judge).Finish().senders.at(0).state;
    records.insert(records.end(), facts.begin(), facts.end());
    clock.Set(now + 24h);
    return state;
  }
  void ExpectWithAndWithoutDns(TrustState state) {
    for (verifier::DetResolver* resolver : std::array<verifier::DetResolver*, 2>{&dns, nullptr}) {
      setup.resolver = resolver;
      EXPECT_EQ(Judge().state, state) << (resolver != nullptr ? "with DNS" : "without DNS");
    }
  }

  FakeClock clock{kNoon};
  FakeDns dns{clock};
};

TEST_F(Exports, ARevocationStaysThoughTodaysDenialIsLearnedFirstOrHasBeenLifted) {
  SendLinks(aircraft);
  for (int second = 0; second < 100; ++second) FlySecond(aircraft);
  dns.Revoke(aircraft.identity.det);
  clock.Set(now);
  ASSERT_EQ(Store(), TrustState::kUnverified);
  ExpectWithAndWithoutDns(TrustState::kUnverified);
  dns.Publish(aircraft);
  ExpectWithAndWithoutDns(TrustState::kUnverified);
}

TEST_F(Exports, AFlightWithoutLinksStaysVerifiedAfterALaterRevocation) {
  FlySecond(aircraft);
  ASSERT_EQ(Store(), TrustState::kVerified);
  dns.Revoke(aircraft.identity.det);
  ExpectWithAndWithoutDns(TrustState::kVerified);
}

TEST_F(Exports, OurDenialOfANeighboursAircraftIsNotExported) {
  const simulator::Hierarchy neighbour(kAllMonth, random);
  setup.trust.anchors.push_back({neighbour.apex.identity});
  Fly(neighbour.NewAircraft(random));
  ASSERT_EQ(Store(), TrustState::kVerified);
  ExpectWithAndWithoutDns(TrustState::kVerified);
}

TEST_F(Exports, ALaterRenewalDoesNotExcuseAFlightOnAnExpiredLink) {
  Credentials lapsed = Endorsed(dime.hda, hda_id, {now - 2h, now - 1h});
  Fly(lapsed);
  ASSERT_EQ(Store(), TrustState::kUnverified);
  lapsed.chain.back() = drip::Endorsement::Issue({now + 1h, now + 48h}, lapsed.identity,
                                                 dime.hda.identity.det, *dime.hda.key)
                            .value();
  dns.Publish(lapsed);
  ExpectWithAndWithoutDns(TrustState::kUnverified);
}

TEST_F(Exports, MoreMadeUpDetsThanAreRememberedHideNoRevocationInARecording) {
  setup.policy.max_unproven_keys = 10;
  address = AddressOf(2);
  for (int i = 0; i < 50; ++i) SendPosition(simulator::NewRoot(hda_id, random));
  address = AddressOf(1);
  Fly(aircraft);
  dns.Revoke(aircraft.identity.det);
  EXPECT_VERDICT(Judge(), kUnverified, kRevoked);
}

}  // namespace
}  // namespace dime::test
