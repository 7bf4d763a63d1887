#include <sys/timex.h>

#include "base/pause.h"
#include "base/signals.h"
#include "base/system_clock.h"
#include "cli/registry/delivery.h"
#include "cli/registry/own_key.h"
#include "cli/transmit/check.h"
#include "cli/transmit/links_file.h"
#include "cli/transmit/session_keeper.h"
#include "cli/transmit/tasks.h"
#include "receiver/live/gpsd.h"

namespace dime::cli {
namespace {

using transmitter::Aircraft;

// A satellite receiver that has a fix says so within a few seconds.
constexpr Duration kCheckPatience = 10s;

transmitter::Moment ReadClocks() {
  constexpr Duration kLargestError = 1s;
  // The kernel keeps what NTP last said, and lets the bound on the error grow until it speaks
  // again.
  timex state{};
  const int result = ntp_adjtime(&state);
  return {SystemClock().Now(),
          std::chrono::floor<Duration>(std::chrono::steady_clock::now().time_since_epoch()),
          result >= 0 && result != TIME_ERROR && Duration(state.maxerror) <= kLargestError};
}

absl::Status FollowSource(const TransmitFlags& flags, Aircraft& aircraft,
                          const TransmitStatus& status, const receiver::Feed& feed) {
  if (!flags.gpsd) {
    const auto problem = [&] { return flags.only_checks ? "only a check" : status.Problem(); };
    return FollowAutopilot(flags.mavlink, aircraft, problem, feed);
  }
  receiver::FollowGpsd(
      flags.gpsd->host, flags.gpsd->port, feed, [&](const receiver::GpsdReport& report) {
        if (!report.time && !report.is_undated) return;
        aircraft.Update([&](transmitter::Knowledge& knowledge, const transmitter::Moment& now) {
          knowledge.source_problem = report.is_unmeasured ? "gpsd's position is not measured" : "";
          if (report.is_unmeasured) return;
          knowledge.time_problem = report.time ? "" : "the fix has no date";
          if (report.time) knowledge.navigation.NoteUtc(*report.time, now);
          knowledge.navigation.NoteFix(report.location, report.time.value_or(now.wall), now);
        });
      });
  return absl::OkStatus();
}

absl::Status CheckBeforeFlight(const TransmitFlags& flags, const std::vector<Output>& outputs,
                               const Aircraft& aircraft, const Signals& signals, Tasks& tasks) {
  const auto has_all = [&] {
    const transmitter::Navigation::View view = aircraft.Now().view;
    return view.position_problem.empty() && view.clock_problem.empty();
  };
  for (Duration waited{}; waited < kCheckPatience && !has_all() && !tasks.stop().stop_requested();
       waited += 100ms) {
    if (signals.StopComesWithin(100ms)) break;
  }
  const Aircraft::Snapshot now = aircraft.Now();
  DIME_RETURN_IF_ERROR(tasks.Finish());
  return PrintCheck(now, outputs, flags.session_folder, flags.json);
}

// It returns once the first flight has its DET, since nothing may be sent before.
absl::Status StartSessions(const TransmitFlags& flags, const drip::AircraftCredentials& own,
                           SessionKeeper& sessions, Tasks& tasks) {
  DIME_RETURN_IF_ERROR(At("--sessions", MakeDirectory(flags.session_folder)));
  if (!flags.hostapd.empty()) Warn("Wi-Fi keeps its address, which ties the session IDs together");
  if (flags.declarations.operator_id)
    Warn("the operator ID is broadcast, which ties the session IDs together");
  if (!flags.renewal.registry.empty()) {
    tasks.Add([&](const receiver::Feed& /*feed*/) {
      KeepSessionsReady(flags, own, tasks.stop());
      return absl::OkStatus();
    });
  }
  sessions.Begin(tasks.stop());
  tasks.Add([&](const receiver::Feed& /*feed*/) {
    sessions.Run(tasks.stop());
    return absl::OkStatus();
  });
  return absl::OkStatus();
}

void Fly(const TransmitFlags& flags, const Signals& signals, TransmitStatus& status,
         const Tasks& tasks) {
  const auto start = std::chrono::steady_clock::now();
  for (Duration next = 1s; !tasks.stop().stop_requested();) {
    const auto passed = std::chrono::steady_clock::now() - start;
    if (passed >= next) {
      status.Show();
      next = std::chrono::floor<std::chrono::seconds>(passed) + 1s;
    }
    if (flags.duration > Duration() && passed >= flags.duration) break;
    const Duration until = flags.duration > Duration() ? std::min(next, flags.duration) : next;
    if (signals.StopComesWithin(std::chrono::ceil<Duration>(until - passed))) break;
  }
}

absl::Status Transmit(const TransmitFlags& flags) {
  const Signals signals;
  const SystemClock clock;
  DIME_RETURN_IF_ERROR(flags.Check());
  DIME_ASSIGN_OR_RETURN(const drip::SoftwareKey key, ReadKey(flags.key_file));
  DIME_ASSIGN_OR_RETURN(const auto chain, ReadChain(flags.renewal.links_file, key.public_key()));
  const drip::AircraftCredentials credentials{chain.back().child().det,
                                              std::make_shared<drip::SoftwareKey>(key), chain};
  Aircraft aircraft(credentials, flags.declarations, ReadClocks);
  TransmitStatus status(aircraft);
  const std::vector<Output> outputs = OutputsOf(flags, clock);
  for (const Output& output : outputs) status.NoteRadio(output.name, false);
  FrameLog log;
  std::unique_ptr<WholeFile> file;
  if (!flags.out.empty() && !flags.only_checks) {
    DIME_ASSIGN_OR_RETURN(file, OpenOutput(flags.out));
    // It is a log, which others may follow as it grows.
    DIME_RETURN_IF_ERROR(file->Commit());
  }

  SessionKeeper sessions(flags, credentials, aircraft);
  Tasks tasks;
  tasks.Add(
      [&](const receiver::Feed& feed) { return FollowSource(flags, aircraft, status, feed); });
  if (flags.only_checks) return CheckBeforeFlight(flags, outputs, aircraft, signals, tasks);
  if (flags.session_folder.empty()) {
    Warn(Cat("transmitting as ", credentials.det.ToString()));
  } else {
    DIME_RETURN_IF_ERROR(StartSessions(flags, credentials, sessions, tasks));
  }
  if (const std::string soon = WhatEndsSoon(chain, clock.Now()); !soon.empty()) Warn(soon);
  for (const Output& output : outputs) {
    tasks.Add(
        [&](const receiver::Feed& feed) {
          return KeepSending(output, aircraft, clock, status, feed);
        },
        [&](drip::Frame frame) {
          status.NoteFrame();
          if (file) log.Add(std::move(frame));
        });
  }
  tasks.Add([&](const receiver::Feed& /*feed*/) {
    KeepChainCurrent(flags.renewal, credentials, aircraft, tasks.stop());
    return absl::OkStatus();
  });
  if (file) {
    tasks.Add([&](const receiver::Feed& /*feed*/) {
      absl::Status written;
      while (written.ok() && Pause(tasks.stop(), 200ms)) written = log.Write(*file);
      // A full disk must not take the aircraft off the air.
      if (written.ok() || !flags.HasRadio()) return written;
      Warn(Cat(written.message(), "; the radios go on without it"));
      while (Pause(tasks.stop(), 1h)) {
      }
      return written;
    });
  }
  Fly(flags, signals, status, tasks);
  DIME_RETURN_IF_ERROR(tasks.Finish());
  if (file) DIME_RETURN_IF_ERROR(log.Write(*file));
  if (flags.out != "-") status.PrintSummary(flags.json);
  return absl::OkStatus();
}

}  // namespace

void AddTransmit(const Command& dime) {
  const Command command =
      dime.Subcommand("transmit", "Be the aircraft: broadcast signed Remote ID from its position");
  Bind(command, Transmit).AddTo(command);
}

}  // namespace dime::cli
