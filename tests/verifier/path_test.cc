// Paths, from the frames that bring them.
#include "drip/hierarchy.h"
#include "tests/support/air.h"

namespace dime::test {
namespace {

class Paths : public Air {
 protected:
  verifier::Verdict Flying(const Credentials& credentials) {
    address = AddressOf(++flights_);
    Fly(credentials);
    return Judge();
  }
  void Supply(const std::shared_ptr<const drip::Certificate>& certificate) {
    records.emplace_back(drip::Fact{now, drip::EncodedCertificate{certificate->der()}});
  }

 private:
  uint32_t flights_ = 0;
};

TEST_F(Paths, NobodyEndorsesSidewaysUpwardOrPastATier) {
  const auto other_raa = static_cast<uint16_t>(hda_id.raa + 1);
  const std::vector<Credentials> improper = {
      Endorsed(dime.apex, hda_id),
      Endorsed(dime.raa, {other_raa, 1}),
      Endorsed(dime.raa, {other_raa, 0}),
      Endorsed(dime.raa, {0, 0}),
      Endorsed(dime.hda, {hda_id.raa, 2}),
      Endorsed(dime.hda, {hda_id.raa, 0}),
      Endorsed(Endorsed(dime.hda, {hda_id.raa, 2}), {hda_id.raa, 2})};
  for (const Credentials& credentials : improper)
    EXPECT_VERDICT(Flying(credentials), kUnverified, kEndorsementOutOfScope);
  for (const uint16_t own : {0, 4096, 8192, 12288}) {
    const Credentials raa = Endorsed(dime.apex, {other_raa, own});
    EXPECT_VERDICT(Flying(Endorsed(Endorsed(raa, {other_raa, 77}), {other_raa, 77})), kVerified,
                   kEvidencePassed);
  }
}

TEST_F(Paths, OnlyACertificateTellsAnIssuingKeyFromAnAircraft) {
  const Credentials issuing = Endorsed(dime.hda, hda_id);
  const Credentials below_issuing = Endorsed(issuing, hda_id);
  const Credentials below_aircraft = Endorsed(aircraft, hda_id);
  EXPECT_VERDICT(Flying(below_issuing), kUnverifiable, kAuthorityUndecided);
  EXPECT_VERDICT(Flying(below_aircraft), kUnverifiable, kAuthorityUndecided);
  Supply(Certified(issuing, dime.hda, true));
  Supply(Certified(aircraft, dime.hda, false));
  EXPECT_VERDICT(Flying(below_issuing), kVerified, kEvidencePassed);
  EXPECT_VERDICT(Flying(below_aircraft), kUnverified, kIssuerNotAuthority);
}

TEST_F(Paths, AnAircraftCannotMakeItselfOrAnotherACa) {
  const Credentials helper = Endorsed(aircraft, hda_id);
  Supply(Certified(aircraft, aircraft, true));
  Supply(Certified(helper, aircraft, true));
  Supply(Certified(aircraft, helper, true));
  EXPECT_EQ(Flying(helper).state, TrustState::kUnverifiable);
  EXPECT_EQ(Flying(Endorsed(helper, hda_id)).state, TrustState::kUnverifiable);
}

TEST_F(Paths, AnAircraftsOwnCertificateAnchorsOnlyThatAircraft) {
  setup.trust.anchors =
      verifier::ParseAnchors(Certified(aircraft, dime.hda, false)->ToPem()).value();
  EXPECT_VERDICT(Flying(aircraft), kVerified, kEvidencePassed);
  EXPECT_VERDICT(Flying(Endorsed(aircraft, hda_id)), kUnverified, kIssuerNotAuthority);
}

TEST_F(Paths, ABadLinkFailsOnlyTheSenderThatSentIt) {
  Credentials spoiled = aircraft;
  spoiled.chain.back() = drip::Endorsement::Issue(kAllMonth, aircraft.identity,
                                                  dime.hda.identity.det, *simulator::NewKey(random))
                             .value();
  address = AddressOf(100);
  SendLinks(spoiled);
  EXPECT_VERDICT(Judge(), kUnverified, kLinkBadSignature);
  EXPECT_VERDICT(Flying(aircraft), kVerified, kEvidencePassed);
}

TEST_F(Paths, AStrangersImproperEndorsementDoesNotBlameItsSubject) {
  const Credentials rogue = Endorsed(dime.raa, {hda_id.raa, 2});
  address = AddressOf(100);
  SendLinks(rogue);
  SendInPack(drip::Endorsement::Issue(kAllMonth, aircraft.identity, rogue.identity.det, *rogue.key)
                 ->ToLink());
  address = AddressOf(101);
  SendPosition(aircraft);
  EXPECT_VERDICT(Judge(), kUnverifiable, kKeyUnknown);
  SendLinks(aircraft);
  EXPECT_VERDICT(Judge(), kVerified, kEvidencePassed);
}

TEST_F(Paths, AFailureThatRestsOnAnExpiredEndorsementIsWithdrawnByARenewal) {
  const Credentials lapsed = Endorsed(dime.hda, hda_id, {now - 1h, now - 11s});
  EXPECT_VERDICT(Flying(lapsed), kUnverified, kEndorsementNotCurrent);
  EXPECT_EQ(Judge().path.steps.back().fault, Reason::kEndorsementNotCurrent);
  now += 5s;
  SendInPack(
      drip::Endorsement::Issue(kAllMonth, lapsed.identity, dime.hda.identity.det, *dime.hda.key)
          ->ToLink());
  EXPECT_VERDICT(Judge(), kVerified, kEvidencePassed);
}

TEST_F(Paths, AnExpiredEndorsementThatTheSenderDidNotSendDoesNotBlameIt) {
  const Credentials renewed = Endorsed(dime.hda, hda_id, {now - 2h, now - 1h});
  address = AddressOf(100);
  SendLinks(renewed);
  address = AddressOf(101);
  SendPosition(renewed);
  EXPECT_VERDICT(Judge(), kUnverifiable, kForeignEndorsement);
}

TEST_F(Paths, ALostRenewalIsYellowAndOnlyALinkSentAfterItsEndFails) {
  const Credentials ending = Endorsed(dime.hda, hda_id, {now - 1h, now + 5s});
  EXPECT_VERDICT(Flying(ending), kVerified, kEvidencePassed);
  now += 40s;
  SendPosition(ending);
  EXPECT_VERDICT(Judge(), kUnverifiable, kForeignEndorsement);
  SendLinks(ending);
  EXPECT_VERDICT(Judge(), kQuestionable, kEndorsementNotCurrent);
}

TEST_F(Paths, AnUpperLinkSentAfterItsEndFailsThoughALowerOneEndedUnsent) {
  const drip::Validity ending = {now - 1h, now + 5s};
  const Credentials upper = Endorsed(dime.raa, hda_id, ending);
  const Credentials lower = Endorsed(upper, hda_id, ending);
  EXPECT_VERDICT(Flying(lower), kVerified, kEvidencePassed);
  now += 40s;
  SendLinks(upper);
  SendPosition(lower);
  EXPECT_VERDICT(Judge(), kQuestionable, kEndorsementNotCurrent);
}

TEST_F(Paths, EvidenceFromBeforeALinksStartIsNeutral) {
  for (const bool sent_early : {false, true}) {
    const Credentials next = Endorsed(dime.hda, hda_id, {now + 20s, now + 1h});
    address = AddressOf(sent_early ? 100 : 101);
    if (sent_early) SendLinks(next);
    SendPosition(next);
    EXPECT_EQ(AmountOf(Judge(), Reason::kEndorsementNotBegun), sent_early ? 20 : -1);
    now += 21s;
    Fly(next);
    EXPECT_EQ(Judge().state, TrustState::kVerified);
  }
}

TEST_F(Paths, MadeUpSignersDoNotShedAFailure) {
  Flying(Endorsed(dime.apex, hda_id));
  for (int i = 0; i < 20; ++i) {
    now += 1s;
    const Credentials made_up = Endorsed(simulator::NewRoot(hda_id, random), hda_id);
    const drip::Address own = std::exchange(address, AddressOf(100));
    SendLinks(made_up);
    address = own;
    SendPosition(made_up);
  }
  EXPECT_VERDICT(Judge(), kUnverified, kEndorsementOutOfScope);
}

TEST_F(Paths, MadeUpEndorsementsDoNotPushOutARealOne) {
  address = AddressOf(100);
  SendLinks(aircraft);
  now += 1s;
  for (int i = 0; i < 20; ++i) {
    const Credentials stranger = Endorsed(simulator::NewRoot(hda_id, random), hda_id);
    SendLinks(stranger);
    SendInPack(
        drip::Endorsement::Issue(kAllMonth, aircraft.identity, stranger.identity.det, *stranger.key)
            ->ToLink());
  }
  address = AddressOf(101);
  SendPosition(aircraft);
  EXPECT_VERDICT(Judge(), kVerified, kEvidencePassed);
}

TEST_F(Paths, ARadioThatFellSilentEarlierDoesNotKeepARevokedAircraftGreen) {
  Flying(aircraft);
  now += 2min;
  Flying(aircraft);
  records.emplace_back(drip::Fact{now, drip::Denial{aircraft.identity.det, 14}});
  EXPECT_EQ(Judged(records, setup).aircraft.at(0).state(), TrustState::kUnverified);
}

TEST_F(Paths, LeavingDnsAtTheEndOfItsTimeIsNoRevocation) {
  const Credentials session = Endorsed(dime.hda, hda_id, {now - 1h, now + 5s});
  Flying(session);
  records.emplace_back(drip::Fact{now + 6s, drip::Denial{session.identity.det, 14}});
  EXPECT_VERDICT(Judge(), kVerified, kEvidencePassed);
}

TEST_F(Paths, ADenialRevokesOnlyIfItIsDatedAfterTheRegistration) {
  // The registry starts each endorsement five minutes before it issues it.
  const Time issued = now - 1h;
  const Credentials session = Endorsed(dime.hda, hda_id, {issued - 5min, now + 1h});
  Flying(session);
  const auto denied = [&](Time date) {
    records.emplace_back(drip::Fact{now, drip::Denial{session.identity.det, 14, date}});
    return Judge();
  };
  EXPECT_VERDICT(denied(kEarliestTime), kUnverifiable, kDenialTooOld);
  EXPECT_EQ(AmountOf(denied(issued - 1s), Reason::kDenialTooOld), 1);
  EXPECT_VERDICT(denied(issued + 1s), kUnverified, kRevoked);
  EXPECT_VERDICT(denied(kEarliestTime), kUnverified, kRevoked);
  records.emplace_back(drip::Fact{now + 100s, drip::Denial{session.identity.det, 15}});
  EXPECT_VERDICT(Judge(), kUnverified, kRevoked);
}

TEST_F(Paths, EvidenceWaitsSixMinutesForItsKey) {
  for (const auto& [wait, passes] : {std::pair(350s, true), std::pair(400s, false)}) {
    records.clear();
    now = kNoon;
    SendPosition(aircraft);
    for (now += 10s; now < kNoon + wait; now += 10s) Send(drip::Encode(drip::SelfId{}));
    SendLinks(aircraft);
    EXPECT_EQ(Judge().det_proven, passes);
  }
}

TEST_F(Paths, OnlyADenialFromTheIssuersZoneRevokesAndNotInAnOldRecording) {
  Fly(aircraft);
  const auto denied = [&](Time time, drip::Tier zone) {
    records.emplace_back(
        drip::Fact{time, drip::Denial{aircraft.identity.det, drip::ZonePrefixDigits(zone)}});
    verifier::Verdict verdict = Judge();
    records.pop_back();
    return verdict;
  };
  EXPECT_VERDICT(denied(now, drip::Tier::kHda), kUnverified, kRevoked);
  EXPECT_VERDICT(denied(now, drip::Tier::kRaa), kVerified, kRevocationNotChecked);
  EXPECT_VERDICT(denied(now + 24h, drip::Tier::kHda), kVerified, kEvidencePassed);
}

TEST_F(Paths, APathHasAtMostEightKeys) {
  Credentials issuer = dime.hda;
  for (size_t keys = 4; keys <= 9; ++keys) {
    const Credentials next = Endorsed(issuer, hda_id);
    EXPECT_EQ(Flying(next).state, keys <= 8 ? TrustState::kVerified : TrustState::kUnverifiable)
        << keys;
    Supply(Certified(next, issuer, true));
    issuer = next;
  }
  EXPECT_VERDICT(Judge(), kUnverifiable, kPathTooLong);
}

TEST_F(Paths, MarkingADimeAsTrustedDoesNotAnchorIt) {
  setup.trust = {.trusted = {dime.hda.identity.det}};
  EXPECT_VERDICT(Flying(aircraft), kUnverifiable, kNoAnchor);
}

TEST_F(Paths, AnAnchorsFileNamesTheLineThatIsWrong) {
  const std::string good = verifier::FormatAnchor(dime.apex.identity);
  EXPECT_EQ(verifier::ParseAnchors(Cat("# ours\r\n\r\n ", good, " # apex\r\n",
                                       Certified(dime.raa, dime.apex, true)->ToPem()))
                ->size(),
            2);
  EXPECT_THAT(
      ErrorOf(verifier::ParseAnchors(
          Cat(good, "\n", verifier::FormatAnchor({dime.raa.identity.det, dime.hda.identity.key})))),
      testing::StartsWith("line 2: "));
}

}  // namespace
}  // namespace dime::test
