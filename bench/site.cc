// A verifier with many receivers and many viewers, and with all that the chart runs.
#include <absl/strings/str_join.h>

#include <numbers>

#include "bench/bench.h"
#include "bench/fed_fleet.h"
#include "bench/installation.h"
#include "bench/viewers.h"
#include "dime/v1/verifier.grpc.pb.h"
#include "drip/certificate_request.h"
#include "wire/verdicts.h"

namespace dime::bench {
namespace {

constexpr size_t kSiteFleet = 1000;
constexpr Duration kSettling = 20s;
// Each of these spans whole intervals between the history's cuts.
constexpr Duration kLongMeasurement = 60s;
constexpr Duration kShortMeasurement = 20s;

class Site {
 public:
  absl::Status Start(size_t aircraft) {
    DIME_RETURN_IF_ERROR(installation_.Start());
    while (fleet_.size() < aircraft) DIME_RETURN_IF_ERROR(Register());
    DIME_ASSIGN_OR_RETURN(const uint16_t dns_port, installation_.StartPowerDns());
    DIME_ASSIGN_OR_RETURN(const v1::Authority apex, installation_.GetAuthority("0-0"));
    DIME_ASSIGN_OR_RETURN(const std::string rdap, installation_.registry().Await("RDAP on "));
    DIME_ASSIGN_OR_RETURN(const std::string nats, StartNats(scratch_, nats_));
    verifier_.emplace(
        scratch_.Path("verifier.log"),
        std::vector<std::string>{
            Built("dime-verifier"), "--listen=127.0.0.1:0", "--http=127.0.0.1:0", "--credentials",
            scratch_.Path("credentials"), "--anchors",
            scratch_.Write("anchors", apex.certificate_pem()), Cat("--dns=127.0.0.1:", dns_port),
            "--dns-trust-anchor",
            scratch_.Write("apex.ds", absl::StrJoin(apex.zones(0).ds_records(), "\n")),
            "--trust-bundle", Cat("http://", rdap, "/trust-bundle"), "--state-dir",
            scratch_.Path("state"), "--database", installation_.location(), "--nats", nats});
    DIME_ASSIGN_OR_RETURN(const auto channel, verifier_->AwaitGrpc());
    stub_ = v1::VerifierService::NewStub(channel);
    DIME_ASSIGN_OR_RETURN(grpc_, verifier_->Await("gRPC on "));
    DIME_ASSIGN_OR_RETURN(http_, verifier_->Await("HTTP on "));
    return AwaitTrue("every partition", 1min, 100ms, [&] { return CountVerified().ok(); });
  }

  absl::Status MeasureReceiversAndMaps() {
    constexpr size_t kFeeds = 100;
    constexpr size_t kMaps = 10;
    constexpr size_t kFurtherMaps = 30;
    DIME_RETURN_IF_ERROR(Fly(kFeeds, simulator::Schedule::kLegacy));
    const Cores alone = Measure(kShortMeasurement);
    DIME_ASSIGN_OR_RETURN(const auto maps, OpenMaps(kMaps));
    const std::array before = {maps->bytes(), maps->compressed_bytes()};
    const Cores watched = Measure(kLongMeasurement);
    const double each = InSeconds(kLongMeasurement) * kMaps * static_cast<double>(fleet_.size());
    Report("100 feeds and 10 maps", watched, 0.25);
    Report("100 feeds and no map", alone, 0);
    Print("a map's bytes for each aircraft and second: %.0f (target 200), and %.0f compressed",
          static_cast<double>(maps->bytes() - before[0]) / each,
          static_cast<double>(maps->compressed_bytes() - before[1]) / each);
    DIME_ASSIGN_OR_RETURN(const auto further, OpenMaps(kFurtherMaps));
    const Cores crowded = Measure(kShortMeasurement);
    // Each figure is taken beside libsodium's, so that a change in the machine's speed drops out.
    const auto cost = [](const Cores& cores) { return cores.verifier / cores.bare; };
    Print("each further map, beside the verifier with no map: %.4f (target 0.02)",
          (cost(crowded) - cost(watched)) / kFurtherMaps / cost(alone));
    return ExpectAllVerified(CountVerified().value_or(0), fleet_.size());
  }

  absl::Status MeasureOneWatch() {
    const Child watcher(scratch_.Path("watch.log"),
                        scratch_.Dime({"watch", "--json", "--server", grpc_}));
    DIME_RETURN_IF_ERROR(Fly(1, simulator::Schedule::kLegacy));
    Report("one feed and a watch of every change", Measure(kLongMeasurement), 0.35);
    return ExpectAllVerified(CountVerified().value_or(0), fleet_.size());
  }

