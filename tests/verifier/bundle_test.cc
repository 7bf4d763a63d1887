// Trust bundles and status lists: sections 12 and 13 of docs/design/trust.md.
#include "tests/support/air.h"
#include "tests/support/bundles.h"
#include "verifier/chain_check.h"

namespace dime::test {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::Not;
using verifier::Bundle;

class TrustBundles : public Air {
 protected:
  absl::Status Offer(const drip::TrustBundle& bundle) {
    DIME_ASSIGN_OR_RETURN(const Bundle::Update update,
                          held.With(drip::Encode(bundle), setup.trust.anchors, clock_time));
    held = update.bundle;
    setup.bundles = std::make_shared<const verifier::BundleSet>(std::vector{held});
    if (live) live->SetBundles(setup.bundles);
    return update.refusal;
  }
  void Publish(Time date, const std::vector<drip::Det>& withdrawn = {}) {
    EXPECT_OK(Offer(BundleOf(dime, date, withdrawn)));
  }

  // Starts a live airspace, whose look-ups the test answers.
  void GoLive() {
    live.emplace(setup.policy, verifier::DnsUse::kKeepCurrent, verifier::Airspace::Listener());
    live->SetTrust(setup.trust);
    live->SetBundles(setup.bundles);
  }
  // Plays the frames since the last call, and returns the DETs that the airspace wants looked up.
  std::vector<drip::Det> Play() {
    for (; played < records.size(); ++played) {
      live->AdvanceTo(drip::TimeOf(records[played]));
      EXPECT_OK(live->Hear(std::get<drip::Frame>(records[played])));
    }
    live->AdvanceTo(now);
    std::vector<drip::Det> dets;
    for (const verifier::DnsRequest& request : live->keys().TakeDnsRequests())
      dets.push_back(request.det);
    return dets;
  }
  void Answer(const Credentials& about, bool is_found, Time date) {
    using Outcome = verifier::DnsAnswer::Outcome;
    live->keys().Apply({.det = about.identity.det,
                        .outcome = is_found ? Outcome::kFound : Outcome::kAbsent,
                        .secure = true,
                        .zone_digits = 14,
                        .current_until = date,
                        .checked = now,
                        .expires = now + 1h});
    live->AdvanceTo(now);
  }
  verifier::Verdict LiveVerdict() { return live->Judge(address).value(); }

