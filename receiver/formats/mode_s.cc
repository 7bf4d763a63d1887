// The two forms in which dump1090 and its kin pass on what they hear.
#include <absl/strings/ascii.h>

#include "drip/adsb/bits.h"
#include "drip/adsb/squitter.h"
#include "receiver/formats/format.h"
#include "receiver/formats/line_reader.h"

namespace dime::receiver {
namespace {

constexpr uint8_t kBeastEscape = 0x1A;
constexpr size_t kCounterSize = 6;

// `counter` is empty, or counts at 12 MHz from any start.
absl::Status AddModeS(drip::ByteView counter, drip::ByteView data, Collector& out) {
  const uint64_t ticks = counter.empty() ? 0 : drip::adsb::BitsAt(counter, 0, 48);
  // Multilateration results and converted UAT reports are marked so. No aircraft sent them.
  const bool is_made_up = ticks >> 8 == 0xFF004D4C41;
  if (!drip::adsb::IsSquitter(data) || is_made_up) {
    ++out.report().other_packets;
    return absl::OkStatus();
  }
  if (drip::adsb::Crc24(data) != 0) {
    ++out.report().bad_checksums;
    return absl::OkStatus();
  }
  drip::Frame frame{.address = drip::Address::OfAircraft(drip::adsb::AddressOf(data)),
                    .transport = drip::Transport::kAdsb};
  frame.set_data(data);
  return out.Add(std::move(frame),
                 ticks == 0 ? std::nullopt : std::optional(Time(Duration(ticks / 12))));
}

// Zero for a type that carries no reply.
size_t BeastDataSize(uint8_t type) {
  return type == '1' ? 2 : type == '2' ? 7 : type == '3' ? 14 : 0;
}

class Beast final : public Format {
 public:
  absl::StatusOr<bool> Step(Input& input, Collector& out) override {
    out.report().format = "Beast";
    const drip::ByteView start = input.Peek(2);
    if (start.size() < 2) return false;
    const size_t data_size = BeastDataSize(start[1]);
    // Other types and stray bytes are passed over, up to the next escape that is not doubled.
    if (start[0] != kBeastEscape || data_size == 0) {
      input.Take(start[0] == kBeastEscape ? 2 : 1);
      return true;
    }
    input.Take(2);
    out.Advance("frame");
    drip::Bytes body;
    while (body.size() < kCounterSize + 1 + data_size) {
      drip::ByteView next = input.Peek(1);
      const size_t size = !next.empty() && next[0] == kBeastEscape ? 2 : 1;
      next = input.Peek(size);
      if (next.size() < size) return absl::DataLossError("the file is cut short in this frame");
      if (next.back() != next.front()) {
        out.Refuse("the next frame begins inside this one");
        return true;
      }
      body.push_back(input.Take(size)[0]);
    }
    const drip::ByteView all(body);
    DIME_RETURN_IF_ERROR(AddModeS(all.first(kCounterSize), all.last(data_size), out));
    return true;
  }
};

bool IsAvrLine(std::string_view line) {
  return line.size() > 2 && line.ends_with(';') && line.find_first_of("*:@%<") == 0;
}

class Avr final : public LineReader {
 public:
  absl::Status Read(std::string_view line, Collector& out) override {
    out.report().format = "AVR";
    if (!IsAvrLine(line))
      return Invalid("'", drip::Escaped(line, 30), "' is not like *8D40...9BE4;");
    DIME_ASSIGN_OR_RETURN(const drip::Bytes bytes, drip::FromHex(line.substr(1, line.size() - 2)));
    drip::ByteReader reader(bytes);
    const drip::ByteView counter = reader.Take(line[0] == '*' || line[0] == ':' ? 0 : kCounterSize);
    if (line[0] == '<') reader.Skip(1);
    const drip::ByteView data = reader.Rest();
    if (data.size() != 2 && data.size() != 7 && data.size() != 14)
      return Invalid("a reply has 2, 7 or 14 bytes, not ", data.size());
    return AddModeS(counter, data, out);
  }
};

}  // namespace

std::unique_ptr<Format> DetectBeast(Input& input) {
  // A recording may begin inside a frame. Text is not waited for, since it may come slowly.
  constexpr size_t kLongestFrame = 48;
  const drip::ByteView first = input.Peek(4);
  if (std::ranges::all_of(first, [](uint8_t byte) {
        return absl::ascii_isprint(byte) || absl::ascii_isspace(byte);
      }))
    return nullptr;
  const drip::ByteView start = input.Peek(first[0] == kBeastEscape ? 2 : kLongestFrame);
  const auto begins_frame = [](uint8_t byte, uint8_t type) {
    return byte == kBeastEscape && (BeastDataSize(type) > 0 || type >= 0xE3);
  };
  return std::ranges::adjacent_find(start, begins_frame) != start.end() ? std::make_unique<Beast>()
                                                                        : nullptr;
}

std::unique_ptr<LineReader> DetectAvr(std::string_view line) {
  return IsAvrLine(line) ? std::make_unique<Avr>() : nullptr;
}

}  // namespace dime::receiver