  absl::Status MeasureZones() {
    DIME_RETURN_IF_ERROR(Fly(100, simulator::Schedule::kLegacy));
    // Each figure is taken beside libsodium's, so that a change in the machine's speed drops out.
    const auto cost = [&](bool has_map) -> absl::StatusOr<double> {
      std::unique_ptr<Viewers> map;
      if (has_map) {
        DIME_ASSIGN_OR_RETURN(map, OpenMaps(1));
      }
      const Cores cores = Measure(2 * kShortMeasurement);
      return cores.verifier / cores.bare;
    };
    DIME_ASSIGN_OR_RETURN(const double alone, cost(false));
    DIME_ASSIGN_OR_RETURN(const double mapped, cost(true));
    DIME_RETURN_IF_ERROR(SetZones());
    DIME_ASSIGN_OR_RETURN(const double both, cost(true));
    DIME_ASSIGN_OR_RETURN(const double guarded, cost(false));
    Print(
        "1,000 zones add %.0f%% to the verifier's CPU with a map open, and %.0f%% with none "
        "(target 10%%)",
        100 * (both / mapped - 1), 100 * (guarded / alone - 1));
    return ExpectAllVerified(CountVerified().value_or(0), fleet_.size());
  }

  absl::Status MeasureManyViewers() {
    constexpr size_t kViewers = 1000;
    // On this schedule, the frame that has a position also signs it.
    DIME_RETURN_IF_ERROR(Fly(10, simulator::Schedule::kExtended));
    DIME_ASSIGN_OR_RETURN(const auto viewers, OpenMaps(kViewers));
    viewers->TakeDelays();
    const Cores cores = Measure(kShortMeasurement);
    std::vector<float> delays = viewers->TakeDelays();
    if (delays.size() < kViewers * fleet_.size() * (kShortMeasurement / 1s) * 9 / 10)
      return absl::InternalError(Cat("the viewers got only ", delays.size(), " movements"));
    std::ranges::sort(delays);
    Print("%d viewers of %d aircraft: %.2f s at p99 (target 1), %.2f s at p50; verifier %.3f cores",
          kViewers, fleet_.size(), delays[delays.size() * 99 / 100], delays[delays.size() / 2],
          cores.verifier);
    return absl::OkStatus();
  }

 private:
  struct Cores {
    double verifier;
    double nats;
    double registry;
    double bare;
  };

  absl::Status Register() {
    const auto key = std::make_shared<const drip::SoftwareKey>(drip::SoftwareKey::Generate());
    v1::CreateRegistrationRequest request;
    DIME_ASSIGN_OR_RETURN(*request.mutable_certificate_request(),
                          drip::MakeCertificateRequest(*key, "BENCH"));
    v1::Registration made;
    DIME_RETURN_IF_ERROR(StatusOf(
        installation_.stub().CreateRegistration(scratch_.NewContext().get(), request, &made)));
    simulator::Credentials credentials{.identity = {.key = key->public_key()}, .key = key};
    DIME_ASSIGN_OR_RETURN(credentials.identity.det, drip::Det::Parse(made.det()));
    for (const v1::Endorsement& link : made.endorsements()) {
      DIME_ASSIGN_OR_RETURN(const auto decoded, drip::Endorsement::DecodeWithOptionalSamType(
                                                    drip::AsBytes(link.link())));
      credentials.chain.push_back(decoded);
    }
    fleet_.push_back(std::move(credentials));
    return absl::OkStatus();
  }

  // Each aircraft starts in a zone of its own, which has 32 corners and is 400 m across.
  absl::Status SetZones() const {
    constexpr int kCorners = 32;
    v1::ListAircraftRequest list;
    list.set_page_size(kSiteFleet);
    v1::ListAircraftResponse page;
    DIME_RETURN_IF_ERROR(StatusOf(stub_->ListAircraft(scratch_.NewContext().get(), list, &page)));
    v1::SetZonesRequest request;
    for (const v1::Aircraft& aircraft : page.aircraft()) {
      v1::GeoZone& zone = *request.add_zones();
      zone.set_name(Cat("zones/", request.zones_size()));
      zone.set_title(zone.name());
      v1::Volume::Ring& ring = *zone.add_volumes()->add_rings();
      const v1::Location& middle = aircraft.authenticated_location();
      for (int corner = 0; corner < kCorners; ++corner) {
        const double angle = 2 * std::numbers::pi * corner / kCorners;
        wire::Fill(drip::Moved({middle.latitude(), middle.longitude()}, 200 * std::cos(angle),
                               200 * std::sin(angle)),
                   *ring.add_corners());
      }
    }
    v1::SetZonesResponse changed;
    return StatusOf(stub_->SetZones(scratch_.NewContext().get(), request, &changed));
  }

