#include "transmitter/autopilot.h"

#include <bit>
#include <cmath>

#include "transmitter/mavlink_fields.h"

namespace dime::transmitter {
namespace {

using receiver::mavlink::Scan;

// A message is known by its ID and the byte that stands for its layout (common.xml).
constexpr uint32_t Kind(uint32_t id, uint8_t crc_extra) { return id << 8 | crc_extra; }
enum MessageKind : uint32_t {
  kHeartbeat = Kind(0, 50),
  kSystemTime = Kind(2, 137),
  kRawFix = Kind(24, 24),
  kCommand = Kind(76, 152),
  kTimeSync = Kind(111, 34),
  kBasicIdMessage = Kind(12900, 114),
  kLocationMessage = Kind(12901, 254),
  kSelfIdMessage = Kind(12903, 249),
  kSystemMessage = Kind(12904, 77),
  kOperatorIdMessage = Kind(12905, 49),
  kArmStatus = Kind(12918, 139),
  kSystemUpdate = Kind(12919, 7),
};

// Remote ID modules are the components 236 to 238, and report on the aircraft that they hear.
constexpr uint8_t kFirstModule = 236;
constexpr uint8_t kLastModule = 238;
constexpr uint8_t kNoAutopilot = 8;
constexpr uint8_t kPx4 = 12;
enum FlightStatus : uint8_t { kOnGround = 1, kAirborne = 2, kInEmergency = 3 };
constexpr size_t kOtherAircraftSize = 20;
// A stream that has been silent for this long is asked for, and then again at this interval.
constexpr Duration kStreamPatience = 3s;

// Returns where a Remote ID message names its target. The aircraft that it is about follows that.
std::optional<size_t> TargetOffset(uint32_t kind) {
  switch (kind) {
    case kBasicIdMessage:
    case kSelfIdMessage:
    case kOperatorIdMessage:
      return 0;
    case kSystemUpdate:
      return 16;
    case kSystemMessage:
      return 28;
    case kLocationMessage:
      return 30;
    default:
      return std::nullopt;
  }
}

std::optional<Time> AsUnixTime(uint64_t microseconds) {
  if (microseconds > static_cast<uint64_t>(kLatestTime.time_since_epoch().count()))
    return std::nullopt;
  const Time time{Duration(microseconds)};
  return drip::IsWallClock(time) ? std::optional(time) : std::nullopt;
}

// Some senders put their uptime here, so a time far from the present counts as none.
std::optional<Time> SystemTimeNear(uint32_t stamp, Time now) {
  const Time time = drip::FromF3411Time(stamp);
  return time <= now + 1min && time > now - 24h ? std::optional(time) : std::nullopt;
}

drip::System SystemOf(const Fields& fields, Time now) {
  return {.classification = fields.U8(51),
          .operator_position_source = fields.U8(50),
          .operator_position = fields.Place(0),
          .aircraft_count = std::max<uint16_t>(fields.U16(24), 1),
          .area_radius_m = fields.U16(26),
          .area_ceiling_m = fields.Altitude(8),
          .area_floor_m = fields.Altitude(12),
          .eu_category = fields.U8(52),
          .eu_class = fields.U8(53),
          .operator_altitude_m = fields.Altitude(16),
          .time = SystemTimeNear(fields.U32(20), now)};
}

// Mission Planner fills the fields that it leaves empty with spaces.
bool IsBlank(drip::ByteView field) {
  return std::ranges::all_of(field, [](uint8_t byte) { return byte == 0 || byte == ' '; });
}

// Returns the payload of MAV_CMD_SET_MESSAGE_INTERVAL.
drip::Bytes StreamRequest(uint32_t kind, Duration interval, uint8_t system, uint8_t component) {
  constexpr uint16_t kSetMessageInterval = 511;
  drip::Bytes payload;
  for (const int64_t parameter : std::array<int64_t, 7>{kind >> 8, interval / 1us})
    drip::AppendU32Le(payload, std::bit_cast<uint32_t>(static_cast<float>(parameter)));
  drip::AppendU16Le(payload, kSetMessageInterval);
  payload.insert(payload.end(), {system, component});
  return payload;
}

// An autopilot answers TIMESYNC with the nanoseconds that it was sent. Others on the link ask too,
// so ours end in our component's number.
drip::Bytes EchoRequest(const Moment& now) {
  const uint64_t stamp = now.steady / 1us * 1000 + kFirstModule;
  drip::Bytes payload(8);
  drip::AppendU32Le(payload, stamp & UINT32_MAX);
  drip::AppendU32Le(payload, stamp >> 32);
  return payload;
}

void TakeEcho(const Fields& fields, Navigation& navigation, const Moment& now) {
  const Duration round_trip = now.steady - Duration(fields.U64(8) / 1000);
  if (fields.U64(0) != 0 && fields.U64(8) % 1000 == kFirstModule && round_trip >= 0s &&
      round_trip < 1h)
    navigation.NoteRoundTrip(round_trip, now);
}

bool IsRecent(const std::optional<Duration>& arrival, const Moment& now) {
  return arrival && now.steady - *arrival <= Navigation::kFixLife;
}

}  // namespace

bool Autopilot::Take(const Scan& message, Knowledge& knowledge, const Moment& now) {
  const uint32_t kind = Kind(message.id, message.crc_extra);
  if (message.component >= kFirstModule && message.component <= kLastModule) return false;
  if (kind == kHeartbeat) return TakeHeartbeat(message, knowledge, now);
  if (!component_ || has_rival_ || now.steady < trusted_from_) return false;
  drip::Bytes payload = message.payload;
  payload.resize(UINT8_MAX);
  const bool is_autopilots = message.system == system_ && message.component == component_;
  if (const std::optional<size_t> target = TargetOffset(kind)) {
    if (!IsBlank(drip::ByteView(payload).subspan(*target + 2, kOtherAircraftSize))) return false;
    // Mission Planner addresses all systems, which can mean ours only while there is no other.
    const bool is_for_us =
        payload[*target] == system_ ||
        (payload[*target] == 0 && ground_stations_[message.system] && !has_other_autopilot_);
    if (is_autopilots || is_for_us) TakeStatement(kind, is_autopilots, payload, knowledge, now);
  }
  if (is_autopilots && (kind == kLocationMessage || kind == kRawFix || kind == kSystemTime))
    arrivals_[kind] = now.steady;
  if (is_autopilots && kind == kLocationMessage) TakeLocation(payload, knowledge, now);
  if (is_autopilots && kind == kRawFix) TakeRawFix(payload, knowledge, now);
  if (is_autopilots && kind == kSystemTime) TakeSystemTime(payload, knowledge, now);
  if (is_autopilots && kind == kTimeSync) TakeEcho(Fields(payload), knowledge.navigation, now);
  knowledge.may_be_airborne = MayBeAirborne(now);
  return false;
}

// A ground station sends these too, either to the module itself or through the autopilot.
void Autopilot::TakeStatement(uint32_t kind, bool is_autopilots, drip::ByteView payload,
                              Knowledge& knowledge, const Moment& now) {
  const Fields fields(payload);
  const Time time = knowledge.navigation.BestTime(now);
  // ArduPilot repeats what it knows, which is nothing if the ground station speaks to us instead.
  if (!is_autopilots) told_directly_.insert(kind);
  const bool has_text =
      kind == kSelfIdMessage || kind == kOperatorIdMessage || kind == kBasicIdMessage;
  if (is_autopilots && has_text && told_directly_.contains(kind) && IsBlank(payload.subspan(23)))
    return;
  if (kind == kBasicIdMessage) knowledge.aircraft_type = fields.U8(23) & 0x0F;
  if (kind == kSelfIdMessage) knowledge.self_id = {fields.U8(22), fields.Text(23, 23)};
  if (kind == kOperatorIdMessage) knowledge.operator_id = {fields.U8(22), fields.Text(23, 20)};
  if (kind == kSystemMessage) {
    // ArduPilot sends zeros until a ground station has spoken. They are not altitudes of 0 m.
    const bool is_empty = drip::AllZero(payload.first(20)) && drip::AllZero(payload.subspan(51));
    systems_.Note(is_empty ? std::nullopt : std::optional(SystemOf(fields, time)), now.steady);
  }
  if (kind == kSystemUpdate && fields.Place(0)) {
    systems_.NoteUpdate({.operator_position = fields.Place(0),
                         .operator_altitude_m = fields.Altitude(8),
                         .time = SystemTimeNear(fields.U32(12), time)},
                        now.steady);
  }
  knowledge.system = systems_.At(now.steady);
}

bool Autopilot::Lacks(uint32_t kind, const Moment& now) const {
  const auto arrival = arrivals_.find(kind);
  return arrival == arrivals_.end() || now.steady - arrival->second > kStreamPatience;
}

// A link that stalls or falls behind both causes a problem and hides that the aircraft has armed.
bool Autopilot::IsSafeOnGround(const Navigation& navigation, const Moment& now) const {
  constexpr Duration kOneHeartbeat = 1500ms;
  return now.steady - arrivals_.at(kHeartbeat) <= kOneHeartbeat && !navigation.IsSourceLate(now) &&
         !is_armed_ && status_ != kAirborne;
}

bool Autopilot::MayBeAirborne(const Moment& now) const {
  if (status_ == kOnGround) return false;
  // Raw fixes may come more often than Locations, so the first of those is given time to arrive.
  return status_ == kAirborne || status_ == kInEmergency || is_armed_ ||
         now.steady < std::max(first_heard_, trusted_from_) + Navigation::kFixLife;
}

void Autopilot::Distrust(const std::string& cause, Knowledge& knowledge, const Moment& now) {
  constexpr Duration kTwoHeartbeats = 2500ms;
  knowledge = {.may_be_airborne = true, .source_problem = cause};
  status_ = 0;
  systems_ = {};
  trusted_from_ = now.steady + kTwoHeartbeats;
}

bool Autopilot::TakeHeartbeat(const Scan& message, Knowledge& knowledge, const Moment& now) {
  constexpr uint8_t kGroundStation = 6;
  constexpr uint8_t kArmed = 0x80;
  drip::Bytes payload = message.payload;
  payload.resize(7);
  if (payload[4] == kGroundStation) ground_stations_.set(message.system);
  if (payload[4] == kGroundStation || payload[5] == kNoAutopilot) return false;
  if (!system_) {
    system_ = message.system;
    Distrust("listening for other autopilots", knowledge, now);
  }
  has_other_autopilot_ |= message.system != system_;
  if (message.system != system_ && !is_named_ && !has_rival_) {
    has_rival_ = true;
    Distrust(Cat("systems ", *system_, " and ", message.system,
                 " are both autopilots; name ours with --mavlink-system"),
             knowledge, now);
  }
  if (message.system != system_) return false;
  if (!component_) {
    component_ = message.component;
    first_heard_ = now.steady;
  }
  if (message.component != component_) return false;
  arrivals_[kHeartbeat] = now.steady;
  is_px4_ = payload[5] == kPx4;
  is_armed_ = (payload[6] & kArmed) != 0;
  if (has_rival_) return false;
  knowledge.is_armed = is_armed_;
  if (now.steady < trusted_from_) return true;
  const bool has_waited = now.steady > std::max(first_heard_, trusted_from_) + kStreamPatience;
  const bool lacks_fixes = has_waited && Lacks(kRawFix, now) && Lacks(kLocationMessage, now);
  knowledge.source_problem = lacks_fixes ? "no GPS_RAW_INT or OPEN_DRONE_ID_LOCATION arrives" : "";
  knowledge.time_problem = has_waited && Lacks(kSystemTime, now) ? "no SYSTEM_TIME arrives" : "";
  return true;
}

void Autopilot::TakeSystemTime(drip::ByteView payload, Knowledge& knowledge, const Moment& now) {
  const Fields fields(payload);
  const std::optional<Time> utc = AsUnixTime(fields.U64(0));
  if (!utc) return;
  boot_time_ = *utc - fields.U32(8) * 1ms;
  if (!IsRecent(raw_utc_arrival_, now))
    knowledge.navigation.NoteUtc(*utc, now, Navigation::TimeSource::kAutopilot);
}

void Autopilot::TakeLocation(drip::ByteView payload, Knowledge& knowledge, const Moment& now) {
  const Fields fields(payload);
  status_ = fields.U8(52) & 0x0F;
  knowledge.navigation.NoteStatus(status_);
  drip::Location location{
      .height_is_above_ground = fields.U8(53) == 1,
      .track_degrees = Fields::Hundredths(fields.U16(24), 36001),
      .speed_mps = Fields::Hundredths(fields.U16(26), 25500),
      .climb_mps = Fields::Hundredths(static_cast<int16_t>(fields.U16(28)), 6300),
      .position = fields.Place(0),
      .pressure_altitude_m = fields.Altitude(8),
      // PX4 puts the altitude above sea level here.
      .geodetic_altitude_m = is_px4_ ? std::nullopt : fields.Altitude(12),
      .height_m = fields.Altitude(16),
      .horizontal_accuracy = fields.U8(54),
      .vertical_accuracy = fields.U8(55),
      .pressure_accuracy = fields.U8(56),
      .speed_accuracy = fields.U8(57),
      .time_accuracy_tenths = fields.U8(58)};
  if (ellipsoid_altitude_m_ && IsRecent(raw_fix_arrival_, now))
    location.geodetic_altitude_m = ellipsoid_altitude_m_;
  // A position without a time cannot be told from an old one.
  const float seconds = fields.F32(20);
  if (!location.position || !(seconds >= 0 && seconds <= 3600)) return;
  location.tenths_into_hour = static_cast<uint16_t>(std::lround(seconds * 10));
  location_arrival_ = now.steady;
  if (const auto time = location.TimeNear(knowledge.navigation.BestTime(now)))
    knowledge.navigation.NoteFix(location, *time, now);
}

void Autopilot::TakeRawFix(drip::ByteView payload, Knowledge& knowledge, const Moment& now) {
  enum FixType : uint8_t { kFlat = 2, kFull = 3, kStatic = 7 };
  const Fields fields(payload);
  const uint8_t type = fields.U8(28);
  if (type < kFlat || type == kStatic) return;
  raw_fix_arrival_ = now.steady;
  ellipsoid_altitude_m_.reset();
  // MAVLink 1 lacks this field, which then reads as zero.
  if (type >= kFull && fields.I32(30) != 0) ellipsoid_altitude_m_ = fields.I32(30) / 1000.0;
  // PX4 lets its own clock drift for up to 5 s, and stamps a raw fix with the satellites' UTC.
  if (const std::optional<Time> utc = is_px4_ ? AsUnixTime(fields.U64(0)) : std::nullopt) {
    raw_utc_arrival_ = now.steady;
    knowledge.navigation.NoteUtc(*utc, now, Navigation::TimeSource::kAutopilot);
  }
  if (IsRecent(location_arrival_, now)) return;

  // Its time counts from 1970 or from the autopilot's boot.
  const uint64_t stamp = fields.U64(0);
  std::optional<Time> time = AsUnixTime(stamp);
  if (!time && boot_time_ && stamp < uint64_t{1} << 48) {
    // Each SYSTEM_TIME moves the boot a little, which must not make a repeated fix look new.
    if (std::exchange(raw_stamp_, stamp) == stamp) return;
    time = *boot_time_ + Duration(stamp);
  }
  const drip::Location location{
      .track_degrees = Fields::Hundredths(fields.U16(26), 36001),
      .speed_mps = Fields::Hundredths(fields.U16(24), UINT16_MAX),
      .position = fields.Place(8),
      .geodetic_altitude_m = ellipsoid_altitude_m_,
      // The errors are one standard deviation, and Remote ID's bounds hold for 95% of fixes.
      .horizontal_accuracy =
          drip::AccuracyCode(2.5 * fields.U32(34) / 1000, drip::HorizontalAccuracyMetres),
      .vertical_accuracy =
          drip::AccuracyCode(2.0 * fields.U32(38) / 1000, drip::VerticalAccuracyMetres)};
  if (time && location.position) knowledge.navigation.NoteFix(location, *time, now);
}

std::vector<drip::Bytes> Autopilot::Greeting(std::string_view problem, const Navigation& navigation,
                                             const Moment& now) {
  constexpr uint8_t kRemoteIdModule = 34;
  enum State : uint8_t { kActive = 4, kCritical = 5 };
  constexpr uint8_t kProtocolVersion = 3;
  constexpr size_t kMaxProblemSize = 50;
  if (!component_ || !system_) return {};
  const auto encode = [&, system = *system_](MessageKind kind, drip::Bytes payload) {
    return receiver::mavlink::EncodeFrame({.system = system,
                                           .component = kFirstModule,
                                           .id = kind >> 8,
                                           .crc_extra = static_cast<uint8_t>(kind),
                                           .payload = std::move(payload)},
                                          sequence_++);
  };
  drip::Bytes status = {static_cast<uint8_t>(problem.empty() ? 0 : 1)};
  drip::Append(status, drip::AsBytes(problem.substr(0, kMaxProblemSize)));
  // ArduPilot goes by the arming status, and only before flight. PX4 goes by the heartbeat's state,
  // and in flight a bad one can start a failsafe (COM_ARM_ODID).
  const uint8_t state = !problem.empty() && IsSafeOnGround(navigation, now) ? kCritical : kActive;
  std::vector<drip::Bytes> frames = {
      encode(kHeartbeat, {0, 0, 0, 0, kRemoteIdModule, kNoAutopilot, 0, state, kProtocolVersion}),
      encode(kArmStatus, std::move(status))};
  if (has_rival_ || now.steady < trusted_from_) return frames;
  frames.push_back(encode(kTimeSync, EchoRequest(now)));
  if (now.steady < std::max(trusted_from_ + 1s, next_request_)) return frames;
  next_request_ = now.steady + kStreamPatience;
  for (const MessageKind kind : {kSystemTime, kRawFix, kLocationMessage}) {
    // ArduPilot sends its Location by its DID_ parameters, and complains of a request for it.
    if (!Lacks(kind, now) || (kind == kLocationMessage && !is_px4_)) continue;
    frames.push_back(encode(
        kCommand, StreamRequest(kind, kind == kSystemTime ? 1s : 500ms, *system_, *component_)));
  }
  return frames;
}

}  // namespace dime::transmitter
