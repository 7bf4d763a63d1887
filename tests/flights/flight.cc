#include "tests/flights/flight.h"

#include "simulator/sky.h"
#include "tests/flights/open_world.h"

namespace dime::test {
namespace {

using drip::MessageType;

constexpr Time kMidday = FromUnixSeconds(1'780'315'200);

simulator::TransmitterPlan DrawAircraft(const simulator::Hierarchy& dime, drip::Position centre,
                                        Dice& dice) {
  const bool is_fast = dice.OneIn(4);
  simulator::TransmitterPlan plan{
      .address = drip::Address({0xC2, 0, 0, 0, 0, 1}),
      .credentials = dime.NewAircraft(dice.random),
      .flight = {centre, is_fast ? 8000.0 : 300.0, 1.0 * dice.Between(0, is_fast ? 254 : 30)},
      .schedule = static_cast<simulator::Schedule>(dice.Between(0, 2)),
      .counter = static_cast<simulator::Counter>(dice.OneIn(2) ? 0 : dice.Between(1, 3)),
      .fec = dice.OneIn(4) ? drip::Fec::kNone : drip::Fec::kParityPage,
      .conditions = {.address_life = dice.Sometimes(2, 30),
                     .repeats = dice.OneIn(6) ? 3U : 1U,
                     .no_fix = dice.Sometimes(1, 8),
                     .stale_fix = dice.Sometimes(5, 35),
                     .gps_time = dice.OneIn(20),
                     .uptime = dice.Sometimes(3, 25),
                     .session_life = dice.Sometimes(1, 30)}};
  if (plan.conditions.session_life > Duration()) plan.next_session = dime.NewAircraft(dice.random);
  return plan;
}

// Most flights have a few receivers, and some a crowd. An airliner's keep closer time.
simulator::Receivers DrawReceivers(RandomFlight& flight, drip::Position centre, Dice& dice) {
  std::vector<simulator::Receiver> receivers(dice.OneIn(25) ? dice.Between(4, 39)
                                                            : dice.Between(1, 3));
  const int spread_ms = dice.OneIn(3) && !flight.is_airliner ? 2500 : 100;
  for (size_t i = 0; i < receivers.size(); ++i) {
    receivers[i] = {Cat("r", i),
                    centre,
                    dice.OneIn(3) ? 0 : dice.Between(0, 60) / 100.0,
                    1ms * dice.Between(-spread_ms, spread_ms),
                    dice.Sometimes(1, 10),
                    dice.OneIn(10) || (i > 2 && dice.OneIn(2))};
  }
  return {std::move(receivers), dice.random(), dice.Sometimes(16, 20)};
}

// Its clock is wrong by up to two minutes, or its place by over 100 km.
simulator::Receiver DrawWrongReceiver(const RandomFlight& flight, drip::Position centre,
                                      Dice& dice) {
  simulator::Receiver receiver{"wrong", centre, dice.OneIn(2) ? 0 : dice.Between(0, 60) / 100.0};
  if (dice.OneIn(3)) {
    receiver.position = drip::Moved(centre, flight.is_airliner ? 700'000 : 111'000, 0);
    receiver.clock_error = 1ms * dice.Between(-100, 100);
  } else {
    const int most_ms = dice.OneIn(2) ? 20'000 : 120'000;
    receiver.clock_error = 1ms * dice.Between(-most_ms, most_ms);
  }
  return receiver;
}

// Loss that no radio would cause by chance: of whole kinds of frame, for a stretch of time.
void RemoveSystematically(std::span<Frames* const> heard, std::span<const Duration> clock_errors,
                          Time start, int seconds, Dice& dice) {
  for (int cuts = dice.Between(-1, 3); cuts > 0; --cuts) {
    const Time from = start + 100ms * dice.Between(-50, 10 * seconds);
    const Time until = from + 100ms * dice.Between(1, 10 * seconds);
    const uint64_t types = dice.random();
    const uint64_t pages = dice.OneIn(2) ? UINT64_MAX : dice.random();
    for (size_t i = 0; i < heard.size(); ++i) {
      std::erase_if(*heard[i], [&](const drip::Frame& frame) {
        const Time time = frame.time - clock_errors[i];
        const bool is_page = drip::TypeOf(frame.data[0]) == MessageType::kAuthentication;
        const int type = frame.address.aircraft() ? frame.data[0] & 0x0F : frame.data[0] >> 4;
        return time >= from && time < until && (types >> type & 1) != 0 &&
               (!is_page || (pages >> (frame.data[1] & 0x0F) & 1) != 0);
      });
    }
  }
}

void Attack(RandomFlight& flight, const Stage& stage, uint8_t number, Dice& dice) {
  const auto& [dime, aircraft, centre, start, sent] = stage;
  constexpr auto kPages = static_cast<size_t>(MessageType::kAuthentication);
  simulator::RelayPlan plan = simulator::RelayPlan::Draw(flight.dets.front(), centre, dice.random);
  if (dice.OneIn(2)) plan.address = drip::Address({0xC2, 0xEE, 0, 0, 0, number});
  if (dice.OneIn(3)) plan.repeats = {};
  if (!plan.address && !dice.OneIn(3)) plan.repeats[kPages] = plan.forges[kPages] = 0;
  const bool is_distant = dice.OneIn(5);
  if (is_distant && plan.address) flight.distant.insert(*plan.address);
  flight.attack_repeats_frames |= plan.repeats != decltype(plan.repeats)();
  flight.attack_jams |= !plan.address && plan.repeats[kPages] + plan.forges[kPages] > 0;

  simulator::Relay relay(plan);
  Frames frames;
  for (size_t second = 0; second < sent.size(); ++second) {
    if (!relay.Transmit(start + 1s * second, sent[second], frames).ok()) std::abort();
  }
  const simulator::Receiver receiver{Cat("a", number),
                                     is_distant ? drip::Moved(centre, 300'000, 0) : centre};
  simulator::Receivers({receiver}, 1).Hear(frames, flight.attack);
}

std::vector<Frames> FlyDrone(RandomFlight& flight, Stage& stage, Dice& dice) {
  const simulator::TransmitterPlan plan = DrawAircraft(stage.dime, stage.centre, dice);
  stage.aircraft = {plan.credentials};
  if (plan.next_session) stage.aircraft.push_back(*plan.next_session);
  simulator::Transmitter transmitter(plan);
  std::vector<Frames> sent(stage.sent.size());
  for (size_t second = 0; second < sent.size(); ++second) {
    if (!transmitter.Transmit(stage.start + 1s * second, sent[second]).ok()) std::abort();
    for (const drip::Frame& frame : sent[second]) {
      const drip::PayloadView payload = drip::ViewPayload(frame.data).value();
      for (const drip::Message& message : payload.messages) {
        if (drip::TypeOf(message) != MessageType::kAuthentication) flight.messages.insert(message);
        // One speed has two encodings, and a verdict holds a position decoded.
        if (drip::TypeOf(message) == MessageType::kLocation)
          flight.messages.insert(drip::Encode(drip::DecodeLocation(message)));
      }
    }
  }
  flight.route = plan.flight;
  return sent;
}

std::vector<Frames> FlyAirliner(RandomFlight& flight, Stage& stage, Dice& dice) {
  simulator::AirlinerPlan plan{
      .address = kAirlinerAddress,
      .credentials = stage.dime.NewAirliner(kAirlinerAddress, dice.random).value(),
      .flight = {stage.centre, 20'000, 1.0 * dice.Between(60, 300)},
      .enhanced = dice.OneIn(3),
      .chain_life = dice.OneIn(2) ? 2min : 3min,
      .seed = dice.random()};
  stage.aircraft = {plan.credentials};
  flight.route = plan.flight;
  simulator::Airliner airliner(std::move(plan));
  std::vector<Frames> sent(stage.sent.size());
  for (size_t second = 0; second < sent.size(); ++second) {
    if (!airliner.Transmit(stage.start + 1s * second, sent[second]).ok()) std::abort();
  }
  return sent;
}

}  // namespace

RandomFlight RandomFlight::Draw(uint64_t seed) {
  Dice dice(seed);
  Stage stage{simulator::Hierarchy({kMidday - 24h, kMidday + 24h}, dice.random)};
  stage.centre = {1.0 * dice.Between(-60, 60), dice.Between(-1790, 1790) / 10.0 + 0.05};
  // The time in a Location wraps each hour, so half of the flights cross one.
  stage.start =
      kMidday + 1ms * (dice.OneIn(2) ? dice.Between(-20'000, 0) : dice.Between(0, 3'600'000));
  const int seconds = dice.OneIn(8) ? dice.Between(45, 90) : dice.Between(15, 35);
  stage.sent.resize(seconds);

  RandomFlight flight{.seed = seed, .hda = stage.dime.hda.identity, .is_airliner = dice.OneIn(12)};
  stage.sent =
      flight.is_airliner ? FlyAirliner(flight, stage, dice) : FlyDrone(flight, stage, dice);
  for (const simulator::Credentials& session : stage.aircraft)
    flight.dets.push_back(session.identity.det);
  // The Bluetooth 4 schedule takes longer than most of these flights to send the upper Links.
  flight.trust.anchors = {
      {dice.OneIn(3) && !flight.is_airliner ? stage.dime.apex.identity : flight.hda}};

  simulator::Receivers receivers = DrawReceivers(flight, stage.centre, dice);
  const simulator::Receiver wrong = DrawWrongReceiver(flight, stage.centre, dice);
  const bool has_wrong_receiver = dice.OneIn(3);
  simulator::Receivers wrong_alone({wrong}, dice.random());
  for (const Frames& second : stage.sent) {
    receivers.Hear(second, flight.honest);
    if (has_wrong_receiver) wrong_alone.Hear(second, flight.from_wrong_receiver);
  }
  if (has_wrong_receiver) flight.wrong_clock = wrong.clock_error;
  RemoveSystematically(std::array{&flight.honest, &flight.from_wrong_receiver},
                       std::array{Duration(), wrong.clock_error}, stage.start, seconds, dice);
  for (int number = flight.is_airliner ? 0 : dice.Between(-1, 6) / 3; number > 0; --number)
    Attack(flight, stage, number, dice);
  AddOpenWorld(stage, flight, dice);
  for (Frames* frames : {&flight.honest, &flight.from_wrong_receiver, &flight.attack})
    simulator::SortByTime(*frames);
  return flight;
}

Frames RandomFlight::WithWrongReceiver() const {
  Frames frames = honest;
  frames.insert(frames.end(), from_wrong_receiver.begin(), from_wrong_receiver.end());
  simulator::SortByTime(frames);
  return frames;
}

Frames RandomFlight::Attacked() const {
  Frames frames = WithWrongReceiver();
  frames.insert(frames.end(), attack.begin(), attack.end());
  simulator::SortByTime(frames);
  return frames;
}

}  // namespace dime::test
