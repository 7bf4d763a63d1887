// A Tenant with a clock, a directory and watchers.
#include <mutex>

#include "drip/hierarchy.h"
#include "tests/support/air.h"
#include "verifier/live/watch.h"

namespace dime::test {
namespace {

using Outcome = verifier::DnsAnswer::Outcome;
constexpr Duration kTtl = 10s;

// A registry's signed zone, which can be held up or taken down.
class FakeDns final : public verifier::KeyDirectory {
 public:
  explicit FakeDns(const Clock& clock) : clock_(clock) {}

  void Publish(const Credentials& credentials) {
    const std::lock_guard lock(mutex_);
    for (const drip::Endorsement& link : credentials.chain) records_[link.child().det] = {};
    records_[credentials.identity.det] =
        drip::BridRecord::ForAircraft(credentials.identity.det, 2, credentials.chain);
  }
  void Revoke(const drip::Det& det) {
    const std::lock_guard lock(mutex_);
    records_.erase(det);
  }
  void Release() {
    std::unique_lock lock(mutex_);
    holding = false;
    const auto held = std::exchange(held_, {});
    lock.unlock();
    for (const auto& [request, done] : held) done(AnswerTo(request.det));
  }

  void Lookup(const verifier::DnsRequest& request, Callback done) override {
    ++queries;
    std::unique_lock lock(mutex_);
    if (holding) return held_.push_back({request, std::move(done)});
    lock.unlock();
    done(AnswerTo(request.det));
  }

  std::atomic<int> queries = 0;
  std::atomic<bool> holding = false;
  std::atomic<bool> down = false;
  std::atomic<bool> is_signed = true;

 private:
  verifier::DnsAnswer AnswerTo(const drip::Det& det) {
    const std::lock_guard lock(mutex_);
    verifier::DnsAnswer answer{.det = det, .checked = clock_.Now(), .expires = clock_.Now() + kTtl};
    if (down) return answer;
    answer.secure = is_signed;
    answer.outcome = records_.contains(det) ? Outcome::kFound : Outcome::kAbsent;
    answer.zone_digits = drip::ZonePrefixDigits(drip::TierOf(det.hierarchy()));
    if (records_.contains(det)) answer.brid = records_[det];
    return answer;
  }

  const Clock& clock_;
  std::mutex mutex_;
  std::map<drip::Det, drip::BridRecord> records_;
  std::vector<std::pair<verifier::DnsRequest, Callback>> held_;
};

class Live : public Air {
 protected:
  Live() {
    dns.Publish(aircraft);
    setup.directory = &dns;
    tenant.emplace(setup, clock, nullptr);
  }

  std::vector<verifier::RefusedFrame> Deliver() {
    verifier::Batch batch;
    for (const drip::Record& record : std::exchange(records, {}))
      batch.frames.push_back(std::get<drip::Frame>(record));
    clock.Set(now);
    return tenant->Hear(batch);
  }
  void KeepFlying(Duration duration) {
    for (const Time end = now + duration; now < end; tenant->Tick()) {
      now += 1s;
      SendPosition(aircraft);
      EXPECT_TRUE(Deliver().empty());
    }
  }
  bool Reaches(TrustState state, Reason reason) {
    return Eventually([&] {
      const auto verdict = tenant->GetSender(address, false);
      return verdict && verdict->state == state && verdict->findings.Has(reason);
    });
  }
  // The states that a watcher has been told, once it has caught up.
  static void CatchUp(verifier::Watch& watch, std::map<drip::Address, TrustState>& shown) {
    // The first listing may be empty, so it takes two quiet turns to be sure.
    for (int quiet = 0; quiet < 2;) {
      const verifier::Watch::Update update = watch.Next({});
      for (const verifier::Verdict& verdict : update.senders)
        shown[verdict.address] = verdict.state;
      for (const drip::Address removed : update.removed) shown.erase(removed);
      quiet = update.caught_up && update.senders.empty() && update.removed.empty() ? quiet + 1 : 0;
    }
  }

