#include "verifier/observation/message_log.h"

#include <bitset>

#include "verifier/support/digest.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxMessagesOfType = 256;
constexpr size_t kMaxLoggedMessages = 5 * kMaxMessagesOfType;
constexpr size_t kMaxCopiesPerReceiver = 32;

// Returns whether the entry has gained anything.
bool AddCopy(const MessageLog::Copy& copy, MessageLog::Entry& entry) {
  if (!entry.is_location()) {
    const bool is_earlier = copy.time < entry.copies.front().time;
    if (is_earlier) entry.copies.front() = copy;
    return is_earlier;
  }
  size_t own = 0;
  for (const MessageLog::Copy& known : entry.copies) {
    if (known.receiver != copy.receiver) continue;
    if (known.time == copy.time || ++own == kMaxCopiesPerReceiver) return false;
  }
  entry.copies.push_back(copy);
  return true;
}

}  // namespace

std::optional<uint8_t> MessageLog::Entry::PlaceIn(std::span<const drip::Hash64> hashes) const {
  for (size_t place = hashes.size(); place-- > 0;) {
    if (hashes[place] == hash || hashes[place] == pack_hash) return place;
  }
  return std::nullopt;
}

MessageLog::Added MessageLog::Add(const HeardMessage& heard,
                                  const std::optional<drip::Hash64>& pack_hash,
                                  const Policy& policy) {
  const Reception& reception = heard.reception;
  const Copy copy{reception.first, 0, reception.receiver, reception.time_is_guess,
                  reception.may_be_repacked};
  const auto digest = static_cast<uint16_t>(DigestOf(heard.message));
  const Entry* same_message = nullptr;
  size_t index = 0;
  for (const auto& [start, size] : {tags_.array_one(), tags_.array_two()}) {
    for (const Tag* tag = start; tag != start + size; ++tag, ++index) {
      if (tag->digest != digest || entries_[index].message != heard.message) continue;
      Entry& entry = entries_[index];
      same_message = &entry;
      // Some messages are sent unchanged for the whole flight. Each is logged again well before its
      // entry is too old, or the Manifest just after that moment would not cover it.
      if (entry.pack_hash == pack_hash &&
          Apart(copy.time, entry.copies.front().time) <= policy.manifest_reach / 2) {
        return {AddCopy(copy, entry) ? &entry : nullptr, false};
      }
    }
  }
  const drip::Hash64 hash = same_message ? same_message->hash : drip::MessageHash(heard.message);
  MakeRoomFor(drip::TypeOf(heard.message));
  entries_.push_back({{copy}, hash, pack_hash, heard.message});
  tags_.push_back({digest, hash[0], pack_hash.value_or(hash)[0]});
  return {&entries_.back(), same_message == nullptr};
}

void MessageLog::MakeRoomFor(drip::MessageType type) {
  const auto is_of_type = [&](const Entry& entry) { return drip::TypeOf(entry.message) == type; };
  if (entries_.size() >= kMaxMessagesOfType &&
      std::count_if(entries_.begin(), entries_.end(), is_of_type) >=
          ptrdiff_t{kMaxMessagesOfType}) {
    const auto oldest = std::find_if(entries_.begin(), entries_.end(), is_of_type);
    tags_.rerase(tags_.begin() + (oldest - entries_.begin()));
    entries_.rerase(oldest);
  }
  MakeRoom(entries_, kMaxLoggedMessages);
  MakeRoom(tags_, kMaxLoggedMessages);
}

MessageLog::Listed MessageLog::ListedBy(std::span<const drip::Hash64> hashes) {
  std::bitset<256> first_bytes;
  for (const drip::Hash64& hash : hashes) first_bytes[hash[0]] = true;
  Listed listed;
  size_t index = 0;
  for (const auto& [start, size] : {tags_.array_one(), tags_.array_two()}) {
    for (const Tag* tag = start; tag != start + size; ++tag, ++index) {
      if (!first_bytes[tag->hash] && !first_bytes[tag->pack_hash]) continue;
      if (const auto place = entries_[index].PlaceIn(hashes))
        listed.emplace_back(&entries_[index], *place);
    }
  }
  return listed;
}

void MessageLog::ForgetBefore(Time time, Time if_passed) {
  const auto is_old = [&](const Copy& copy) {
    return copy.time < (copy.passed_under != 0 ? if_passed : time);
  };
  for (size_t index = 0; index < entries_.size();) {
    const auto& copies = entries_[index].copies;
    if (copies.front().time >= if_passed) return;
    if (std::ranges::all_of(copies, is_old)) {
      entries_.rerase(entries_.begin() + index);
      tags_.rerase(tags_.begin() + index);
    } else {
      ++index;
    }
  }
}

size_t MessageLog::Footprint() const {
  size_t bytes = FootprintOf(entries_) + FootprintOf(tags_);
  for (const Entry& entry : entries_) bytes += FootprintOf(entry.copies);
  return bytes;
}

}  // namespace dime::verifier
