#include "tests/flights/open_world.h"

#include "drip/auth_pages.h"
#include "drip/evidence.h"
#include "simulator/airliner.h"

namespace dime::test {
namespace {

using simulator::Credentials;

// An attacker who may hold registered keys, but none of the victim's or of an authority.
class Stranger {
 public:
  Stranger(const Stage& stage, const simulator::Hierarchy& home, RandomFlight& flight, Dice& dice)
      : stage_(stage),
        home_(home),
        flight_(flight),
        dice_(dice),
        now_(stage.start +
             100ms * dice.Between(-50, 10 * static_cast<int>(stage.sent.size()) - 50)) {}

  // It flies a registered aircraft of its own, which may name the victim's DET.
  void FlyWithOwnKey() {
    if (dice_.OneIn(2)) address_ = VictimsAddress();
    const Credentials own = home_.NewAircraft(dice_.random);
    const drip::Det named = dice_.OneIn(2) ? own.identity.det : flight_.dets.front();
    SendLinks(own);
    for (int second = dice_.Between(1, 20); second > 0; --second, now_ += 1s)
      SendPosition(own, drip::Encode(drip::BasicId::ForDet(named, 2)));
  }

  // It endorses the keys on the victim's path, and ties made-up keys above them.
  void Endorse() {
    TakeAddress(1000);
    Credentials issuer = home_.NewAircraft(dice_.random);
    SendLinks(issuer);
    for (int round = dice_.Between(1, 3); round > 0; --round) {
      for (const Credentials* subject :
           {&stage_.aircraft.front(), &stage_.dime.hda, &stage_.dime.raa}) {
        if (dice_.OneIn(3)) continue;
        SendInPack(drip::Endorsement::Issue(home_.validity, subject->identity, issuer.identity.det,
                                            *issuer.key)
                       ->ToLink());
      }
      issuer = simulator::Endorse(
          issuer, (dice_.OneIn(2) ? stage_.dime.raa : stage_.dime.hda).identity.det.hierarchy(),
          home_.validity, dice_.random);
      SendInPack(issuer.chain.back().ToLink());
    }
    if (dice_.OneIn(2)) SendPosition(issuer);
  }

  // It replays an endorsement of the victim that has long been renewed.
  void ReplayExpiredLink() {
    const Credentials& hda = stage_.dime.hda;
    SendInPack(drip::Endorsement::Issue({now_ - 48h, now_ - 25h}, stage_.aircraft.front().identity,
                                        hda.identity.det, *hda.key)
                   ->ToLink());
  }

  void Flood() {
    flight_.flood_from = now_;
    flight_.policy.max_unproven_mib = 1;
    flight_.policy.max_unproven_keys = 20;
    switch (dice_.Between(0, 5)) {
      case 0:
        return FloodWithAddresses();
      case 1:
        return FloodWithLinks();
      case 2:
        return FloodWithDets();
      case 3:
        return FloodWithMessages();
      case 4:
        return FloodWithSigners();
      default:
        return FloodWithRelays();
    }
  }

