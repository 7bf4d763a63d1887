#include "verifier/observation/adsb/tesla_receiver.h"

namespace dime::verifier {
namespace {

namespace adsb = drip::adsb;

constexpr size_t kMaxWaitingMessages = 256;
// Of chains, of signed keys that wait, and of the latest disclosed keys.
constexpr size_t kMaxOfEach = 4;
// Anyone may have this many hashes done for a key. Messages wait as many intervals.
constexpr int64_t kFreeHashes = 32;
// More than a day. Only a chain with a good path gets them, at one for each kHashPrice.
constexpr int64_t kMaxHashes = 20'000;
constexpr Duration kHashPrice = 250us;
// How long a receiver's clock is distrusted after it was seen to be slow.
constexpr Duration kSlowClockMemory = 30s;

uint64_t DigestOfSigned(const adsb::SignedKey& key) { return DigestOf(key.Encode()); }

// Empty if `earlier` is not within `most` hashes of `key`.
std::optional<int64_t> StepsBack(adsb::Key key, const adsb::Key& earlier, int64_t most,
                                 adsb::Suite suite) {
  for (int64_t steps = 0;; ++steps, key = adsb::EarlierKey(key, suite)) {
    if (key == earlier) return steps;
    if (steps >= most) return std::nullopt;
  }
}

template <typename Messages>
auto FirstFrom(Messages& messages, Time sent) {
  return std::partition_point(messages.begin(), messages.end(),
                              [&](const auto& message) { return message.sent < sent; });
}

template <typename Item>
void KeepLatest(std::vector<Item>& items, const Item& item) {
  if (items.size() == kMaxOfEach) items.erase(items.begin());
  items.push_back(item);
}

}  // namespace

void TeslaReceiver::AddMessage(adsb::Kind kind, const adsb::Overlay& overlay,
                               const Reception& reception, const Context& context) {
  const Policy& policy = context.policy;
  const Time heard = reception.last;
  const auto refuse = [&](const Cause& cause) { context.findings.Add(cause, heard); };
  if (context.receivers.TimeIsGuess(reception.receivers))
    return refuse({Reason::kReceptionTimeUnknown});
  const Time sent = kind == adsb::Kind::kLinkedKey ? adsb::StartOf(overlay.IntervalNear(heard))
                                                   : overlay.SentNear(heard);
  // TESLA's one safety rule. It goes by the receiver's clock, never by the sender's.
  if (heard + policy.adsb_clock_bound >= adsb::DisclosureOf(adsb::IntervalOf(sent)))
    return refuse({Reason::kMessageLate, InSeconds(heard - sent)});
  // Its MAC may never be checked, so it is believed: the worst that a forger gains is Unverifiable.
  if (sent > heard + policy.adsb_clock_bound)
    return slow_.Note(reception, sent - heard, context.findings);

  auto place = FirstFrom(messages_, sent);
  while (place != messages_.end() && place->sent == sent && place->overlay != overlay) ++place;
  if (place != messages_.end() && place->sent == sent) return place->reception.Merge(reception);
  messages_.insert(place, {overlay, kind, sent, reception});
  if (messages_.size() > kMaxWaitingMessages) messages_.erase(messages_.begin());
}

bool TeslaReceiver::AddKey(const adsb::Key& key, const Reception& reception,
                           const Context& context) {
  if (context.receivers.TimeIsGuess(reception.receivers)) return false;
  const Disclosure disclosure{key, reception};
  bool extends = false;
  for (Chain& chain : chains_) extends |= Extend(chain, disclosure, context);
  if (std::any_of(disclosures_.begin(), disclosures_.end(),
                  [&](const Disclosure& known) { return known.key == key; })) {
    return extends;
  }
  if (!extends) FollowUnsigned(disclosure, context.policy.adsb.suite);
  KeepLatest(disclosures_, disclosure);
  return true;
}

void TeslaReceiver::FollowUnsigned(const Disclosure& disclosure, adsb::Suite suite) {
  constexpr int64_t kMostLostKeys = 6;
  if (disclosures_.empty() ||
      !StepsBack(disclosure.key, disclosures_.back().key, kMostLostKeys, suite))
    return;
  // Without a signed key, only its arrival tells a key's interval.
  const int64_t interval = adsb::IntervalOf(disclosure.reception.last) - 1;
  const adsb::Authenticator authenticator(disclosure.key, suite);
  if (std::any_of(FirstFrom(messages_, adsb::StartOf(interval)),
                  FirstFrom(messages_, adsb::StartOf(interval + 1)), [&](const Message& message) {
                    return message.overlay.HasGoodMac(message.kind, authenticator);
                  })) {
    last_in_chain_ = std::max(last_in_chain_, disclosure.reception.last);
  }
}

bool TeslaReceiver::Spend(int64_t hashes, Time time) {
  const Time paid_until =
      std::max(hashes_paid_until_, time - 2 * kMaxHashes * kHashPrice) + hashes * kHashPrice;
  if (paid_until > time) return false;
  hashes_paid_until_ = paid_until;
  return true;
}

void TeslaReceiver::SlowClocks::Note(const Reception& reception, Duration early,
                                     Findings& findings) {
  receivers_ = At(reception.last) | reception.receivers;
  last_ = std::max(last_, reception.last);
  findings.Add({Reason::kClocksDisagree, InSeconds(early)}, reception.last);
}

ReceiverSet TeslaReceiver::SlowClocks::At(Time time) const {
  return time - last_ <= kSlowClockMemory ? receivers_ : 0;
}

bool TeslaReceiver::Extend(Chain& chain, const Disclosure& disclosure, const Context& context) {
  const Policy& policy = context.policy;
  const Time heard = disclosure.reception.last;
  const int64_t most =
      std::min(chain.last, adsb::IntervalOf(heard + policy.freshness)) - chain.known;
  if (most < 0) return false;
  auto steps = StepsBack(disclosure.key, chain.key, std::min(most, kFreeHashes), policy.adsb.suite);
  if (!steps && most > kFreeHashes && most <= kMaxHashes && chain.has_path && Spend(most, heard))
    steps = StepsBack(disclosure.key, chain.key, most, policy.adsb.suite);
  if (!steps) return false;
  const int64_t interval = chain.known + *steps;
  // The first key of a chain may be sent early, since nothing is ever MACed with it.
  if (heard + policy.adsb_clock_bound < adsb::DisclosureOf(interval) &&
      (*steps > 0 || chain.last_authentic != Time())) {
    chain.slow.Note(disclosure.reception, adsb::DisclosureOf(interval) - heard, context.findings);
  }
  if (*steps == 0) return false;

  absl::InlinedVector<adsb::Key, 2> keys = {disclosure.key};
  while (std::ssize(keys) < std::min(*steps, kFreeHashes))
    keys.push_back(adsb::EarlierKey(keys.back(), policy.adsb.suite));
  for (int64_t back = std::ssize(keys) - 1; back >= 0; --back)
    Judge(chain, interval - back, keys[back], context);
  // From here on, a message of these intervals is never looked at by this chain.
  chain.known = interval;
  chain.key = disclosure.key;
  if (chain.has_path)
    messages_.erase(messages_.begin(), FirstFrom(messages_, adsb::StartOf(interval + 1)));
  return true;
}

void TeslaReceiver::Judge(Chain& chain, int64_t interval, const adsb::Key& key,
                          const Context& context) {
  const std::span<Message> messages(FirstFrom(messages_, adsb::StartOf(interval)),
                                    FirstFrom(messages_, adsb::StartOf(interval + 1)));
  if (messages.empty()) return;
  const adsb::Authenticator authenticator(key, context.policy.adsb.suite);
  absl::InlinedVector<const Message*, 20> good;
  for (const Message& message : messages) {
    if (message.overlay.HasGoodMac(message.kind, authenticator)) {
      good.push_back(&message);
    } else if (message.reception.first > chain.first_heard + context.policy.reorder_window) {
      // An earlier one may be of the chain before a restart.
      ++chain.bad_macs;
      chain.last_bad_mac = message.reception.last;
    }
  }
  Accept(chain, good, context);
}

void TeslaReceiver::Accept(Chain& chain, std::span<const Message* const> messages,
                           const Context& context) {
  // TESLA has no VNB or VNA. A message that is not timely never gets this far.
  const auto hand_on = [&](const Reception& reception, std::span<const HeardMessage> covered) {
    const EvidenceFacts facts{{reception.first, reception.last}, reception, covered};
    context.evidence.Accept(chain.signer, Content::Of(facts, context.receivers, context.policy),
                            context);
  };
  std::optional<Reception> of_any;
  std::optional<Reception> of_position;  // Of one that has not been handed on.
  Time last_handed_on;
  const auto hand_on_position = [&] {
    const HeardMessage location{chain.reports.Location(), *of_position};
    hand_on(*of_position, {&location, 1});
    last_handed_on = std::exchange(of_position, std::nullopt)->first;
  };
  for (const Message* const held : messages) {
    const Message& message = *held;
    Reception reception = message.reception;
    reception.receivers &= ~(slow_.At(reception.first) | chain.slow.At(reception.first));
    if (reception.receivers == 0) continue;
    of_any = reception;
    const adsb::Overlay& overlay = message.overlay;
    const bool is_pack = message.kind != adsb::Kind::kLinkedKey;
    const auto read = [&](const adsb::Me& me) {
      if (chain.reports.Add(me, is_pack ? message.sent : reception.first)) of_position = reception;
    };
    if (is_pack) read(overlay.slot(0));
    if (is_pack) read(overlay.slot(1));
    if (adsb::NeedsBaseline(message.kind) &&
        adsb::AddressOf(*overlay.baseline) == overlay.address())
      read(adsb::MeOf(*overlay.baseline));
    if (of_position && of_position->first - last_handed_on >= kTrackPointSpacing)
      hand_on_position();
  }
  if (!of_any) return;
  if (of_position) hand_on_position();
  // Like a Manifest without a Location, these messages are neutral.
  if (last_handed_on == Time()) hand_on(*of_any, {});
  chain.last_authentic = of_any->last;
  last_in_chain_ = std::max(last_in_chain_, of_any->last);
}

void TeslaReceiver::AddSignedKey(const adsb::SignedKey& signed_key, bool sure,
                                 const Reception& reception, const Context& context) {
  const uint64_t digest = DigestOfSigned(signed_key);
  if (refused_.Contains(digest) ||
      std::any_of(chains_.begin(), chains_.end(),
                  [&](const Chain& chain) { return chain.digest == digest; })) {
    return;
  }
  Unchecked unchecked{signed_key, sure, reception.last};
  std::erase_if(unchecked_, [&](const Unchecked& other) {
    unchecked.sure |= other.sure && other.signed_key == signed_key;
    return other.signed_key == signed_key;
  });
  if (sure) context.evidence.NoteSigner(signed_key.det);
  if (!TryToCheck(unchecked, context)) KeepLatest(unchecked_, unchecked);
}

bool TeslaReceiver::TryToCheck(const Unchecked& unchecked, const Context& context) {
  const adsb::SignedKey& signed_key = unchecked.signed_key;
  const KeyStore::Keys keys = context.evidence.KeysOf(signed_key.det, context);
  if (keys.empty()) return false;
  const drip::Bytes signed_bytes = signed_key.SignedBytes(*context.demand.address);
  for (const drip::PublicKey& key : keys) {
    if (!drip::SignatureIsGood(key, signed_bytes, signed_key.signature)) continue;
    context.evidence.NoteSigner({signed_key.det, key}, false);
    AddChain({signed_key.det, key}, unchecked, context);
    return true;
  }
  if (!unchecked.sure) return true;
  refused_.Add(DigestOfSigned(signed_key));
  context.evidence.NoteSigner({signed_key.det, keys.front()}, true);
  context.findings.Add(Reason::kBadSignature, unchecked.time);
  return true;
}

void TeslaReceiver::AddChain(const drip::Identity& signer, const Unchecked& checked,
                             const Context& context) {
  const adsb::SignedKey& signed_key = checked.signed_key;
  const int64_t first = adsb::IntervalOf(signed_key.start);
  const int64_t last = first + signed_key.length;
  const adsb::Suite suite = context.policy.adsb.suite;
  for (Chain& chain : chains_) {
    const int64_t ahead = first - chain.known;
    if (chain.signer != signer || std::abs(ahead) > kFreeHashes || first > chain.last) continue;
    if ((ahead >= 0 ? StepsBack(signed_key.key, chain.key, ahead, suite)
                    : StepsBack(chain.key, signed_key.key, -ahead, suite)) == std::abs(ahead)) {
      chain.last = std::max(chain.last, last);
      chain.digest = DigestOfSigned(signed_key);
      return;
    }
  }
  if (chains_.size() == kMaxOfEach) {
    chains_.erase(
        std::min_element(chains_.begin(), chains_.end(), [](const Chain& a, const Chain& b) {
          return std::pair(a.has_path, a.last_authentic) < std::pair(b.has_path, b.last_authentic);
        }));
  }
  // Whoever has the signed key has all before it, so only later intervals can be authentic.
  Chain& chain = chains_.emplace_back(
      Chain{signer, last, first, signed_key.key, DigestOfSigned(signed_key), checked.time});
  chain.has_path =
      context.keys.FetchPath(signer, checked.time, context.demand).status == PathStatus::kGood;
  for (const Disclosure& disclosure : disclosures_) Extend(chain, disclosure, context);
}

void TeslaReceiver::Settle(Time now, const Context& context) {
  std::erase_if(unchecked_, [&](const Unchecked& unchecked) {
    return TryToCheck(unchecked, context) || now - unchecked.time > context.policy.path_wait;
  });
  messages_.erase(messages_.begin(), FirstFrom(messages_, now - kFreeHashes * adsb::kInterval));
  for (Chain& chain : chains_) {
    if (!chain.has_path && !disclosures_.empty()) {
      const Disclosure& latest = disclosures_.back();
      chain.has_path =
          context.keys.FetchPath(chain.signer, latest.reception.last, context.demand).status ==
          PathStatus::kGood;
      if (chain.has_path) Extend(chain, latest, context);
    }
    // Anyone can start a chain under any address, and honest MACs are bad under that.
    if (chain.has_path && chain.bad_macs > 0)
      context.findings.Add(Reason::kBadMac, chain.last_bad_mac, std::exchange(chain.bad_macs, 0));
  }
}

void TeslaReceiver::AddWaitingFindings(Time time, Findings& findings) const {
  if (!unchecked_.empty()) {
    findings.Add(Reason::kKeyUnknown, unchecked_.back().time);
  } else if (chains_.empty() && !(messages_.empty() && disclosures_.empty())) {
    findings.Add(Reason::kNoSignedKey, time);
  } else if (!chains_.empty() &&
             std::all_of(chains_.begin(), chains_.end(),
                         [](const Chain& chain) { return chain.last_authentic == Time(); })) {
    findings.Add(Reason::kAwaitingDisclosure, time);
  }
}

const ReportReader* TeslaReceiver::ReportsOf(const drip::Det& det) const {
  const Chain* latest = nullptr;
  for (const Chain& chain : chains_) {
    if (chain.signer.det == det &&
        chain.last_authentic > (latest != nullptr ? latest->last_authentic : Time())) {
      latest = &chain;
    }
  }
  return latest != nullptr ? &latest->reports : nullptr;
}

size_t TeslaReceiver::Footprint() const {
  return FootprintOf(messages_) + FootprintOf(disclosures_) + FootprintOf(unchecked_) +
         FootprintOf(chains_) + refused_.Footprint();
}

}  // namespace dime::verifier