  FakeClock clock{kNoon};
  FakeDns dns{clock};
  std::optional<verifier::Tenant> tenant;
};

TEST_F(Live, IngestGoesOnWhileDnsIsSlowAndEvidenceIsJudgedWhenItsKeyArrives) {
  dns.holding = true;
  KeepFlying(5s);
  EXPECT_TRUE(Reaches(TrustState::kUnverifiable, Reason::kKeyUnknown));
  EXPECT_EQ(dns.queries, 1);
  dns.Release();
  ASSERT_TRUE(Reaches(TrustState::kVerified, Reason::kEvidencePassed));
  const verifier::Verdict verdict = tenant->GetSender(address, false).value();
  EXPECT_EQ(verdict.findings.all().at(0).count, 5);
  EXPECT_EQ(verdict.path.WorstRevocation(), verifier::Revocation::kRegistered);
}

TEST_F(Live, ARevokedAircraftStopsBeingGreenAtTheTtlAndCuttingDnsDoesNotUndoThat) {
  SendLinks(aircraft);
  KeepFlying(1s);
  ASSERT_TRUE(Reaches(TrustState::kVerified, Reason::kEvidencePassed));
  dns.Revoke(aircraft.identity.det);
  KeepFlying(kTtl);
  EXPECT_TRUE(Reaches(TrustState::kUnverified, Reason::kRevoked));
  dns.down = true;
  KeepFlying(3 * kTtl);
  EXPECT_VERDICT(tenant->GetSender(address, false).value(), kUnverified, kRevoked);
}

TEST_F(Live, ARevokedAircraftIsNotGreenBeforeTheFirstAnswer) {
  dns.Revoke(aircraft.identity.det);
  dns.holding = true;
  Fly(aircraft);
  Deliver();
  EXPECT_VERDICT(tenant->GetSender(address, false).value(), kUnverifiable, kAwaitingDns);
  dns.Release();
  EXPECT_TRUE(Reaches(TrustState::kUnverified, Reason::kRevoked));
}

TEST_F(Live, AnUnsignedDenialRevokesNothing) {
  dns.Revoke(aircraft.identity.det);
  dns.is_signed = false;
  Fly(aircraft);
  Deliver();
  EXPECT_TRUE(Reaches(TrustState::kVerified, Reason::kRevocationNotChecked));
}

TEST_F(Live, WithDnsDownCachedKeysStillVerifyAndTheVerdictSaysSo) {
  KeepFlying(1s);
  ASSERT_TRUE(Reaches(TrustState::kVerified, Reason::kEvidencePassed));
  dns.down = true;
  KeepFlying(1min);
  EXPECT_TRUE(Reaches(TrustState::kVerified, Reason::kRevocationNotChecked));
}

TEST_F(Live, LookupsAreMergedCachedAndLimited) {
  verifier::CachingDirectory cache(dns, clock, {.dns_unknown_rate = 10});
  std::map<Outcome, int> outcomes;
  const auto ask = [&](const drip::Det& det, bool vouched_for = false) {
    cache.Lookup({det, vouched_for},
                 [&](const verifier::DnsAnswer& answer) { ++outcomes[answer.outcome]; });
  };
  const drip::Det absent = dime.NewAircraft(random).identity.det;
  dns.holding = true;
  for (int i = 0; i < 5; ++i) ask(absent);
  dns.Release();
  clock.Set(now + kTtl - 1s);
  ask(absent);
  EXPECT_EQ(dns.queries, 1);
  EXPECT_EQ(outcomes[Outcome::kAbsent], 6);
  clock.Set(now + kTtl);
  ask(absent);
  EXPECT_EQ(dns.queries, 2);

  for (uint16_t i = 0; i < 1000; ++i) ask(drip::Det::Derive({i, i}, {}));
  EXPECT_EQ(dns.queries, 11);
  EXPECT_EQ(outcomes[Outcome::kThrottled], 991);
  ask(aircraft.identity.det, true);
  EXPECT_EQ(outcomes[Outcome::kFound], 1) << "a flood must not hold up revocation checks";
}

TEST_F(Live, AFrameFarFromTheClockIsRefusedAndItsBatchIsNot) {
  for (const Duration error : {-11s, -10s, 10s, 11s}) {
    Send(LocationAt(now));
    std::get<drip::Frame>(records.back()).time += error;
  }
  const std::vector<verifier::RefusedFrame> refused = Deliver();
  ASSERT_EQ(refused.size(), 2);
  EXPECT_EQ(refused[0].index, 0);
  EXPECT_EQ(refused[1].index, 3);
  EXPECT_EQ(tenant->GetSender(address, false)->frames, 2);
  const verifier::ReceiverStatus receiver = tenant->ListReceivers("", 10).at(0);
  EXPECT_EQ(receiver.HealthAt(now), verifier::ReceiverStatus::Health::kUntimely);
  EXPECT_EQ(receiver.HealthAt(now + 16s), verifier::ReceiverStatus::Health::kSilent);
}

TEST_F(Live, ASilentSenderIsClosedAndItsResultKept) {
  KeepFlying(1s);
  ASSERT_TRUE(Reaches(TrustState::kVerified, Reason::kEvidencePassed));
  verifier::Watch watch(*tenant, {}, {});
  std::map<drip::Address, TrustState> shown;
  CatchUp(watch, shown);
  EXPECT_EQ(shown.size(), 1);
  clock.Set(now + 5min);
  tenant->Tick();
  CatchUp(watch, shown);
  EXPECT_TRUE(shown.empty());
  EXPECT_TRUE(tenant->GetSender(address, false).value().closed);
  EXPECT_TRUE(tenant->ListSenders({}, {}, 10).items.empty());
  EXPECT_VERDICT(tenant->ListSenders({.include_closed = true}, {}, 10).items.at(0), kVerified,
                 kEvidencePassed);
}

TEST_F(Live, FiltersAndPagesSelectSenders) {
  KeepFlying(1s);
  ASSERT_TRUE(Reaches(TrustState::kVerified, Reason::kEvidencePassed));
  for (uint32_t i = 2; i <= 5; ++i) {
    address = AddressOf(i);
    Send(LocationAt(now, {-17, i % 2 == 0 ? 179.5 : -179.5}));
  }
  Deliver();
  const auto count = [&](const verifier::Filter& filter) {
    size_t total = 0;
    std::optional<drip::Address> after;
    do {
      const auto page = tenant->ListSenders({filter}, after, 2);
      total += page.items.size();
      after = page.resume_after;
    } while (after);
    return total;
  };
  EXPECT_EQ(count({}), 5);
  EXPECT_EQ(count({.states = {TrustState::kNone}}), 4);
  EXPECT_EQ(count({.det = aircraft.identity.det}), 1);
  EXPECT_EQ(count({.area = verifier::Area{{-20, 179}, {-10, -179}}}), 4);
  EXPECT_EQ(count({.area = verifier::Area{{-20, 179}, {-10, 180}}}), 2);
}

TEST_F(Live, AWatcherThatNeverReadsStallsNothingAndThenGetsTheLatest) {
  verifier::Watch stalled(*tenant, {}, {});
  verifier::Watch of_green(*tenant, {{.states = {TrustState::kVerified}}}, {});
  std::map<drip::Address, TrustState> green;
  KeepFlying(200s);
  ASSERT_TRUE(Reaches(TrustState::kVerified, Reason::kEvidencePassed));
  CatchUp(of_green, green);
  EXPECT_EQ(green.size(), 1);
  SendPosition(Forged(aircraft));
  Deliver();
  CatchUp(of_green, green);
  EXPECT_TRUE(green.empty());
  std::map<drip::Address, TrustState> all;
  CatchUp(stalled, all);
  EXPECT_THAT(all, testing::ElementsAre(testing::Pair(address, TrustState::kQuestionable)));
}

TEST_F(Live, DroppingAnAnchorWithdrawsGreenAtOnce) {
  KeepFlying(1s);
  ASSERT_TRUE(Reaches(TrustState::kVerified, Reason::kEvidencePassed));
  tenant->SetTrust({});
  EXPECT_EQ(tenant->GetSender(address, false)->state, TrustState::kUnverifiable);
  tenant->SetTrust({setup.trust.anchors, {dime.hda.identity.det}});
  EXPECT_TRUE(Reaches(TrustState::kTrusted, Reason::kTrustedDime));
}

TEST_F(Live, ReceiversAndObserversMayCallAtOnce) {
  std::vector<verifier::Batch> batches(4);
  for (uint32_t i = 0; i < 200; ++i) {
    address = AddressOf(i % 10);
    SendPosition(aircraft, drip::Moved(kField, i, 0));
    batches[i % 4].frames.push_back(std::get<drip::Frame>(records.back()));
  }
  std::vector<std::thread> threads;
  threads.reserve(batches.size());
  for (const verifier::Batch& batch : batches) {
    threads.emplace_back([&] {
      verifier::Watch watch(*tenant, {}, {});
      for (const drip::Frame& frame : batch.frames) {
        tenant->Hear({.frames = {frame}});
        watch.Next({});
        tenant->ListAircraft({}, {}, 10);
        tenant->SetTrust(setup.trust);
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  EXPECT_TRUE(Eventually([&] {
    return tenant->ListSenders({{.states = {TrustState::kVerified}}}, {}, 100).items.size() == 10;
  }));
  EXPECT_EQ(tenant->GetAircraft(aircraft.identity.det).value().senders.size(), 10);
}

}  // namespace
}  // namespace dime::test
