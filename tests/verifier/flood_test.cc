#include <malloc.h>

#include "tests/support/air.h"

namespace dime::test {
namespace {

constexpr uint32_t kFloodSize = kIsSanitized ? 50'000 : 1'000'000;

size_t HeapBytes() {
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
}

class Flood : public Air {
 protected:
  Flood() {
    setup.policy.max_unproven_mib = 16;
    setup.policy.max_unproven_keys = 5000;
    airspace.emplace(setup.policy, verifier::DnsUse::kNever, verifier::Airspace::Listener());
    airspace->SetTrust(setup.trust);
    Fly(aircraft);
    Deliver();
  }

  void Deliver() {
    airspace->AdvanceTo(now);
    for (const drip::Record& record : records)
      EXPECT_OK(airspace->Hear(std::get<drip::Frame>(record)));
    records.clear();
  }

  // The aircraft sends no Link again, so it stays green only if neither it nor its keys are
  // evicted.
  template <typename Forge>
  void Endure(uint32_t count, Forge forge) {
    const size_t before = HeapBytes();
    size_t most = before;
    for (uint32_t i = 0; i < count; ++i, now += 20us) {
      address = AddressOf(1000 + i);
      forge(i);
      Deliver();
      if (i % 10'000 == 0) most = std::max(most, HeapBytes());
    }
    // The cap, 2 KB for each unproven key, and a quarter for the allocator.
    EXPECT_LT(
        most - before,
        ((setup.policy.max_unproven_mib << 20) + setup.policy.max_unproven_keys * 2048) * 5 / 4);
    EXPECT_LE(airspace->counts().unproven_bytes, setup.policy.max_unproven_mib << 20);
    EXPECT_LE(airspace->counts().keys, setup.policy.max_unproven_keys + 3);
    address = AddressOf(1);
    SendPosition(aircraft);
    Deliver();
    const verifier::Verdict verdict = airspace->Judge(address).value();
    EXPECT_VERDICT(verdict, kVerified, kEvidencePassed);
    EXPECT_EQ(verdict.first_seen, kNoon);
  }

  std::optional<verifier::Airspace> airspace;
};

TEST_F(Flood, OfAMillionAddresses) {
  const drip::Message page =
      drip::Paginate({.data = aircraft.chain[0].ToLink()}, drip::Fec::kNone)->at(1);
  const drip::Message claim = drip::Encode(drip::BasicId::ForDet(aircraft.identity.det, 2));
  const drip::Message location = LocationAt(now);
  Endure(kFloodSize,
         [&](uint32_t i) { Send(i % 3 == 0 ? page : (i % 3 == 1 ? claim : location), 1); });
  EXPECT_GT(airspace->counts().evicted_senders, kFloodSize / 2);
  const verifier::AircraftVerdict shown = airspace->JudgeAircraft(aircraft.identity.det);
  EXPECT_EQ(shown.radios().at(0).state, TrustState::kVerified);
  EXPECT_TRUE(shown.more_impostors);
}

TEST_F(Flood, OfAMillionLinks) {
  // One sound key has a DET under every pair of numbers, so each Link is well formed and new.
  const drip::PublicKey key = simulator::NewKey(random)->public_key();
  drip::Bytes link = Endorsed(simulator::NewRoot(hda_id, random), hda_id).chain[0].ToLink();
  Endure(kFloodSize, [&](uint32_t i) {
    // Most are about the aircraft itself, to crowd out its real endorsement.
    const drip::Identity child =
        i % 16 != 0
            ? aircraft.identity
            : drip::Identity{
                  drip::Det::Derive(
                      {static_cast<uint16_t>(i >> 14), static_cast<uint16_t>(i & 0x3FFF)}, key),
                  key};
    std::copy(child.key.begin(), child.key.end(),
              std::copy(child.det.bytes().begin(), child.det.bytes().end(), link.begin() + 9));
    std::memcpy(&link[69], &i, sizeof(i));  // The end of the parent's DET.
    SendInPack(link);
  });
}

TEST_F(Flood, OfEvidenceAndPagesFromOneAddress) {
  drip::Bytes wrapper = Signed(simulator::NewRoot(hda_id, random), drip::Wrapper{{LocationAt(now)}},
                               {now, now + 1min});
  Endure(kFloodSize / 50, [&](uint32_t i) {
    address = AddressOf(2);
    std::memcpy(&wrapper[wrapper.size() - 68], &i, sizeof(i));  // The end of the signer's DET.
    if (i % 10 == 0) SendInPack(wrapper);
    Send(drip::Encode(
             drip::AuthPage{5, static_cast<uint8_t>(random() % 16), {static_cast<uint8_t>(i)}}),
         random() % 256);
    Send(LocationAt(now, drip::Moved(kField, i, 0)));
  });
  EXPECT_LT(airspace->counts().unproven_bytes, 512 << 10);
}

}  // namespace
}  // namespace dime::test
