#include "receiver/live/gpsd.h"

#include <nlohmann/json.hpp>

#include "receiver/sockets.h"

namespace dime::receiver {
namespace {

constexpr std::string_view kWatchCommand = "?WATCH={\"enable\":true,\"json\":true};\n";
constexpr size_t kMaxReportSize = 64 << 10;

// The report is of class TPV, in gpsd_json(5). Modes 2 and 3 are a fix.
std::optional<drip::Position> FixIn(nlohmann::json& report) {
  if (!report["mode"].is_number() || report["mode"] < 2 || !report["lat"].is_number() ||
      !report["lon"].is_number())
    return std::nullopt;
  const drip::Position position{report["lat"].get<double>(), report["lon"].get<double>()};
  return drip::CheckPosition(position).ok() ? std::optional(position) : std::nullopt;
}

}  // namespace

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
        KeepConnected(Cat("gpsd at ", host_, ":", port_), feed, [&](const auto& connected) {
          return Watch(feed, connected);
        }).IgnoreError();  // A session fails only with kUnavailable.
      }) {}

absl::Status GpsdWatch::Watch(const Feed& feed,
                              const std::function<void(std::string_view)>& connected) {
  DIME_ASSIGN_OR_RETURN(Descriptor socket, Connect(host_, port_, SOCK_STREAM));
  if (send(socket.get(), kWatchCommand.data(), kWatchCommand.size(), MSG_NOSIGNAL) < 0)
    return absl::UnavailableError(ErrnoText());
  connected("connected");
  Input input(FromSocket(std::move(socket), {.should_stop = feed.should_stop}));
  while (const std::optional<Input::Line> line = input.NextLine()) {
    if (line->text.size() > kMaxReportSize) continue;
    nlohmann::json report = nlohmann::json::parse(line->text, nullptr, false);
    if (report.is_object() && report["class"] == "TPV") Note(FixIn(report));
  }
  return absl::OkStatus();
}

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
