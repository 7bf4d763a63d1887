// A table of cases for each section of verifier/rules/, by the numbers of docs/design/trust.md.
#include "tests/support/air.h"
#include "verifier/rules/aircraft_state.h"
#include "verifier/rules/apps.h"
#include "verifier/rules/copies.h"
#include "verifier/rules/path.h"
#include "verifier/rules/patterns.h"
#include "verifier/rules/sender_state.h"
#include "verifier/rules/sighting.h"
#include "verifier/rules/target.h"
#include "verifier/rules/tesla.h"

namespace dime::test {
namespace {

using verifier::Authority;
using verifier::Culprit;
using verifier::Voucher;

class Rules : public Air {
 protected:
  static std::optional<Reason> ReasonOf(const std::optional<verifier::Cause>& cause) {
    return cause ? std::optional(cause->reason) : std::nullopt;
  }
  static Voucher LinkOf(const Credentials& subject) {
    return Voucher::Of(subject.chain.back(), verifier::KeySource::kAir, {});
  }
  static Voucher CertificateOf(const Credentials& subject, const Credentials& issuer, bool is_ca) {
    return Voucher::Of(Certified(subject, issuer, is_ca), verifier::KeySource::kDns, {});
  }
  verifier::Point PointAt(Duration time, double metres, Duration delay = {}) const {
    return {LocationAt(now + time, drip::Moved(kField, metres, 0)), now + time + delay, policy};
  }

