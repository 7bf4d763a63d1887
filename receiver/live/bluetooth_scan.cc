// A passive scan for advertisements (Core specification, volume 4, E 7.8).
#include <thread>

#include "receiver/live/hci_link.h"
#include "receiver/live/live_sources.h"

namespace dime::receiver {
namespace {

enum ScanOpcode : uint16_t {
  kSetScanParameters = 0x200B,
  kSetScanEnable = 0x200C,
  kSetExtendedScanParameters = 0x2041,
  kSetExtendedScanEnable = 0x2042,
};
// This is 60 ms, in units of 0.625 ms. The windows add up to it, so the radio never stops
// listening. It hears one PHY at a time, and Bluetooth 4 holds a page for 55 ms, so each turn must
// be shorter.
constexpr uint16_t kScanInterval = 96;
// Some controllers stop scanning without saying so.
constexpr Duration kLongestSilence = 30s;
// This leaves time for another program's commands to end.
constexpr Duration kRescanDelay = 1s;

enum class ScanKind : uint8_t { kLongRange, kExtended, kLegacy, kOnlyLongRange };

const char* DescribeScan(ScanKind kind, ScanPhys phys) {
  if (kind == ScanKind::kOnlyLongRange) return "scanning for long range only";
  if (kind == ScanKind::kExtended && phys == ScanPhys::kOneMegabit)
    return "scanning for Bluetooth 4 and 5, without long range";
  if (kind == ScanKind::kLongRange) return "scanning for Bluetooth 4, and 5 with long range";
  return kind == ScanKind::kExtended
             ? "scanning for Bluetooth 4 and 5; this controller lacks or refuses long range"
             : "scanning for Bluetooth 4 only; this controller lacks or refuses Bluetooth 5";
}

// Duplicates are never filtered: a controller tells them by address, so it would drop pages.
absl::Status EnableScan(HciLink& link, ScanKind kind, bool enable) {
  const auto flag = static_cast<uint8_t>(enable);
  if (kind == ScanKind::kLegacy)
    return link.Command("LE Set Scan Enable", kSetScanEnable, {flag, 0}).status();
  return link.Command("LE Set Extended Scan Enable", kSetExtendedScanEnable, {flag, 0, 0, 0, 0, 0})
      .status();
}

absl::Status StartScan(HciLink& link, ScanKind kind) {
  constexpr uint8_t kOneMegabit = 1;
  constexpr uint8_t kCoded = 4;
  // A running scan must end before its parameters change. If none runs, this may be refused.
  if (const absl::Status ended = EnableScan(link, kind, false); !absl::IsAborted(ended))
    DIME_RETURN_IF_ERROR(ended);
  DIME_RETURN_IF_ERROR(link.UnmaskReports());
  drip::Bytes passive = {0};
  drip::AppendU16Le(passive, kScanInterval);
  drip::AppendU16Le(passive, kind == ScanKind::kLongRange ? kScanInterval / 2 : kScanInterval);
  // The other two zeros are our own address type, and no filter by sender.
  drip::Bytes parameters = {0, 0};
  if (kind == ScanKind::kLegacy) {
    parameters.insert(parameters.begin(), passive.begin(), passive.end());
    DIME_RETURN_IF_ERROR(
        link.Command("LE Set Scan Parameters", kSetScanParameters, parameters).status());
  } else {
    parameters.push_back((kind == ScanKind::kOnlyLongRange ? 0 : kOneMegabit) |
                         (kind == ScanKind::kExtended ? 0 : kCoded));
    drip::Append(parameters, passive);
    if (kind == ScanKind::kLongRange) drip::Append(parameters, passive);
    DIME_RETURN_IF_ERROR(
        link.Command("LE Set Extended Scan Parameters", kSetExtendedScanParameters, parameters)
            .status());
  }
  return EnableScan(link, kind, true);
}

// A controller refuses a command while it is busy for another program.
absl::Status StartScanPatiently(HciLink& link, ScanKind kind) {
  constexpr int kAttempts = 3;
  absl::Status status = StartScan(link, kind);
  for (int attempt = 1; attempt < kAttempts && absl::IsAborted(status); ++attempt) {
    std::this_thread::sleep_for(2 * kStopCheckInterval);
    status = StartScan(link, kind);
  }
  return status;
}

// Some controllers refuse what their features promise, so each lesser kind is tried in turn.
absl::StatusOr<ScanKind> StartBestScan(HciLink& link, const std::string& name, ScanPhys phys,
                                       const Feed& feed) {
  DIME_ASSIGN_OR_RETURN(const HciLink::Features features, link.ReadFeatures());
  if (phys == ScanPhys::kCoded) {
    if (!features.has_coded_phy || !features.has_extended_advertising)
      return absl::FailedPreconditionError("the controller lacks the Coded PHY");
    DIME_RETURN_IF_ERROR(StartScanPatiently(link, ScanKind::kOnlyLongRange));
    return ScanKind::kOnlyLongRange;
  }
  absl::Status status;
  for (const ScanKind kind : {ScanKind::kLongRange, ScanKind::kExtended, ScanKind::kLegacy}) {
    if (kind == ScanKind::kLongRange && (!features.has_coded_phy || phys != ScanPhys::kBest))
      continue;
    if (kind != ScanKind::kLegacy && !features.has_extended_advertising) continue;
    // A controller takes no legacy command after an extended one, until it is reset (E 3.1.1).
    if (kind == ScanKind::kLegacy && !status.ok()) DIME_RETURN_IF_ERROR(link.ResetUnlessShared());
    const absl::Status refusal = std::exchange(status, StartScanPatiently(link, kind));
    if (status.ok() && !refusal.ok()) feed.complain(Cat(name, ": ", refusal.message()));
    if (status.ok()) return kind;
    if (!absl::IsAborted(status)) break;
  }
  return status;
}

bool ChangesScan(uint16_t opcode) {
  return opcode == HciLink::kReset || opcode == kSetScanEnable || opcode == kSetExtendedScanEnable;
}

absl::Status RunScan(const std::string& name, ScanPhys phys, const Feed& feed,
                     const std::function<void(std::string_view)>& connected) {
  using Steady = std::chrono::steady_clock;
  DIME_ASSIGN_OR_RETURN(HciLink link, HciLink::Open(name, *feed.options.arrival_clock));
  DIME_RETURN_IF_ERROR(link.ResetUnlessShared());
  DIME_ASSIGN_OR_RETURN(const ScanKind kind, StartBestScan(link, name, phys, feed));
  connected(DescribeScan(kind, phys));

  HciReader reader;
  Collector collector(feed.options);
  Complaints complaints(name, feed);
  auto last_heard = Steady::now();
  std::optional<Steady::time_point> changed;
  while (!feed.should_stop()) {
    if (Steady::now() > (changed ? *changed + kRescanDelay : last_heard + kLongestSilence)) {
      DIME_RETURN_IF_ERROR(StartScan(link, kind));
      last_heard = Steady::now();
      changed.reset();
    }
    DIME_ASSIGN_OR_RETURN(const auto event, link.NextEvent(kStopCheckInterval));
    if (!event) continue;
    last_heard = Steady::now();
    if (!changed && ChangesScan(event->AnsweredOpcode().value_or(0))) {
      changed = last_heard;
      collector.Warn("another program has changed the scan, so it is started again each time");
    }
    Packet packet;
    reader.Read(HciPacketType::kEvent, event->bytes, event->time, packet);
    for (Broadcast& broadcast : packet.broadcasts) broadcast.may_be_repacked |= event->may_be_late;
    Deliver(packet, event->time, collector, complaints, feed);
  }
  return EnableScan(link, kind, false);
}

}  // namespace

absl::Status FeedFromBluetooth(const std::string& name, ScanPhys phys, const Feed& feed) {
  return KeepConnected(name, feed, [&](const auto& connected) {
    const absl::Status status = RunScan(name, phys, feed, connected);
    // A controller that has refused every scan may only be busy.
    return absl::IsAborted(status) ? absl::UnavailableError(status.message()) : status;
  });
}

}  // namespace dime::receiver