  // It replays an airliner's frames, or sends false ones under its address.
  void AttackAirliner() {
    address_ = drip::Address::OfAircraft(kAirlinerAddress);
    if (dice_.OneIn(2)) {
      const Duration delay = 1s * std::array{1, 6, 20, 60}[dice_.Between(0, 3)];
      flight_.attack_repeats_frames = flight_.attack_jams = true;
      for (const Frames& second : stage_.sent) {
        for (const drip::Frame& frame : second) Send(frame, frame.time + delay);
      }
      return;
    }
    // Its own chain is registered for this address only if its token's issuer is an anchor.
    simulator::Airliner other({.address = kAirlinerAddress,
                               .credentials = simulator::Hierarchy(home_.validity, dice_.random)
                                                  .NewAirliner(kAirlinerAddress, dice_.random)
                                                  .value(),
                               .flight = {drip::Moved(stage_.centre, 200'000, 0)},
                               .chain_life = 2min,
                               .seed = dice_.random()});
    flight_.attack_jams = true;
    Frames frames;
    for (int second = dice_.Between(1, 20); second > 0; --second, now_ += 1s) {
      if (!other.Transmit(now_, frames).ok()) std::abort();
    }
    for (const drip::Frame& frame : frames) Send(frame, frame.time);
  }

 private:
  drip::Address VictimsAddress() const {
    const auto second =
        std::clamp<int64_t>((now_ - stage_.start) / 1s, 0, std::ssize(stage_.sent) - 1);
    return (stage_.sent[second].empty() ? stage_.sent.front() : stage_.sent[second])
        .front()
        .address;
  }
  void TakeAddress(int number) {
    address_ = drip::Address(
        {0xC2, 0xEE, 1, 0, static_cast<uint8_t>(number >> 8), static_cast<uint8_t>(number)});
  }

  void FloodWithAddresses() {
    for (int number = 0; number < 600; ++number) {
      TakeAddress(number);
      Send(drip::Encode(drip::BasicId::ForDet(flight_.dets.front(), 2)));
    }
  }
  void FloodWithLinks() {
    const Credentials made_up =
        simulator::NewRoot(stage_.dime.hda.identity.det.hierarchy(), dice_.random);
    for (int number = 0; number < 30; ++number) {
      const drip::Identity& subject =
          number % 2 == 0 ? stage_.aircraft.front().identity : stage_.dime.hda.identity;
      SendInPack(drip::Endorsement::Issue({now_ - 1s * number, now_ + 1h}, subject,
                                          made_up.identity.det, *made_up.key)
                     ->ToLink());
    }
  }
  void FloodWithDets() {
    drip::Bytes wrapper = drip::SignEvidence({now_, now_ + 2min}, drip::Wrapper{{LocationNow()}},
                                             flight_.dets.front(), *simulator::NewKey(dice_.random))
                              .value();
    for (int number = 0; number < 50; ++number) {
      ++wrapper[wrapper.size() - sizeof(drip::Signature) - 1];  // The end of the signer's DET.
      SendInPack(wrapper);
    }
  }
  // Locations that wait for their Manifest must outlast a flood of another type.
  void FloodWithMessages() {
    address_ = VictimsAddress();
    for (int number = 0; number < 1500; ++number)
      Send(drip::Frame{.data = DataOf(drip::Encode(drip::SelfId{.text = Cat(number)}))},
           now_ += 500us);
    flight_.attack_jams = true;
  }
  void FloodWithSigners() {
    for (int number = 0; number < 20; ++number) {
      const Credentials other = home_.NewAircraft(dice_.random);
      TakeAddress(number);
      SendLinks(other);
      address_ = VictimsAddress();
      SendPosition(other);
    }
    flight_.attack_jams = true;
  }
  void FloodWithRelays() {
    const size_t second =
        std::clamp<int64_t>((now_ - stage_.start) / 1s, 0, std::ssize(stage_.sent) - 1);
    flight_.attack_repeats_frames = true;
    for (int number = 0; number < 20; ++number) {
      TakeAddress(number);
      for (const drip::Frame& frame : stage_.sent[second]) Send(frame, frame.time + 1ms);
    }
  }

  static decltype(drip::Frame::data) DataOf(drip::ByteView bytes) {
    return {bytes.begin(), bytes.end()};
  }
  drip::Message LocationNow() const {
    drip::Location location{.position = drip::Moved(stage_.centre, 5000, 0)};
    location.SetTime(now_);
    return drip::Encode(location);
  }
  void Send(drip::Frame frame, Time time) {
    frame.time = time;
    frame.address = address_;
    frame.receiver = "s";
    frame.receiver_position = stage_.centre;
    flight_.attack.push_back(std::move(frame));
  }
  void Send(drip::ByteView data) { Send(drip::Frame{.data = DataOf(data)}, now_ += 7ms); }
  void SendInPack(const drip::Bytes& data) {
    Send(drip::EncodePack(drip::Paginate({.data = data}, drip::Fec::kNone).value()).value());
  }
  void SendLinks(const Credentials& credentials) {
    for (const drip::Endorsement& link : credentials.chain) SendInPack(link.ToLink());
  }
  void SendPosition(const Credentials& signer, std::optional<drip::Message> beside = {}) {
    drip::Wrapper wrapper{{LocationNow()}};
    if (beside) wrapper.messages.push_back(*beside);
    flight_.messages.insert(wrapper.messages.begin(), wrapper.messages.end());
    SendInPack(
        drip::SignEvidence({now_, now_ + 2min}, wrapper, signer.identity.det, *signer.key).value());
  }

  const Stage& stage_;
  const simulator::Hierarchy& home_;
  RandomFlight& flight_;
  Dice& dice_;
  Time now_;
  drip::Address address_{{0xC2, 0xEE, 2, 0, 0, 0}};
};

DnsPlan DrawDns(const Stage& stage, const RandomFlight& flight, Dice& dice) {
  const auto some_time = [&] {
    return stage.start + 1s * dice.Between(-10, static_cast<int>(stage.sent.size()));
  };
  DnsPlan dns;
  // In one flight of four, it is a neighbour's DNS, which has none of these records.
  if (!dice.OneIn(4)) {
    for (const Credentials* authority : {&stage.dime.apex, &stage.dime.raa, &stage.dime.hda})
      dns.records[authority->identity.det] = {};
    for (const Credentials& session : stage.aircraft)
      dns.records[session.identity.det] =
          drip::BridRecord::ForAircraft(session.identity.det, 2, session.chain);
    if (dice.OneIn(3)) {
      dns.revoked = {flight.dets.begin(), flight.dets.end()};
      dns.revoked_from = dice.OneIn(2) ? kEarliestTime : some_time();
    }
  }
  if (dice.OneIn(4)) dns.fails_from = some_time();
  if (dice.OneIn(4)) dns.throttled_until = dice.OneIn(3) ? kLatestTime : some_time();
  return dns;
}

}  // namespace

void AddOpenWorld(const Stage& stage, RandomFlight& flight, Dice& dice) {
  const int seconds = static_cast<int>(stage.sent.size());
  flight.copies_come_late = dice.OneIn(2);
  // The tracks hold a whole flight, so that the engine stays below that bound.
  flight.policy.track_points = 128;
  if (dice.OneIn(3)) flight.dns = DrawDns(stage, flight, dice);
  if (dice.OneIn(6))
    flight.reloads = {stage.start + 1s * dice.Between(0, seconds), stage.start + 1s * seconds};
  if (dice.OneIn(8)) flight.trust.trusted = {stage.dime.hda.identity.det};

  // A neighbour has the same numbers under another apex.
  std::optional<simulator::Hierarchy> neighbour;
  if (dice.OneIn(8))
    flight.trust.anchors.push_back(
        {neighbour.emplace(stage.dime.validity, dice.random).apex.identity});
  const auto stranger = [&] {
    return Stranger(stage, neighbour ? *neighbour : stage.dime, flight, dice);
  };
  // An observer sees the aircraft where it is, or 60 km from there.
  if (const Time time = stage.start + 1s * dice.Between(0, seconds); dice.OneIn(12)) {
    const drip::Position place =
        drip::Moved(*flight.route.LocationAt(time).position, dice.OneIn(2) ? 0 : 60'000, 0);
    flight.sightings.push_back({time, drip::Sighting{{}, place, 20'000, flight.dets.front()}});
  }
  if (flight.is_airliner) {
    if (dice.OneIn(2)) stranger().AttackAirliner();
    return;
  }
  if (dice.OneIn(8)) stranger().FlyWithOwnKey();
  if (dice.OneIn(10)) stranger().Endorse();
  if (dice.OneIn(12)) stranger().ReplayExpiredLink();
  if (dice.OneIn(16)) stranger().Flood();
}

}  // namespace dime::test
