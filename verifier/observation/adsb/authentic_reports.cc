#include "verifier/observation/adsb/authentic_reports.h"

#include "verifier/support/digest.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxAuthenticMessages = 128;

// Returns the position that the message gives, after those that `reader` has read.
std::optional<drip::Message> ReadPosition(const MacedMessage& message, ReportReader& reader) {
  namespace adsb = drip::adsb;
  const adsb::Overlay& overlay = message.overlay;
  const bool is_pack = message.kind != adsb::Kind::kLinkedKey;
  const Time time = is_pack ? message.sent : message.copies.front().first;
  bool has_moved = false;
  if (is_pack) has_moved |= reader.Add(overlay.slot(0), time);
  if (is_pack) has_moved |= reader.Add(overlay.slot(1), time);
  if (adsb::NeedsBaseline(message.kind) && adsb::AddressOf(*overlay.baseline) == overlay.address())
    has_moved |= reader.Add(adsb::MeOf(*overlay.baseline), time);
  return has_moved ? std::optional(reader.Location()) : std::nullopt;
}

}  // namespace

bool AuthenticReports::Has(const MacedMessage& message) const {
  return std::any_of(entries_.rbegin(), entries_.rend(), [&](const Entry& entry) {
    return entry.message.sent == message.sent && entry.message.overlay == message.overlay;
  });
}

void AuthenticReports::Add(MacedMessage message, Duration life, Visit visit) {
  auto place = std::ranges::partition_point(
      entries_, [&](const Entry& entry) { return entry.message.sent < message.sent; });
  while (place != entries_.end() && place->message.sent == message.sent &&
         place->message.overlay != message.overlay)
    ++place;
  if (place != entries_.end() && place->message.sent == message.sent) {
    auto& copies = place->message.copies;
    for (const Reception& copy : message.copies) {
      if (std::ranges::count(copies, copy.receiver, &Reception::receiver) > 0) continue;
      copies.push_back(copy);
      visit(message, {&copy, 1}, place->location);
    }
    return;
  }

  const bool is_last = place == entries_.end();
  const auto added = entries_.insert(place, {std::move(message)});
  if (!is_last) reader_ = before_;
  for (auto entry = is_last ? added : entries_.begin(); entry != entries_.end(); ++entry) {
    const std::optional<drip::Message> location = ReadPosition(entry->message, reader_);
    if (entry != added && (entry->location || !location)) continue;
    entry->location = location;
    visit(entry->message, entry->message.copies, location);
  }

  // They go a few seconds' worth at a time, since the others have to move up.
  const Time newest = entries_.back().message.sent;
  if (newest - entries_.front().message.sent <= life + drip::adsb::kInterval &&
      entries_.size() <= kMaxAuthenticMessages)
    return;
  auto kept = entries_.begin();
  do {
    ReadPosition(kept->message, before_);
  } while (newest - (++kept)->message.sent > life);
  entries_.erase(entries_.begin(), kept);
}

size_t AuthenticReports::Footprint() const {
  size_t bytes = FootprintOf(entries_);
  for (const Entry& entry : entries_) bytes += FootprintOf(entry.message.copies);
  return bytes;
}

}  // namespace dime::verifier