  const verifier::Policy policy{};
};

TEST_F(Rules, Evidence) {
  // The times are from the reception of the evidence's first page.
  struct Case {
    const char* rule;
    Reason reason;
    Duration location{};
    Duration vnb{};
    Duration vna = 2min;
    Duration location_heard{};
    Duration last_page{};
    double metres = 0;
    bool has_position = true;
    bool is_guess = false;
    bool forms_link = false;
    verifier::ReceiverId location_heard_by = 0;
  };
  for (const Case& one : std::vector<Case>{
           {"1.1", Reason::kSignedByAuthority, {}, {}, 2min, {}, {}, 0, true, false, true},
           {.rule = "1.2", .reason = Reason::kNoPosition, .vna = -1h, .has_position = false},
           {.rule = "1.3", .reason = Reason::kEvidenceOutsideValidity, .vnb = -1min, .vna = -11s},
           {.rule = "1.4", .reason = Reason::kEvidenceTooOld, .vnb = -601s},
           {.rule = "1.5", .reason = Reason::kLocationTimeOff, .location = -16s, .vnb = -16s},
           {.rule = "1.6", .reason = Reason::kEvidenceEarly, .vnb = 11s},
           {.rule = "1.7", .reason = Reason::kLocationStale, .location = -16s},
           {.rule = "1.8", .reason = Reason::kLocationAhead, .location = 16s},
           {.rule = "1.9", .reason = Reason::kTimeUnknown, .location = -10s, .last_page = 6s},
           {.rule = "1.10", .reason = Reason::kOutOfRange, .metres = 51'000},
           {.rule = "1.11",
           .reason = Reason::kEvidencePassed,
           .location = -15s,
           .vnb = -600s,
           .vna = -10s,
           .metres = 49'000},
           {.rule = "1.12", .reason = Reason::kEvidencePassed, .location_heard = -18s},
           {.rule = "1.14",
           .reason = Reason::kReceptionTimeUnknown,
           .location = -16s,
           .vnb = -16s,
           .is_guess = true},
           {.rule = "1.14", .reason = Reason::kOutOfRange, .metres = 51'000, .is_guess = true},
           {.rule = "1.14",
           .reason = Reason::kTimeUnknown,
           .vnb = -1min,
           .vna = -11s,
           .location_heard_by = 1}}) {
    const verifier::Reception reception{now, now + one.last_page, 0, one.is_guess};
    const verifier::HeardMessage heard{
        LocationAt(now + one.location,
                   one.has_position ? drip::Moved(kField, one.metres, 0) : drip::Position()),
        {now + one.location_heard, now + one.location_heard + one.last_page,
         one.location_heard_by}};
    const verifier::Judgement judgement = verifier::JudgeEvidence({{now + one.vnb, now + one.vna},
                                                                   reception,
                                                                   {&heard, 1},
                                                                   one.location_heard_by,
                                                                   kField,
                                                                   false,
                                                                   one.forms_link},
                                                                  policy);
    EXPECT_EQ(judgement.cause.reason, one.reason) << one.rule;
    EXPECT_EQ(judgement.passes(), one.reason == Reason::kEvidencePassed) << one.rule;
  }
}

TEST_F(Rules, SeveralLocationsSignedFieldsAndAManifestsReach) {
  const verifier::Reception reception{now, now};
  const std::array<verifier::HeardMessage, 3> covered = {{{LocationAt(now), reception},
                                                          {LocationAt(now, {10, 10}), reception},
                                                          {LocationAt(now, {0, 0}), reception}}};
  const auto judge = [&](size_t first, Time vna) {
    return verifier::JudgeEvidence(
        {{now - 1min, vna}, reception, std::span(covered).subspan(first), 0, kField}, policy);
  };
  EXPECT_EQ(judge(0, now).cause.reason, Reason::kEvidencePassed) << "1.13";
  EXPECT_EQ(judge(1, now).cause.reason, Reason::kOutOfRange) << "1.13";
  EXPECT_TRUE(judge(2, now - 10s).is_current) << "1.15";
  EXPECT_FALSE(judge(2, now - 11s).is_current) << "1.15";
  for (const auto& [heard, receiver, is_covered] : {std::tuple(-21s, 0, false),
                                                    {-20s, 0, true},
                                                    {2s, 0, true},
                                                    {3s, 0, false},
                                                    {5s, 1, true},
                                                    {6s, 1, false}}) {
    EXPECT_EQ(IsWithinManifestsReach(reception, now + heard, receiver, policy), is_covered)
        << "1.16 " << heard.count();
  }
}

TEST_F(Rules, Copies) {
  // Receiver 0 has heard the copy at noon, which was signed 100 s earlier.
  struct Case {
    const char* rule;
    Reason reason;
    std::map<verifier::ReceiverId, Duration> passes;
    bool another_copy_passed;
    Culprit culprit;
  };
  for (const Case& one : std::vector<Case>{
           {"2.1", Reason::kLocationTimeOff, {{0, -100s}}, true, Culprit::kNobody},
           {"2.1", Reason::kLocationTimeOff, {{0, 0s}, {1, 0s}}, false, Culprit::kNobody},
           {"2.2", Reason::kLocationTimeOff, {{1, -130s}}, false, Culprit::kReceiversClock},
           {"2.2", Reason::kEvidenceEarly, {{1, 30s}}, false, Culprit::kReceiversClock},
           {"2.2", Reason::kOutOfRange, {{1, 0s}}, false, Culprit::kReceiversPosition},
           {"2.3", Reason::kLocationTimeOff, {{0, 0s}}, false, Culprit::kSender},
           {"2.3", Reason::kOutOfRange, {{1, -50s}, {2, 31s}}, false, Culprit::kSender},
           {"2.3", Reason::kEvidenceEarly, {}, false, Culprit::kNobody}}) {
    std::vector<verifier::ReceiverPasses> passes;
    passes.reserve(one.passes.size());
    for (const auto& [receiver, time] : one.passes)
      passes.push_back({receiver, {{now + time, now + time}}});
    const verifier::Judgement copy{.cause = {one.reason}, .received = now, .signed_at = now - 100s};
    EXPECT_EQ(CulpritOf(copy, one.another_copy_passed, passes, policy), one.culprit) << one.rule;
  }
  EXPECT_TRUE(verifier::IsHeldBack(now, now + 1999ms, policy)) << "2.4";
  EXPECT_FALSE(verifier::IsHeldBack(now, now + 2s, policy)) << "2.4";
  using Lead = std::optional<Duration>;
  for (const auto& [lead, until] : {std::pair(Lead(0s), 100s),
                                    {Lead(60s), 40s},
                                    {Lead(-5s), 100s},
                                    {Lead(1h), -200s},
                                    {Lead(), 20s}})
    EXPECT_EQ(verifier::HeardUntil({now + 80s, now + 100s, lead}, now, policy), now + until)
        << "2.5";
}

TEST_F(Rules, AStepOfAPath) {
  Voucher link = LinkOf(aircraft);
  EXPECT_EQ(CheckSignature(link, {}), verifier::VoucherCheck::kIssuerKeyUnknown) << "3.1";
  Voucher other = link;
  EXPECT_EQ(CheckSignature(other, {&dime.raa.identity.key, 1}),
            verifier::VoucherCheck::kBadSignature)
      << "3.1";
  EXPECT_EQ(CheckSignature(link, {&dime.hda.identity.key, 1}), verifier::VoucherCheck::kGood)
      << "3.1";

  const Voucher sideways = LinkOf(Endorsed(dime.hda, {hda_id.raa, 2}));
  const Voucher token =
      Voucher::Of(*dime.NewAirliner(7, random)->token, verifier::KeySource::kAir, {});
  const drip::AddressRanges ranges = {{1, 6}};
  const verifier::Cause revoked{Reason::kRevoked};
  const Time late = kAllMonth.not_after + 11s;
  using Case = std::tuple<const char*, verifier::StepFacts, std::optional<Reason>>;
  for (const auto& [rule, step, reason] : std::vector<Case>{
           {"none", {link, late - 1s}, std::nullopt},
           {"3.2", {sideways, now, Authority::kNo}, Reason::kEndorsementOutOfScope},
           {"3.3", {link, now, Authority::kNo, nullptr, {}, revoked}, Reason::kIssuerNotAuthority},
           {"3.4", {link, late, Authority::kYes, nullptr, {}, revoked}, Reason::kRevoked},
           {"3.5", {link, late, Authority::kUndecided}, Reason::kEndorsementNotCurrent},
           {"3.6", {link, now, Authority::kUndecided}, Reason::kAuthorityUndecided},
           {"3.7", {token, now, Authority::kYes, &ranges, 8}, Reason::kAddressMismatch},
           {"3.8", {token, now, Authority::kYes, &ranges, 7}, Reason::kAddressNotAllotted},
           {"3.9",
            {link, now, Authority::kYes, nullptr, {}, verifier::Cause{Reason::kDenialTooOld}},
            Reason::kDenialTooOld}}) {
    EXPECT_EQ(ReasonOf(CheckStep(step, policy)), reason) << rule;
  }
  EXPECT_TRUE(CanServe(link, {}) && CanServe(token, {7})) << "3.10";
  EXPECT_FALSE(CanServe(link, {7}) || CanServe(token, {}) ||
               CanServe(CertificateOf(aircraft, aircraft, true), {}))
      << "3.10";
  verifier::PartialPath path{.steps = verifier::Path::Steps(policy.max_path_length),
                             .is_anchored = true};
  Extend(path, {link}, now, policy);
  EXPECT_EQ(path.gap, Reason::kPathTooLong) << "3.11";
}

TEST_F(Rules, WhoIsAnAuthority) {
  const verifier::Anchor bare{dime.hda.identity};
  const verifier::Anchor apex{dime.apex.identity};
  const verifier::Anchor pinned{aircraft.identity, false};
  const Voucher from_above = LinkOf(dime.hda);
  const Voucher own_numbers = LinkOf(aircraft);
  const Voucher ca = CertificateOf(aircraft, dime.hda, true);
  const Voucher no_ca = CertificateOf(dime.hda, dime.raa, false);
  struct Case {
    const char* rule;
    const verifier::Anchor* anchor;
    std::vector<const Voucher*> vouchers;
    bool has_endorsed;
    Authority authority;
    bool is_registrys;
  };
  for (const Case& one : std::vector<Case>{
           {"4.1", &pinned, {&ca}, false, Authority::kNo, false},
           {"4.2", nullptr, {&own_numbers, &no_ca, &ca}, false, Authority::kYes, true},
           {"4.2", nullptr, {&from_above, &no_ca}, false, Authority::kNo, false},
           {"4.3", nullptr, {&from_above}, false, Authority::kYes, true},
           {"4.4", nullptr, {&own_numbers}, true, Authority::kUndecided, false},
           {"4.5", &bare, {}, false, Authority::kYes, false},
           {"4.5", &bare, {}, true, Authority::kYes, true},
           {"4.5", &apex, {}, false, Authority::kYes, true}}) {
    const verifier::KeyFacts key{one.anchor, one.vouchers, one.has_endorsed};
    EXPECT_EQ(AuthorityOf(key), one.authority) << one.rule;
    EXPECT_EQ(IsRegistrysKey(key), one.is_registrys) << one.rule;
  }
  const verifier::Anchor allotted{dime.hda.identity, true, true, drip::AddressRanges{{1, 6}}};
  EXPECT_EQ(verifier::AddressRangesOf({&allotted}), &*allotted.address_ranges) << "4.6";
  EXPECT_EQ(verifier::AddressRangesOf({&bare}), nullptr) << "4.6";
}

TEST_F(Rules, Revocation) {
  const Voucher link = LinkOf(Endorsed(dime.hda, hda_id, {now - 1h, now + 1h}));
  const auto check = [&](const verifier::DnsFacts& dns, bool knows_key_above = true) {
    return ReasonOf(CheckRevocation({link, {}, &dns, knows_key_above, now}, policy));
  };
  using Case = std::tuple<const char*, verifier::KnownDenial, bool, std::optional<Reason>>;
  for (const auto& [rule, denial, knows_key_above, reason] :
       std::vector<Case>{{"all", {now + 60s, now, now - 55min, 14}, true, Reason::kRevoked},
                         {"5.1", {now, now, now, 11}, true, std::nullopt},
                         {"5.2", {now, now, now, 14}, false, std::nullopt},
                         {"5.2", {now, now, now, 14, true}, false, Reason::kRevoked},
                         {"5.3", {now + 61min, now, now, 14}, true, std::nullopt},
                         {"5.4", {now + 61s, now, now, 14}, true, std::nullopt},
                         {"5.5", {now, now, now - 56min, 14}, true, Reason::kDenialTooOld}}) {
    EXPECT_EQ(check({.denials = {denial}}, knows_key_above), reason) << rule;
  }
  verifier::DnsFacts dns;
  for (const Time time : {now + 24h, now})
    AddDenial(link.subject().det, {time, time, time, 14}, dns);
  EXPECT_EQ(check(dns), Reason::kRevoked) << "5.6";
  AddRegistration(now - 1s, dns);
  EXPECT_EQ(check(dns), Reason::kRevoked) << "5.7";
  AddRegistration(now + 25h, dns);
  EXPECT_EQ(check(dns), std::nullopt) << "5.7";

  for (const Time time : {now - 2h, now + 2h})
    AddDenial(link.subject().det, {time, time, time, 14}, dns);
  EXPECT_EQ(check(dns), Reason::kDenialTooOld) << "5.5: one from before it and one from after";
  AddDenial(link.subject().det, {now, now, now, 14}, dns);
  EXPECT_EQ(check(dns), Reason::kRevoked) << "5.6: and one from within it";
  for (Time time = now + 3h; time < now + 24h; time += 1min)
    AddDenial(link.subject().det, {time, time, time, 14}, dns);
  EXPECT_EQ(check(dns), Reason::kRevoked) << "5.6";
  EXPECT_EQ(dns.denials.size(), 8) << "5.6";

  const Voucher ended = LinkOf(Endorsed(dime.hda, hda_id, {now - 24h, now}));
  dns.denials = {{now + 30s, now + 30s, now + 30s, 14}};
  EXPECT_EQ(ReasonOf(CheckRevocation({ended, {}, &dns, true, now}, policy)), std::nullopt) << "5.3";
  EXPECT_EQ(ReasonOf(CheckRevocation({ended, {&link, 1}, &dns, true, now}, policy)),
            Reason::kRevoked)
      << "5.8";
}

TEST_F(Rules, WhichPathCountsAndWhomItBlames) {
  const auto path_of = [](bool is_anchored, std::optional<Reason> broken,
                          std::optional<Reason> gap) {
    return verifier::PartialPath{verifier::Path::Steps(1), is_anchored, broken, gap};
  };
  const std::array best_first = {path_of(true, {}, {}), path_of(false, {}, Reason::kNoAnchor),
                                 path_of(true, Reason::kRevoked, {}),
                                 path_of(true, Reason::kEndorsementNotCurrent, {}),
                                 path_of(false, {}, Reason::kEndorsementLoop)};
  EXPECT_TRUE(std::ranges::is_sorted(best_first, verifier::IsBetter)) << "6.1";
  EXPECT_FALSE(std::ranges::is_sorted(best_first.rbegin(), best_first.rend(), verifier::IsBetter))
      << "6.1";

  struct Case {
    const char* rule;
    Reason fault;
    Reason result;
    bool was_sent = false;
    bool was_used_after = false;
    bool by_certificate = false;
    Duration end = -1min;
  };
  for (const Case& one : std::vector<Case>{
           {"6.2", Reason::kRevoked, Reason::kRevoked},
           {"6.3", Reason::kEndorsementNotCurrent, Reason::kEndorsementNotCurrent, true, true},
           {"6.4", Reason::kAddressMismatch, Reason::kAddressMismatch, false, false, true},
           {"6.5", Reason::kEndorsementOutOfScope, Reason::kEndorsementOutOfScope, true},
           {"6.6", Reason::kEndorsementOutOfScope, Reason::kForeignEndorsement},
           {"6.6", Reason::kAddressMismatch, Reason::kForeignEndorsement},
           {"6.6", Reason::kEndorsementNotCurrent, Reason::kForeignEndorsement, true},
           {"6.6", Reason::kEndorsementNotCurrent, Reason::kEndorsementNotBegun, true, true, false,
            2h}}) {
    const verifier::PathStep step{.validity = drip::Validity{now + one.end - 1h, now + one.end},
                                  .by_certificate = one.by_certificate,
                                  .fault = one.fault};
    const auto was_sent = [&](uint64_t) { return one.was_sent; };
    const auto was_used_after = [&](uint64_t, Time) { return one.was_used_after; };
    const verifier::Path path = verifier::PathForSender(
        {verifier::PathStatus::kBad, one.fault, {step}}, now, {was_sent, was_used_after}, policy);
    EXPECT_EQ(path.fault, one.result) << one.rule;
    EXPECT_EQ(path.status == verifier::PathStatus::kBad, one.result == one.fault) << one.rule;
  }
}

TEST_F(Rules, TheTwoPatterns) {
  const verifier::Point before = PointAt(-1s, 0);
  const verifier::Point after = PointAt(1s, 0);
  const verifier::Party placed{now, &before, &after};
  const verifier::Point stale(LocationAt(now - 1min, drip::Moved(kField, 3000, 0)), now, policy);
  using Case = std::tuple<const char*, verifier::Point, bool, std::vector<verifier::Party>, bool>;
  for (const auto& [rule, claimed, is_borne_out, parties, is_astray] :
       std::vector<Case>{{"7.1", stale, false, {placed}, false},
                         {"7.1", stale, true, {placed}, true},
                         {"7.2", PointAt(0s, 2100), false, {placed}, true},
                         {"7.2", PointAt(0s, 2000), false, {placed}, false},
                         {"7.2", PointAt(0s, 2100), false, {{now, &before}}, false},
                         {"7.5", PointAt(0s, 2100), false, {placed, {now - 30s}}, false},
                         {"7.5", PointAt(0s, 2100), false, {placed, {now - 31s}}, true}}) {
    EXPECT_EQ(MetresAstray(claimed, is_borne_out, parties, policy).has_value(), is_astray) << rule;
  }
  using Times = std::vector<Duration>;
  for (const auto& [times, counts] :
       std::vector<std::pair<Times, bool>>{{{-30s, -90s, -60s}, true},
                                           {{-31s, -32s, -33s}, false},
                                           {{0s, -1s, -32s}, false},
                                           {{0s, -1s}, false}}) {
    std::vector<verifier::AstrayLocation> astray;
    for (const Duration time : times) astray.push_back({now + time});
    EXPECT_EQ(FindAstrayPattern(astray, now, policy).has_value(), counts) << "7.3";
  }
  const std::array namings = {now - 7s, now - 5s, now - 3s};
  verifier::BorrowingFacts facts{namings, {now - 10s, now}, false, false, {&placed, 1}, now};
  EXPECT_TRUE(HasBorrowedSignatures(facts, policy)) << "7.4";
  for (bool* excuse : {&facts.has_own_id, &facts.has_several_receivers}) {
    *excuse = true;
    EXPECT_FALSE(HasBorrowedSignatures(facts, policy)) << "7.4";
    *excuse = false;
  }
}

TEST_F(Rules, ASendersState) {
  using enum TrustState;
  using Case = std::tuple<const char*, verifier::SenderFacts, TrustState>;
  for (const auto& [rule, facts, state] : std::vector<Case>{
           {"8.1", {.has_pass = true, .has_failure = true}, kQuestionable},
           {"8.1", {.has_pass = true, .is_trusted = true, .has_failure = true}, kConflicting},
           {"8.2", {.is_trusted = true, .has_failure = true, .has_drip = true}, kUnverified},
           {"8.3", {.has_pass = true, .is_recent = true}, kVerified},
           {"8.3", {.has_pass = true, .is_recent = true, .is_trusted = true}, kTrusted},
           {"8.4", {.has_pass = true, .is_trusted = true}, kUnverifiable},
           {"8.4", {.has_drip = true, .has_other_method = true}, kUnverifiable},
           {"8.5", {.has_other_method = true, .has_page = true}, kUnsupported},
           {"8.6", {.has_page = true}, kPartial},
           {"8.6", {}, kNone}}) {
    EXPECT_EQ(StateOfSender(facts), state) << rule;
  }
}

TEST_F(Rules, AnAircraftsState) {
  using enum TrustState;
  using Case = std::tuple<const char*, verifier::AircraftFacts, TrustState>;
  for (const auto& [rule, facts, state] :
       std::vector<Case>{{"9.1", {true, true, true, now, now}, kUnverified},
                         {"9.2", {false, true, false, now, now + 1min}, kQuestionable},
                         {"9.2", {false, true, true, now, now}, kConflicting},
                         {"9.3", {false, false, true, now, now + 31s}, kUnverifiable},
                         {"9.4", {false, false, false, now, now + 30s}, kVerified},
                         {"9.4", {false, false, true, now, now}, kTrusted}}) {
    EXPECT_EQ(StateOfAircraft(facts, policy.pass_life), state) << rule;
  }
  EXPECT_FALSE(verifier::HasEnded(now, now + 299s, policy.close_after)) << "9.5";
  EXPECT_TRUE(verifier::HasEnded(now, now + 300s, policy.close_after)) << "9.5";
}

TEST_F(Rules, Sightings) {
  using enum verifier::SightingOutcome;
  for (const auto& [rule, point, outcome] : {std::tuple("10.1", PointAt(-11s, 9000), kUndecided),
                                             {"10.2", PointAt(-10s, 1400), kContradicts},
                                             {"10.2", PointAt(-10s, 1300), kUndecided},
                                             {"10.2", PointAt(-5s, 1100, -5s), kContradicts},
                                             {"10.3", PointAt(-2s, 400), kUndecided},
                                             {"10.3", PointAt(-2s, 300), kConfirms}}) {
    verifier::JudgedSighting sighting{now, {address, kField, 100}};
    EXPECT_EQ(CompareWithSighting(point, sighting, policy), outcome) << rule;
    EXPECT_EQ(sighting.outcome, outcome) << rule;
  }
}

TEST_F(Rules, Adsb) {
  const int64_t interval = drip::adsb::IntervalOf(now);
  const Time disclosure = drip::adsb::DisclosureOf(interval);
  using Case = std::tuple<const char*, verifier::Reception, std::optional<Reason>>;
  for (const auto& [rule, reception, reason] :
       std::vector<Case>{{"11.1", {now, disclosure - 201ms}, std::nullopt},
                         {"11.1", {now, disclosure - 200ms}, Reason::kMessageLate},
                         {"11.1", {now, now, 0, true}, Reason::kReceptionTimeUnknown},
                         {"11.2", {now, now - 200ms}, std::nullopt},
                         {"11.2", {now, now - 201ms}, Reason::kClocksDisagree}}) {
    EXPECT_EQ(ReasonOf(CheckTimeliness(now, reception, policy)), reason) << rule;
  }
  EXPECT_EQ(verifier::EarlinessOfKey(interval, disclosure - 200ms, policy), std::nullopt) << "11.2";
  EXPECT_EQ(verifier::EarlinessOfKey(interval, disclosure - 1s, policy), 1s) << "11.2";
  EXPECT_TRUE(verifier::IsFromSlowClock(now + 30s, now) &&
              !verifier::IsFromSlowClock(now + 31s, now))
      << "11.3";
  EXPECT_TRUE(verifier::BadMacCounts(now + 3s, now, policy) &&
              !verifier::BadMacCounts(now + 2s, now, policy))
      << "11.4";
}

TEST_F(Rules, Targets) {
  using Radio = verifier::RadioFacts;
  for (const auto& [radio, is_part] :
       {std::pair(Radio{.is_signing = true, .metres_from_signature = 200}, true),
        {{.has_failed_lately = true, .is_signing = true}, false},
        {{.was_astray_lately = true, .is_signing = true}, false},
        {{.is_out_of_reach = true, .is_signing = true}, false},
        {{.metres_from_signature = 50}, true},
        {{.metres_from_signature = 51}, false}}) {
    EXPECT_EQ(IsPartOfAircraft(radio), is_part) << "14.1";
  }
  const drip::Position away = drip::Moved(kField, 60, 0);
  for (const auto& [facts, has_own] :
       {std::pair(verifier::AddressFacts{true, kField, away, 30s}, false),
        {{true, kField, away, 31s}, true},
        {{true, kField, drip::Moved(kField, 40, 0), 31s}, false},
        {{true, std::nullopt, kField}, true},
        {{false, kField, kField}, true}}) {
    EXPECT_EQ(HasOwnTarget(facts, policy), has_own) << "14.2";
  }
  using enum TrustState;
  for (const auto& [sender, shown] : {std::pair(kVerified, kUnverifiable),
                                      {kTrusted, kUnverifiable},
                                      {kQuestionable, kQuestionable}}) {
    EXPECT_EQ(verifier::StateOfAddressTarget(sender), shown) << "14.3";
  }
  EXPECT_TRUE(verifier::IsLeftBehind(now, now + 10s) && !verifier::IsLeftBehind(now, now + 9s))
      << "14.4";
  for (const auto& [facts, label] :
       {std::pair(verifier::LabelFacts{true, "2001:30::a:b:c", "address", "call", "serial"},
                  "call"),
        {{true, "2001:30::a:b:c", "address", "", "serial"}, "serial"},
        {{true, "2001:30::a:b:c", "address"}, "b:c"},
        {{false, "2001:30::a:b:c", "address", "call", "serial"}, "address"},
        {{false, "", "address", "", "serial"}, "serial"},
        {{false, "", "address"}, "address"}}) {
    EXPECT_EQ(LabelOf(facts), label) << "14.5";
  }
}

TEST_F(Rules, FailuresThatAppsHaveHeard) {
  using enum Reason;
  struct Case {
    const char* rule;
    Reason found;
    bool has_pass;
    Reason shown;
  };
  for (const Case& one : std::vector<Case>{{"15.1", kOutOfRange, false, kFailureNotCounted},
                                           {"15.1", kRevoked, false, kRevoked},
                                           {"15.1", kRevoked, true, kFailureNotCounted},
                                           {"15.1", kKeyUnknown, false, kKeyUnknown}}) {
    verifier::Findings findings;
    findings.Add(one.found, now);
    verifier::WithholdBlame(one.has_pass, findings);
    EXPECT_THAT(ReasonsOf(findings), testing::ElementsAre(one.shown)) << one.rule;
  }
}

TEST_F(Rules, AircraftThatAppsHaveHeard) {
  const auto part = [&](uint32_t radio, Duration time, bool only_apps, bool revoked = false) {
    verifier::AircraftVerdict made{.pass_life = policy.pass_life,
                                   .senders = {{AddressOf(radio), TrustState::kVerified}},
                                   .authenticated_location = PointAt(time, 0).Decode(),
                                   .heard_until = now + time + (only_apps ? 1min : 0s),
                                   .impostors = {{AddressOf(radio + 10), TrustState::kNone}},
                                   .revoked = revoked};
    if (only_apps) verifier::WithholdBlame(made);
    return made;
  };
  struct Case {
    const char* rule;
    std::vector<verifier::AircraftVerdict> parts;
    TrustState state;
    Duration time;
    bool only_apps;
  };
  const verifier::AircraftVerdict claim{.impostors = {{AddressOf(9), TrustState::kNone}}};
  for (Case one : std::vector<Case>{
           {"15.2", {part(2, 5s, true), claim}, TrustState::kVerified, 5s, true},
           {"15.2", {part(2, 5s, true, true)}, TrustState::kUnverified, 5s, true},
           {"15.3", {part(1, 0s, false), part(2, 5s, true)}, TrustState::kVerified, 0s, false},
           {"15.3", {part(1, 0s, false), part(2, 40s, true)}, TrustState::kVerified, 40s, false},
           {"15.3",
            {part(1, 0s, false), part(2, 5s, true, true)},
            TrustState::kVerified,
            0s,
            false},
           {"15.3",
            {part(1, 0s, false), part(2, 40s, true, true)},
            TrustState::kUnverified,
            40s,
            false}}) {
    for (int order = 0; order < 2; ++order, std::ranges::reverse(one.parts)) {
      verifier::AircraftVerdict whole{.pass_life = policy.pass_life};
      auto parts = one.parts;
      verifier::JoinAircraftParts(parts, whole);
      EXPECT_EQ(std::tuple(whole.state(), whole.authenticated_location->time(), whole.only_apps),
                std::tuple(one.state, now + one.time, one.only_apps))
          << one.rule;
      EXPECT_EQ(whole.impostors.size(), one.only_apps ? 0 : 1) << one.rule;
      EXPECT_EQ(whole.HasSender(AddressOf(2)), one.only_apps) << one.rule;
    }
  }
}

// Rule 15.4.
TEST_F(Rules, WhatAnAppIsShown) {
  const verifier::Verdict of_apps{.state = TrustState::kVerified, .receivers = {"a", "b"}};
  verifier::Verdict fixed{.state = TrustState::kPartial, .rssi_dbm = -40, .receivers = {"north"}};
  EXPECT_EQ(verifier::VerdictForApp("a", of_apps, fixed).state, TrustState::kVerified);
  EXPECT_TRUE(verifier::VerdictForApp("a", of_apps, fixed).only_apps);
  fixed.state = TrustState::kUnverified;
  fixed.findings.Add({Reason::kOutOfRange, 1, now, 60'000, "north"});
  const verifier::Verdict shown = verifier::VerdictForApp("a", of_apps, fixed);
  EXPECT_EQ(shown.state, TrustState::kUnverified);
  EXPECT_THAT(shown.receivers, testing::ElementsAre("a"));
  EXPECT_EQ(shown.findings.all()[0].receiver, "");
  EXPECT_EQ(shown.rssi_dbm, std::nullopt);
}

}  // namespace
}  // namespace dime::test
