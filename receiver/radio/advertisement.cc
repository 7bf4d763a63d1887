#include "receiver/radio/advertisement.h"

namespace dime::receiver {
namespace {

// Service data, ASTM's 16-bit UUID, and the application code of Open Drone ID.
constexpr std::array<uint8_t, 4> kRemoteIdTag = {0x16, 0xFA, 0xFF, 0x0D};
constexpr size_t kMaxAdvertisingData = 1650;
constexpr size_t kMaxOpenAdvertisements = 256;
// A pointer reaches at most 2.46 s ahead (Core specification, volume 6, B 2.3.4.5).
constexpr Duration kLongestPointer = 3s;
// Advertisements of one set are at least this far apart (B 4.4.2.2), so parts that are closer
// belong to one.
constexpr Duration kShortestAdvertisingInterval = 20ms;
// A part starts within 300 microseconds of when its pointer says, but a capture's times may be
// those of the host.
constexpr Duration kPointerSlack = 1ms;
constexpr Duration kCaptureClockSlack = 250ms;

bool BeginsRemoteId(drip::ByteView data) {
  Packet found;
  ReadAdvertisingData({}, drip::Transport::kUnknown, data, found);
  return found.AnnouncesRemoteId();
}

}  // namespace

drip::Address ReadBluetoothAddress(drip::ByteReader& reader) {
  auto bytes = reader.Array<6>();
  std::reverse(bytes.begin(), bytes.end());
  return drip::Address(bytes);
}

bool ReadAdvertisingData(drip::Address address, drip::Transport transport, drip::ByteView data,
                         Packet& out) {
  out.traffic = Traffic::kAdvertisement;
  drip::ByteReader reader(data);
  bool whole = true;
  while (reader.remaining() > 0) {
    const size_t size = reader.U8();
    whole = size <= reader.remaining();
    drip::ByteReader structure(reader.Take(whole ? size : reader.remaining()));
    if (structure.Array<4>() != kRemoteIdTag) continue;
    if (whole) {
      out.Add(address, transport, structure.Rest());
    } else {
      out.defect = "the Remote ID service data runs past the end of the advertisement";
    }
  }
  return whole;
}

AdvertisementJoiner::Open AdvertisementJoiner::Extend(const Part& part) {
  Open alone{part.address, drip::ToBytes(part.data), part.time, part.next_in};
  auto held = open_.extract(part.key);
  if (!held) return alone;
  Open& open = held.mapped();
  const Duration gap = part.time && open.time ? Apart(*part.time, *open.time) : Duration();
  if (gap > (open.next_in ? *open.next_in + kCaptureClockSlack : kLongestPointer)) return alone;
  if (part.is_known_start) {
    // Two transmitters with one key leave open whose part comes next.
    const bool is_other = open.address != part.address && (open.address || part.data.empty());
    alone.is_ambiguous = part.more_follows && (open.is_ambiguous || is_other);
    return alone;
  }
  if (!open.data.empty() && BeginsRemoteId(part.data)) return alone;
  open.is_joined |= !open.data.empty();
  open.is_doubtful |= open.next_in ? std::chrono::abs(gap - *open.next_in) > kPointerSlack
                                   : gap >= kShortestAdvertisingInterval;
  drip::Append(open.data, part.data);
  open.time = part.time;
  open.next_in = part.next_in;
  return std::move(open);
}

void AdvertisementJoiner::Add(const Part& part, drip::Transport transport, Packet& out) {
  Open open = Extend(part);
  Packet found;
  const bool fits =
      ReadAdvertisingData(open.address.value_or(drip::Address()), transport, open.data, found);
  out.traffic = open.data.empty() && part.more_follows ? Traffic::kAuxiliaryPointer : found.traffic;
  const bool is_last = !part.more_follows && !part.is_truncated;
  // Joined data is believed only if its lengths add up, since a part may be missing from it.
  const bool is_whole = open.is_joined ? is_last && fits : is_last || !found.broadcasts.empty();
  if (is_whole && open.address && !open.is_ambiguous) {
    out.unfinished -= open.is_counted ? 1 : 0;
    if (found.defect != nullptr) out.defect = found.defect;
    for (Broadcast& broadcast : found.broadcasts) {
      broadcast.may_be_repacked = open.is_doubtful;
      out.broadcasts.push_back(std::move(broadcast));
    }
    return;
  }
  if (found.AnnouncesRemoteId() && !std::exchange(open.is_counted, true)) ++out.unfinished;
  if (!part.more_follows || open.data.size() > kMaxAdvertisingData) return;
  if (open_.size() == kMaxOpenAdvertisements) {
    open_.erase(
        std::ranges::min_element(open_, {}, [](const auto& entry) { return entry.second.time; }));
  }
  open_.emplace(part.key, std::move(open));
}

}  // namespace dime::receiver