  absl::StatusOr<size_t> CountVerified() const {
    v1::ListAircraftRequest request;
    request.set_page_size(kSiteFleet);
    request.mutable_filter()->add_states(v1::TRUST_STATE_VERIFIED);
    v1::ListAircraftResponse page;
    DIME_RETURN_IF_ERROR(
        StatusOf(stub_->ListAircraft(scratch_.NewContext().get(), request, &page)));
    return page.aircraft_size();
  }

  absl::Status Fly(size_t feeds, simulator::Schedule schedule) {
    flying_.emplace(scratch_, grpc_, fleet_, feeds, schedule);
    DIME_RETURN_IF_ERROR(AwaitTrue("all to be verified", 3min, 1s,
                                   [&] { return CountVerified().value_or(0) == fleet_.size(); }));
    std::this_thread::sleep_for(kSettling);
    return absl::OkStatus();
  }

  absl::StatusOr<std::unique_ptr<Viewers>> OpenMaps(size_t count) const {
    auto viewers = std::make_unique<Viewers>(http_, scratch_.token(), count);
    DIME_RETURN_IF_ERROR(
        AwaitTrue("the viewers", 1min, 100ms, [&] { return viewers->caught_up() == count; }));
    return viewers;
  }

  Cores Measure(Duration duration) const {
    const auto spent = [&] {
      return Cores{verifier_->CpuSecondsSoFar(), nats_->CpuSecondsSoFar(),
                   installation_.CpuSecondsSoFar(), flying_->bare_seconds()};
    };
    const Cores before = spent();
    std::this_thread::sleep_for(duration);
    Cores cores = spent();
    for (const auto part : {&Cores::verifier, &Cores::nats, &Cores::registry, &Cores::bare})
      cores.*part = (cores.*part - before.*part) / InSeconds(duration);
    return cores;
  }

  void Report(const char* work, const Cores& cores, double target) const {
    const double all = cores.verifier + cores.nats + cores.registry;
    Print("%s: %.0f aircraft for each core; %.2f of libsodium%s", work,
          static_cast<double>(fleet_.size()) / all, cores.bare / all,
          target > 0 ? absl::StrFormat(" (target %.2f)", target) : "");
    Print("  cores: verifier %.3f, NATS %.3f, PostgreSQL with DNS %.3f; libsodium alone %.3f",
          cores.verifier, cores.nats, cores.registry, cores.bare);
  }

  Installation installation_;
  const Scratch& scratch_ = installation_.scratch();
  std::vector<simulator::Credentials> fleet_;
  std::optional<Child> nats_;
  std::optional<Child> verifier_;
  std::string grpc_;
  std::string http_;
  std::unique_ptr<v1::VerifierService::Stub> stub_;
  std::optional<FedFleet> flying_;
};

absl::Status MeasureSite(size_t aircraft, absl::Status (Site::*measure)()) {
  Site site;
  DIME_RETURN_IF_ERROR(site.Start(aircraft));
  return (site.*measure)();
}

absl::Status RunScript(const char* path) {
  const Scratch scratch;
  Child script(scratch.Path("script.log"), {"/usr/bin/python3", "-B", path});
  const absl::Status status = script.Finish().status();
  std::fputs(script.Output().c_str(), stdout);
  return status;
}

}  // namespace

absl::Status Feeds() { return MeasureSite(kSiteFleet, &Site::MeasureReceiversAndMaps); }
absl::Status OneWatch() { return MeasureSite(kSiteFleet, &Site::MeasureOneWatch); }
absl::Status ManyViewers() { return MeasureSite(100, &Site::MeasureManyViewers); }

absl::Status Zones() { return MeasureSite(kSiteFleet, &Site::MeasureZones); }
absl::Status Map() { return RunScript("tests/e2e/measure_map.py"); }
absl::Status Alerts() { return RunScript("tests/e2e/measure_alerts.py"); }
absl::Status Search() { return RunScript("tests/e2e/measure_search.py"); }

}  // namespace dime::bench
