#include "bench/traffic.h"

#include <sodium.h>

#include "bench/bench.h"

namespace dime::bench {
namespace {

constexpr drip::Position kCentre = {47.1, 8.2};

}  // namespace

class Traffic::NotingSigner final : public drip::Signer {
 public:
  NotingSigner(std::shared_ptr<const drip::Signer> key, Signatures& notes)
      : key_(std::move(key)), notes_(notes) {}

  const drip::PublicKey& public_key() const override { return key_->public_key(); }
  absl::StatusOr<drip::Signature> Sign(drip::ByteView message) const override {
    DIME_ASSIGN_OR_RETURN(const drip::Signature signature, key_->Sign(message));
    notes_.push_back({public_key(), drip::ToBytes(message), signature});
    return signature;
  }

 private:
  const std::shared_ptr<const drip::Signer> key_;
  Signatures& notes_;
};

Traffic::Traffic(size_t aircraft, Time start, size_t receivers, uint32_t first_number,
                 simulator::Schedule schedule)
    : dime_({start - 24h, start + 24h}, random_), receivers_(receivers), now_(start) {
  random_.seed(first_number + 2);
  for (uint32_t number = first_number; number < first_number + aircraft; ++number)
    Add(dime_.NewAircraft(random_), number, schedule);
}

Traffic::Traffic(std::span<const simulator::Credentials> fleet, Time start,
                 simulator::Schedule schedule)
    : Traffic(0, start) {
  for (const simulator::Credentials& credentials : fleet) Add(credentials, size(), schedule);
}

void Traffic::Add(simulator::Credentials credentials, uint32_t number,
                  simulator::Schedule schedule) {
  std::uniform_real_distribution metres(-15'000.0, 15'000.0);
  credentials.key = std::make_shared<NotingSigner>(credentials.key, signed_);
  drip::Bytes address = {0xC2, 0};
  drip::AppendU32Le(address, number);
  simulator::TransmitterPlan plan{
      .address = drip::Address(drip::ByteReader(address).Array<6>()),
      .credentials = std::move(credentials),
      .flight = {drip::Moved(kCentre, metres(random_), metres(random_))}};
  plan.schedule = schedule;
  transmitters_.emplace_back(std::move(plan));
}

drip::Frame Traffic::InPack(const drip::Endorsement& link, drip::Address address) const {
  const auto pages = drip::Paginate({.data = link.ToLink()}, drip::Fec::kNone).value();
  drip::Frame frame{.time = now_, .address = address, .receiver_position = kCentre};
  frame.set_data(drip::EncodePack(pages).value());
  return frame;
}

std::vector<drip::Frame> Traffic::UpperLinks() const {
  std::vector<drip::Frame> frames;
  frames.reserve(dime_.hda.chain.size());
  for (const drip::Endorsement& link : dime_.hda.chain)
    frames.push_back(InPack(link, drip::Address({0xC2, 1})));
  return frames;
}

drip::Frame Traffic::OwnLinkAt(size_t index) const {
  return InPack(transmitters_[index].plan().credentials.chain.back(), AddressAt(index));
}

std::vector<drip::Frame> Traffic::NextSecond() {
  std::vector<drip::Frame> sent = std::exchange(overflow_, {});
  for (size_t i = 0; i < size(); ++i) {
    const auto turn = std::chrono::floor<std::chrono::milliseconds>(Duration(1s) * i / size());
    transmitters_[i].Transmit(now_ + turn, sent).IgnoreError();
  }
  now_ += 1s;
  std::vector<std::pair<Time, uint32_t>> order;
  order.reserve(sent.size());
  for (const drip::Frame& frame : sent) order.emplace_back(frame.time, order.size());
  std::sort(order.begin(), order.end());
  std::vector<std::pair<std::string, drip::Position>> receivers;
  for (size_t i = 0; i < receivers_; ++i)
    receivers.emplace_back(Cat("receiver-", i),
                           drip::Moved(kCentre, 2000.0 * static_cast<double>(i), 0));
  std::vector<drip::Frame> heard;
  heard.reserve(sent.size() * receivers_);
  for (const auto& [time, index] : order) {
    if (time >= now_) {
      overflow_.push_back(sent[index]);
      continue;
    }
    for (const auto& [name, position] : receivers) {
      drip::Frame& copy = heard.emplace_back(sent[index]);
      copy.receiver = name;
      copy.receiver_position = position;
    }
  }
  return heard;
}

double Traffic::BareSeconds() {
  constexpr size_t kStride = 4;
  const Signatures all = TakeSignatures();
  return SecondsOfEach(all, kStride) * static_cast<double>(all.size());
}

Signatures Traffic::TakeSignatures() {
  signatures_checked_ += signed_.size();
  return std::exchange(signed_, {});
}

double SecondsOfEach(const Signatures& all, size_t stride) {
  size_t good = 0;
  const double seconds = CpuSeconds([&] {
    for (size_t i = 0; i < all.size(); i += stride) {
      const Signed& one = all[i];
      if (crypto_sign_verify_detached(one.signature.data(), one.message.data(), one.message.size(),
                                      one.key.data()) == 0) {
        ++good;
      }
    }
  });
  return seconds / static_cast<double>(good);
}

}  // namespace dime::bench
