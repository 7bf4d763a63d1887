#include "receiver/live/gpsd.h"

#include <cmath>
#include <nlohmann/json.hpp>

#include "base/sockets.h"
#include "base/system_clock.h"
#include "receiver/live/gpsd_devices.h"

namespace dime::receiver {
namespace {

constexpr std::string_view kWatchCommand = "?WATCH={\"enable\":true,\"json\":true};\n";
constexpr size_t kMaxReportSize = 64 << 10;

// GPS counts weeks in ten bits, so an old receiver's date falls back by 1024 weeks at a time.
Time PastRollover(Time time) {
  while (!drip::IsWallClock(time) && time < kLatestTime) time += std::chrono::weeks(1024);
  return time;
}

GpsdReport ReadReport(nlohmann::json& report) {
  constexpr double kFlatFix = 2;
  const auto number = [&](const char* key) {
    return report[key].is_number() ? std::optional(report[key].get<double>()) : std::nullopt;
  };
  if (number("mode") < kFlatFix || !number("lat") || !number("lon")) return {};
  const drip::Position position{*number("lat"), *number("lon")};
  if (!drip::CheckPosition(position).ok()) return {};
  GpsdReport read{
      .location = {
          .track_degrees = number("track"),
          .speed_mps = number("speed"),
          .position = position,
          .horizontal_accuracy = drip::AccuracyCode(number("eph"), drip::HorizontalAccuracyMetres),
          .speed_accuracy = drip::AccuracyCode(number("eps"), drip::SpeedAccuracyMps)}};
  constexpr std::array<double, 3> kUnmeasuredStatuses = {5, 7, 8};
  read.is_unmeasured = std::ranges::count(kUnmeasuredStatuses, number("status").value_or(0)) > 0;
  if (number("mode") > kFlatFix) {
    // Remote ID wants the height above the ellipsoid, and "alt" is that above sea level.
    read.location.geodetic_altitude_m = number("altHAE");
    read.location.climb_mps = number("climb");
    read.location.vertical_accuracy =
        drip::AccuracyCode(number("epv"), drip::VerticalAccuracyMetres);
  }
  const auto time = ParseTime(report["time"].is_string() ? report["time"].get<std::string>() : "");
  if (time.ok()) read.time = PastRollover(*time);
  return read;
}

// Reads the reports of one connection.
class GpsdSession {
 public:
  explicit GpsdSession(const Feed& feed) : feed_(feed) {}

  std::optional<GpsdReport> Read(nlohmann::json& report) {
    // A receiver that has a date tells it within a few seconds of its first fix.
    constexpr Duration kDatePatience = 5s;
    // A receiver that states no error, as one that sends only RMC, is the worst that is followed.
    constexpr double kUnstatedErrorM = GpsdDevices::kWorstErrorM;
    const Duration now = SteadyClock().Now().time_since_epoch();
    if (report["class"] == "DEVICES") devices_.NoteCount(report["devices"].size(), now);
    if (report["class"] != "TPV") return std::nullopt;
    GpsdReport read = ReadReport(report);
    const std::string device = report["device"].is_string() ? report["device"] : "";
    devices_.NoteReport(device);
    if (!read.location.position) return read;
    const double error_m = report["eph"].is_number() && report["eph"] > 0
                               ? report["eph"].get<double>()
                               : kUnstatedErrorM;
    if (!devices_.Follows(device, read.is_unmeasured ? HUGE_VAL : error_m, now)) {
      if (!followed_ && devices_.has_several() && error_m > GpsdDevices::kWorstErrorM &&
          !std::exchange(has_told_of_poor_, true)) {
        feed_.complain(Cat("gpsd has several receivers, and ", drip::Escaped(device),
                           " is not good to ", GpsdDevices::kWorstErrorM, " m"));
      }
      return std::nullopt;
    }
    if (std::exchange(followed_, device) != device) undated_since_ = now;
    if (devices_.has_several() && std::exchange(named_, device) != device)
      feed_.complain(Cat("gpsd has several receivers; following ", drip::Escaped(device)));
    if (read.time) undated_since_.reset();
    read.is_undated = undated_since_ && now - *undated_since_ >= kDatePatience;
    return read;
  }

 private:
  const Feed& feed_;
  GpsdDevices devices_;
  bool has_told_of_poor_ = false;
  std::optional<std::string> followed_;
  std::string named_;
  std::optional<Duration> undated_since_;
};

}  // namespace

void FollowGpsd(const std::string& host, uint16_t port, const Feed& feed,
                const std::function<void(const GpsdReport&)>& take) {
  KeepConnected(Cat("gpsd at ", host, ":", port), feed, [&](const auto& connected) {
    DIME_ASSIGN_OR_RETURN(Descriptor socket, Connect(host, port, SOCK_STREAM));
    if (send(socket.get(), kWatchCommand.data(), kWatchCommand.size(), MSG_NOSIGNAL) < 0)
      return absl::UnavailableError(ErrnoText());
    connected("connected");
    Input input(FromSocket(std::move(socket), {.should_stop = feed.should_stop}));
    GpsdSession session(feed);
    while (const std::optional<Input::Line> line = input.NextLine()) {
      if (line->text.size() > kMaxReportSize) continue;
      nlohmann::json report = nlohmann::json::parse(line->text, nullptr, false);
      if (!report.is_object()) continue;
      if (const std::optional<GpsdReport> read = session.Read(report)) take(*read);
    }
    return absl::OkStatus();
  }).IgnoreError();  // A session fails only with kUnavailable.
}

GpsdWatch::GpsdWatch(std::string host, uint16_t port, const Clock& clock,
                     std::function<void(std::string_view)> complain)
    : host_(std::move(host)),
      port_(port),
      clock_(clock),
      complain_(std::move(complain)),
      thread_([this](const std::stop_token& stop) {
        FeedCounts counts;
        const Feed feed{.complain = complain_,
                        .should_stop = [&] { return stop.stop_requested(); },
                        .counts = counts};
        FollowGpsd(host_, port_, feed,
                   [this](const GpsdReport& report) { Note(report.location.position); });
      }) {}

// gpsd also sends reports without a position between those with one, so only age ends a fix.
void GpsdWatch::Note(std::optional<drip::Position> position) {
  const Time now = clock_.Now();
  const bool had_fix = PositionAt(now).has_value();
  {
    const MutexLock lock(mutex_);
    if (!position && (had_fix || !position_)) return;
    position_ = position;
    reported_ = now;
  }
  if (!had_fix) complain_(position ? "gpsd has a fix" : "gpsd has lost its fix");
}

std::optional<drip::Position> GpsdWatch::PositionAt(Time time) const {
  const MutexLock lock(mutex_);
  return Apart(time, reported_) <= kFixLife ? position_ : std::nullopt;
}

}  // namespace dime::receiver
