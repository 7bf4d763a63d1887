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

constexpr uint8_t kRadarcapeStatus = '4';
constexpr size_t kRadarcapeStatusSize = 14;
constexpr uint8_t kReadsbTime = 0xE8;

uint64_t TicksOf(drip::ByteView counter) {
  return counter.empty() ? 0 : drip::adsb::BitsAt(counter, 0, 48);
}

// Multilateration results and converted UAT reports are marked so. No aircraft sent them.
bool IsMadeUp(uint64_t ticks) { return ticks >> 8 == 0xFF004D4C41; }

// A receiver counts at 12 MHz from any start. It sends all zeros or all ones if it has no counter.
std::optional<Time> TimeOfTicks(uint64_t ticks) {
  if (ticks == 0 || ticks == 0xFFFF'FFFF'FFFF) return std::nullopt;
  return Time(Duration(ticks / 12));
}

// Keeps the time rising for a clock that starts again after each period.
class WrappingClock {
 public:
  Time At(Duration reading, Duration period) {
    if (last_ - reading > period / 2) passed_ += period;
    last_ = reading;
    return Time(passed_ + reading);
  }

 private:
  Duration last_{};
  Duration passed_{};
};

absl::Status AddModeS(uint64_t ticks, std::optional<Time> time, drip::ByteView data,
                      Collector& out) {
  if (!drip::adsb::IsSquitter(data) || IsMadeUp(ticks)) {
    out.Count(Traffic::kModeS);
    return absl::OkStatus();
  }
  if (drip::adsb::Crc24(data) != 0) {
    ++out.report().bad_checksums;
    return absl::OkStatus();
  }
  drip::Frame frame{.address = drip::Address::OfAircraft(drip::adsb::AddressOf(data)),
                    .transport = drip::Transport::kAdsb};
  frame.set_data(data);
  return out.Add(std::move(frame), time);
}

// Zero for a type that carries neither a reply nor a status.
size_t BeastDataSize(uint8_t type) {
  if (type == kRadarcapeStatus) return kRadarcapeStatusSize;
  return type == '1' ? 2 : type == '2' ? 7 : type == '3' ? 14 : 0;
}

class Beast final : public Format {
 public:
  absl::StatusOr<bool> Step(Input& input, Collector& out) override {
    const drip::ByteView start = input.Peek(2);
    if (start.size() < 2) return false;
    if (std::exchange(out.report().format, "Beast").empty()) FindFirstStatus(input.held());
    const uint8_t type = start[1];
    if (start[0] == kBeastEscape && type == kReadsbTime) return ReadWallClock(input);
    const size_t data_size = BeastDataSize(type);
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
    if (type == kRadarcapeStatus) {
      has_gps_time_ = SaysGpsTime(all[kCounterSize + 1]);
      out.Count(Traffic::kReceiverStatus);
      return true;
    }
    const uint64_t ticks = TicksOf(all.first(kCounterSize));
    DIME_RETURN_IF_ERROR(AddModeS(ticks, TimeOf(ticks), all.last(data_size), out));
    return true;
  }

 private:
  static bool SaysGpsTime(uint8_t settings) { return (settings & 0x10) != 0; }

  // A Radarcape says how it counts only once a second, and frames may come before that.
  void FindFirstStatus(drip::ByteView bytes) {
    for (size_t i = 0; i + 1 < bytes.size(); ++i) {
      if (bytes[i] != kBeastEscape || bytes[++i] != kRadarcapeStatus) continue;
      for (size_t left = kCounterSize + 1; left > 0 && i + 1 < bytes.size(); --left)
        i += bytes[i + 1] == kBeastEscape ? 2 : 1;
      has_gps_time_ = i + 1 < bytes.size() && SaysGpsTime(bytes[i + 1]);
      return;
    }
  }

  // readsb's dumps put Unix milliseconds before the frames, and do not escape them.
  absl::StatusOr<bool> ReadWallClock(Input& input) {
    drip::ByteReader reader(input.Take(10));
    reader.Skip(2);
    const uint64_t low = reader.U32Le();
    const uint64_t milliseconds = low | uint64_t{reader.U32Le()} << 32;
    if (!reader.ok()) return absl::DataLossError("the file is cut short after this frame");
    if (milliseconds / 1000 < static_cast<uint64_t>(ToUnixSeconds(kLatestTime)))
      wall_clock_ = Time(std::chrono::milliseconds(milliseconds));
    return true;
  }

  std::optional<Time> TimeOf(uint64_t ticks) {
    if (wall_clock_) return wall_clock_;
    if (!has_gps_time_ || !TimeOfTicks(ticks) || IsMadeUp(ticks)) return TimeOfTicks(ticks);
    // The top 18 bits are seconds of the day, and the rest nanoseconds.
    return day_.At(std::chrono::seconds(ticks >> 30) + Duration((ticks & 0x3FFF'FFFF) / 1000), 24h);
  }

  std::optional<Time> wall_clock_;
  bool has_gps_time_ = false;
  WrappingClock day_;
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
    DIME_ASSIGN_OR_RETURN(const drip::Bytes bytes,
                          drip::FromHex(line.substr(1, line.find(';') - 1)));
    drip::ByteReader reader(bytes);
    const drip::ByteView counter = reader.Take(line[0] == '*' || line[0] == ':' ? 0 : kCounterSize);
    if (line[0] == '<') reader.Skip(1);
    const drip::ByteView data = reader.Rest();
    if (data.size() != 2 && data.size() != 7 && data.size() != 14)
      return Invalid("a reply has 2, 7 or 14 bytes, not ", data.size());
    const uint64_t ticks = TicksOf(counter);
    const std::string_view more = line.substr(line.find(';') + 1);
    if (more.empty()) return AddModeS(ticks, TimeOfTicks(ticks), data, out);
    DIME_ASSIGN_OR_RETURN(const Time time, AirspyTime(more));
    return AddModeS(ticks, time, data, out);
  }

 private:
  // Airspy adds a counter of 32 bits, its rate in units of 2 MHz, and the signal.
  absl::StatusOr<Time> AirspyTime(std::string_view fields) {
    std::array<uint8_t, 4> counter{};
    std::array<uint8_t, 1> rate{};
    if (fields.size() < 12 || !drip::FromPlainHex(fields.substr(0, 8), counter) ||
        !drip::FromPlainHex(fields.substr(9, 2), rate) || rate[0] == 0)
      return Invalid("'", drip::Escaped(fields, 30), "' is not Airspy's counter, clock and signal");
    const int64_t megahertz = 2 * int64_t{rate[0]};
    return counter_.At(Duration(drip::adsb::BitsAt(counter, 0, 32) / megahertz),
                       Duration((int64_t{1} << 32) / megahertz));
  }

  WrappingClock counter_;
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