  const drip::Det det = aircraft.identity.det;
  Bundle held;
  std::optional<Time> clock_time;
  std::optional<verifier::Airspace> live;
  size_t played = 0;
};

// This covers rule 12.2 and rule 12.3.
TEST_F(TrustBundles, AListVouchesUntilItIsStaleAndRevokesForEver) {
  Fly(aircraft);
  Publish(kNoon - 25h);
  EXPECT_VERDICT(Judge(), kVerified, kRevocationNotChecked);
  EXPECT_EQ(AmountOf(Judge(), Reason::kRevocationNotChecked), 25 * 3600);
  Publish(kNoon - 23h);
  EXPECT_THAT(ReasonsOf(Judge().findings), testing::ElementsAre(Reason::kEvidencePassed));
  EXPECT_EQ(Judge().path.steps.back().check.date, kNoon - 23h);

  held = {};
  Publish(kNoon - 10 * 24h, {det});
  EXPECT_VERDICT(Judge(), kUnverified, kRevoked);
  Publish(kNoon, {dime.hda.identity.det});
  EXPECT_VERDICT(Judge(), kUnverified, kRevoked);
  Publish(kNoon + 1s);
  EXPECT_VERDICT(Judge(), kVerified, kEvidencePassed);
}

TEST_F(TrustBundles, ALaterListRevokesNothingInAnOldRecordingButIsNoted) {
  Fly(aircraft);
  Publish(kNoon + 1h, {det});
  EXPECT_THAT(ReasonsOf(Judge().findings),
              testing::ElementsAre(Reason::kEvidencePassed, Reason::kListedLater));
}

// This covers rule 12.4.
TEST_F(TrustBundles, AListFromAfterAnEndorsementsEndDoesNotVouchForIt) {
  Fly(aircraft);
  Publish(kAllMonth.not_after + 1h);
  EXPECT_VERDICT(Judge(), kVerified, kRevocationNotChecked);
}

TEST_F(TrustBundles, ABundleSuppliesTheLinksButIsNoAnchor) {
  SendPosition(aircraft);
  drip::TrustBundle bundle = BundleOf(dime, kNoon);
  bundle.aircraft_links = drip::ToBytes(aircraft.chain.back().bytes());
  EXPECT_OK(Offer(bundle));
  EXPECT_VERDICT(Judge(), kVerified, kEvidencePassed);
  setup.trust.anchors = {{simulator::NewRoot({}, random).identity}};
  EXPECT_VERDICT(Judge(), kUnverifiable, kNoAnchor);
  EXPECT_EQ(ErrorReasonOf(Bundle().With(drip::Encode(bundle), setup.trust.anchors).status()),
            verifier::kNotUnderAnchors);
}

TEST_F(TrustBundles, AForgedLinkInABundleNeitherPassesNorBlames) {
  const Credentials forger = Endorsed(Forged(dime.hda), hda_id);
  drip::TrustBundle bundle = BundleOf(dime, kNoon);
  bundle.aircraft_links = drip::ToBytes(forger.chain.back().bytes());
  EXPECT_OK(Offer(bundle));
  SendPosition(forger);
  EXPECT_EQ(Judge().state, TrustState::kUnverifiable);
  bundle.links.push_back(forger.chain.back());
  EXPECT_THAT(MessageOf(Offer(bundle)), HasSubstr("its issuer did not sign it"));
}

// This covers rule 12.1.
TEST_F(TrustBundles, OnlyTheKeyThatEndorsedAnAircraftCanRevokeIt) {
  const Credentials other_key = Endorsed(dime.raa, hda_id);
  drip::TrustBundle bundle = BundleOf(dime, kNoon);
  bundle.links.push_back(other_key.chain.back());
  bundle.status_lists = {ListBy(other_key, kNoon, {det}).Encode(),
                         ListBy(dime.raa, kNoon, {det}).Encode()};
  EXPECT_OK(Offer(bundle));
  Fly(aircraft);
  EXPECT_VERDICT(Judge(), kVerified, kRevocationNotChecked);
}

TEST_F(TrustBundles, NoOlderFutureOrMissingListTakesThePlaceOfAHeldOne) {
  clock_time = kNoon;
  Fly(aircraft);
  Publish(kNoon, {det});
  EXPECT_THAT(MessageOf(Offer(BundleOf(dime, kNoon - 1s))), HasSubstr("older than"));
  EXPECT_THAT(MessageOf(Offer(BundleOf(dime, kNoon + 1h))), HasSubstr("the clock here"));
  drip::TrustBundle stripped = BundleOf(dime, kNoon + 1s);
  stripped.status_lists.pop_back();
  EXPECT_OK(Offer(stripped));
  EXPECT_VERDICT(Judge(), kUnverified, kRevoked);
}

// This covers rule 12.7.
TEST_F(TrustBundles, TheThiefOfARevokedKeyCannotSignItBackIntoUse) {
  Fly(aircraft);
  drip::TrustBundle bundle = BundleOf(dime, kNoon);
  bundle.status_lists.back() = ListBy(dime.hda, kNoon - 1h, {}, true).Encode();
  Publish(kNoon);
  EXPECT_OK(Offer(bundle));
  EXPECT_THAT(MessageOf(Offer(BundleOf(dime, kNoon + 1s))), HasSubstr("its key is revoked"));
  EXPECT_VERDICT(Judge(), kUnverified, kRevoked);
}

// This covers rule 12.8.
TEST_F(TrustBundles, AKeyUnderAnOfflineRootIsJudgedByItsOwnList) {
  for (const Credentials& root : {dime.apex, dime.raa, dime.hda}) {
    const Credentials issuer = Endorsed(root, root.identity.det.hierarchy());
    setup.trust.anchors = {{root.identity}};
    held = {};
    const auto check = [&](bool is_revoked) {
      EXPECT_OK(Offer({.certificates = {*Certified(issuer, root, true)},
                       .status_lists = {ListBy(issuer, kNoon, {}, is_revoked).Encode()}}));
      return verifier::ValidateChain({.det = issuer.identity.det, .time = kNoon}, setup)
          ->path.WorstRevocation();
    };
    EXPECT_EQ(check(false), verifier::Revocation::kRegistered);
    EXPECT_EQ(check(true), verifier::Revocation::kRevoked);
  }
}

TEST_F(TrustBundles, AnAircraftsKeyAddsNothingToABundle) {
  drip::TrustBundle bundle = BundleOf(dime, kNoon);
  bundle.links = Endorsed(aircraft, hda_id).chain;
  bundle.status_lists.push_back(ListBy(aircraft, kNoon).Encode());
  EXPECT_OK(Offer(bundle));
  EXPECT_EQ(held.Encode().size(), drip::Encode(BundleOf(dime, kNoon)).size());
}

TEST_F(TrustBundles, NoHeldKeysKeepALaterBundleOut) {
  Publish(kNoon);
  const Credentials rogue = Endorsed(dime.apex, {16001, 0});
  drip::TrustBundle bundle = BundleOf(dime, kNoon);
  bundle.links.push_back(rogue.chain.back());
  while (bundle.links.size() < drip::kMaxTrustBundleItems)
    bundle.links.push_back(Endorsed(rogue, {16001, 1}).chain.back());
  EXPECT_OK(Offer(bundle));
  EXPECT_EQ(held.lists().size(), 3);
  dime.hda = Endorsed(dime.raa, hda_id);
  Publish(kNoon + 1s);
  EXPECT_EQ(held.lists().size(), 4);
  EXPECT_LT(held.Encode().size(), 10'000);
}

TEST_F(TrustBundles, AnOldLinkInABundleDoesNotBlameAnAircraftThatMayHaveBeenRenewed) {
  SendPosition(aircraft);
  drip::TrustBundle bundle = BundleOf(dime, kNoon, {dime.hda.identity.det});
  bundle.aircraft_links = drip::ToBytes(aircraft.chain.back().bytes());
  EXPECT_OK(Offer(bundle));
  EXPECT_EQ(Judge().state, TrustState::kUnverifiable);

  // Nor does one in a neighbour's bundle, which cannot know that the issuer is revoked.
  const simulator::Hierarchy abroad(kAllMonth, random);
  drip::TrustBundle foreign = BundleOf(abroad, kNoon);
  foreign.aircraft_links = bundle.aircraft_links;
  const std::vector<verifier::Anchor> anchors = {{abroad.apex.identity}};
  setup.bundles = std::make_shared<const verifier::BundleSet>(
      std::vector{held, Bundle().With(drip::Encode(foreign), anchors)->bundle});
  EXPECT_EQ(Judge().state, TrustState::kUnverifiable);
}

TEST_F(TrustBundles, ALaterBundleDoesNotLiftWhatAnEarlierOneShows) {
  Fly(aircraft);
  Publish(kNoon, {det});
  const Bundle earlier = held;
  Publish(kNoon + 1h, {det});
  setup.bundles = std::make_shared<const verifier::BundleSet>(std::vector{held, earlier});
  EXPECT_VERDICT(Judge(), kUnverified, kRevoked);
}

// This covers rule 12.6.
TEST_F(TrustBundles, DnsIsAskedOnlyWhileTheListsAreNotRecent) {
  Publish(kNoon);
  GoLive();
  SendLinks(aircraft);
  while (now < kNoon + 115s) FlySecond(aircraft);
  EXPECT_THAT(Play(), testing::IsEmpty());
  EXPECT_EQ(LiveVerdict().state, TrustState::kVerified);
  while (now < kNoon + 125s) FlySecond(aircraft);
  EXPECT_THAT(Play(), Contains(det));
}

// This covers rule 12.5.
TEST_F(TrustBundles, TheLaterOfAListAndDnsCounts) {
  Publish(kNoon - 10min);
  GoLive();
  Fly(aircraft);
  Play();
  for (const Credentials* key : {&dime.raa, &dime.hda}) Answer(*key, true, now);
  Answer(aircraft, false, kNoon - 9min);
  EXPECT_VERDICT(LiveVerdict(), kUnverified, kRevoked);
  Publish(kNoon - 8min);
  EXPECT_EQ(LiveVerdict().state, TrustState::kVerified);
  Publish(kNoon - 7min, {det});
  Answer(aircraft, true, kNoon - 7min + 20s);
  EXPECT_VERDICT(LiveVerdict(), kUnverified, kRevoked);
  Answer(aircraft, true, kNoon - 6min);
  EXPECT_EQ(LiveVerdict().state, TrustState::kVerified);
}

TEST_F(TrustBundles, ARevokedAircraftThatFallsSilentStaysRevokedAlsoInItsEvidence) {
  Publish(kNoon);
  GoLive();
  Fly(aircraft);
  Play();
  for (now += 20s; now < kNoon + 4min; now += 30s) {
    Publish(now, {det});
    Play();
    EXPECT_VERDICT(LiveVerdict(), kUnverified, kRevoked);
    EXPECT_TRUE(live->JudgeAircraft(det).revoked);
  }
  for (const drip::Fact& fact : live->FactsOf(address)) records.emplace_back(fact);
  setup.bundles = nullptr;
  EXPECT_VERDICT(Judge(), kUnverified, kRevoked);
  EXPECT_EQ(Judge().path.steps.back().check.source, verifier::RevocationSource::kStatusList);
  // Today's list says that it has been resumed, which changes nothing of that flight.
  Publish(now + 1h);
  EXPECT_VERDICT(Judge(), kUnverified, kRevoked);
}

TEST_F(TrustBundles, EvidenceCarriesTheListsThatVouchedForIt) {
  Publish(kNoon);
  GoLive();
  Fly(aircraft);
  Play();
  for (const drip::Fact& fact : live->FactsOf(address)) records.emplace_back(fact);
  setup.bundles = nullptr;
  EXPECT_THAT(ReasonsOf(Judge().findings), testing::ElementsAre(Reason::kEvidencePassed));
  // An older excerpt does not hide what the observer's own list says.
  Publish(kNoon + 1s, {det});
  EXPECT_VERDICT(Judge(), kUnverified, kRevoked);
}

class PeerAnchors : public TrustBundles {
 protected:
  PeerAnchors() {
    const uint16_t ours = hda_id.raa;
    setup.trust.anchors = {
        {.identity = dime.apex.identity, .terms = {"Ours", drip::RaaRanges{{ours, ours}}}},
        {.identity = neighbour.identity, .terms = {"Theirs", drip::RaaRanges{{3996, 3999}}}}};
  }

  const Credentials neighbour = simulator::NewRoot({}, random);
};

// This covers rule 13.1.
TEST_F(PeerAnchors, AnApexVouchesOnlyForItsPeersNumbers) {
  const auto aircraft_under = [&](const Credentials& apex, uint16_t raa) {
    return Endorsed(Endorsed(Endorsed(apex, {raa, 0}), {raa, 1}), {raa, 1});
  };
  Fly(aircraft_under(neighbour, 3997));
  EXPECT_EQ(Judge().state, TrustState::kVerified);
  EXPECT_EQ(Judge().path.peer, "Theirs");
  for (const Credentials& intruder :
       {aircraft_under(neighbour, hda_id.raa), aircraft_under(dime.apex, 3997)}) {
    records.clear();
    Fly(intruder);
    EXPECT_VERDICT(Judge(), kUnverifiable, kAnchorNotForNumbers);
    EXPECT_EQ(Judge().path.peer, "");
  }
}

TEST_F(PeerAnchors, ANeighbourThatEndorsesOurKeysNeitherHurtsThemNorLiftsTheirRevocation) {
  const drip::Validity longer = {kAllMonth.not_before, kAllMonth.not_after + 24h};
  address = AddressOf(2);
  for (const Credentials* ours : {&dime.apex, &dime.raa}) {
    SendInPack(
        drip::Endorsement::Issue(longer, ours->identity, neighbour.identity.det, *neighbour.key)
            ->ToLink());
  }
  Fly(aircraft);
  EXPECT_EQ(Judge().state, TrustState::kVerified);
  EXPECT_EQ(Judge().path.peer, "Ours");
  Publish(kNoon, {dime.raa.identity.det});
  EXPECT_VERDICT(Judge(), kUnverified, kRevoked);
}

// This covers rule 13.2 and rule 13.3.
TEST_F(PeerAnchors, TheTermsSayWhetherADenialRevokesAndWhetherThePeerIsTrusted) {
  verifier::AnchorTerms& terms = setup.trust.anchors[0].terms;
  terms.has_own_dns = terms.is_trusted = true;
  GoLive();
  Fly(aircraft);
  Play();
  for (const Credentials* key : {&dime.raa, &dime.hda, &aircraft}) Answer(*key, false, now);
  EXPECT_VERDICT(LiveVerdict(), kUnverified, kRevoked);
  terms.denial_revokes = false;
  live->SetTrust(setup.trust);
  EXPECT_VERDICT(LiveVerdict(), kTrusted, kRevocationNotChecked);
  EXPECT_THAT(ReasonsOf(LiveVerdict().findings), Not(Contains(Reason::kRevoked)));
}

}  // namespace
}  // namespace dime::test
