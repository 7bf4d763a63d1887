// All servers together, as the chart runs them: DNS, the history, NATS and a watcher of every
// change.
#include <absl/strings/str_join.h>

#include <thread>

#include "bench/bench.h"
#include "bench/installation.h"
#include "bench/traffic.h"
#include "dime/v1/verifier.grpc.pb.h"
#include "drip/bytes.h"

namespace dime::bench {
namespace {

constexpr Duration kWarmUp = 70s;
// This spans two renewals of each DET in DNS.
constexpr int kMeasuredSeconds = 120;
constexpr Duration kTimeInAir = 7min;

class Deployment {
 public:
  Deployment(size_t aircraft, bool with_knot) : aircraft_(aircraft), with_knot_(with_knot) {}

  absl::Status Run() {
    DIME_RETURN_IF_ERROR(Start());
    DIME_RETURN_IF_ERROR(AwaitAllVerified(5min));
    const auto take_off = std::chrono::steady_clock::now();
    std::this_thread::sleep_for(kWarmUp);
    DIME_RETURN_IF_ERROR(MeasureCpu());
    DIME_RETURN_IF_ERROR(KillAReplicaAt(take_off + kTimeInAir));
    return CountLostFrames();
  }

 private:
  absl::Status Start() {
    DIME_RETURN_IF_ERROR(installation_.Start());
    DIME_ASSIGN_OR_RETURN(const uint16_t dns_port,
                          with_knot_ ? installation_.StartKnot() : installation_.StartPowerDns());
    DIME_ASSIGN_OR_RETURN(const v1::Authority apex, installation_.GetAuthority("0-0"));
    DIME_ASSIGN_OR_RETURN(const std::string nats, StartNats(scratch_, nats_));
    verifier_command_ = {Built("dime-verifier"),
                         "--listen=127.0.0.1:0",
                         "--credentials",
                         scratch_.Path("credentials"),
                         "--anchors",
                         scratch_.Write("anchors", apex.certificate_pem()),
                         Cat("--dns=127.0.0.1:", dns_port),
                         "--dns-trust-anchor",
                         scratch_.Write("apex.ds", absl::StrJoin(apex.zones(0).ds_records(), "\n")),
                         "--database",
                         installation_.location(),
                         "--nats",
                         nats};
    verifier_.emplace(scratch_.Path("verifier.log"), verifier_command_);
    DIME_ASSIGN_OR_RETURN(const auto channel, verifier_->AwaitGrpc());
    stub_ = v1::VerifierService::NewStub(channel);
    DIME_RETURN_IF_ERROR(AwaitTrue("every partition", 1min, 100ms, [&] { return Senders().ok(); }));

    DIME_ASSIGN_OR_RETURN(const std::string verifier, verifier_->Await("gRPC on "));
    DIME_ASSIGN_OR_RETURN(const std::string registry, installation_.registry().Await("gRPC on "));
    watcher_.emplace(scratch_.Path("watch.log"),
                     scratch_.Dime({"watch", "--json", "--server", verifier}));
    fleet_.emplace(
        scratch_.Path("fleet.log"),
        scratch_.Dime({"simulate", "--live", "--schedule=legacy", "--receivers=1", "--loss=0",
                       Cat("--aircraft=", aircraft_), "--forgers=0", "--replayers=0",
                       "--unsigned=0", "--registry", registry, "--verifier", verifier}));
    return absl::OkStatus();
  }

  absl::StatusOr<std::vector<v1::Sender>> Senders() const {
    v1::ListSendersRequest request;
    request.set_view(v1::SENDER_VIEW_BASIC);
    request.set_page_size(1000);
    std::vector<v1::Sender> senders;
    do {
      v1::ListSendersResponse page;
      DIME_RETURN_IF_ERROR(
          StatusOf(stub_->ListSenders(scratch_.NewContext().get(), request, &page)));
      senders.insert(senders.end(), page.senders().begin(), page.senders().end());
      request.set_page_token(page.next_page_token());
    } while (!request.page_token().empty());
    return senders;
  }

  absl::Status AwaitAllVerified(Duration patience) const {
    const absl::Status status = AwaitTrue("all to be verified", patience, 100ms, [&] {
      const auto senders = Senders().value_or(std::vector<v1::Sender>());
      return aircraft_ == static_cast<size_t>(std::count_if(
                              senders.begin(), senders.end(), [](const v1::Sender& sender) {
                                return sender.state() == v1::TRUST_STATE_VERIFIED;
                              }));
    });
    return status.ok() ? status : At(fleet_->Output() + verifier_->Output(), status);
  }

  absl::Status MeasureCpu() const {
    // The baseline checks the signatures of a smaller fleet on the same schedule, amid the work.
    constexpr size_t kSampleFleet = 100;
    Traffic sample(kSampleFleet, kStart);
    const auto spent = [&] {
      return std::array{verifier_->CpuSecondsSoFar(), nats_->CpuSecondsSoFar(),
                        installation_.CpuSecondsSoFar(), watcher_->CpuSecondsSoFar()};
    };
    const auto before = spent();
    const auto start = std::chrono::steady_clock::now();
    double bare = 0;
    for (int second = 1; second <= kMeasuredSeconds; ++second) {
      sample.NextSecond();
      bare += sample.BareSeconds() * static_cast<double>(aircraft_) / kSampleFleet;
      std::this_thread::sleep_until(start + second * 1s);
    }
    auto cores = spent();
    for (size_t i = 0; i < cores.size(); ++i) cores[i] = (cores[i] - before[i]) / kMeasuredSeconds;
    const double all = cores[0] + cores[1] + cores[2];
    Print("%d aircraft, %-8s %5.0f for each core; %.2f of libsodium's %.0f (target %.2f)",
          aircraft_, with_knot_ ? "Knot" : "PowerDNS", static_cast<double>(aircraft_) / all,
          bare / kMeasuredSeconds / all,
          static_cast<double>(sample.signatures_checked() * aircraft_) / kSampleFleet / bare,
          with_knot_ ? 0.4 : 0.25);
    Print("  cores: verifier %.3f, NATS %.3f, PostgreSQL with DNS %.3f; `dime watch --json` %.3f",
          cores[0], cores[1], cores[2], cores[3]);
    return AwaitAllVerified(10s);
  }

  absl::Status KillAReplicaAt(std::chrono::steady_clock::time_point time) const {
    std::optional<Child> second(std::in_place, scratch_.Path("second.log"), verifier_command_,
                                SIGKILL);
    DIME_RETURN_IF_ERROR(verifier_->Await("handed over partition").status());
    std::this_thread::sleep_until(time);
    second.reset();
    absl::Status status;
    const double seconds = WallSeconds([&] { status = AwaitAllVerified(5min); });
    DIME_RETURN_IF_ERROR(status);
    Print("  verdicts back %.1f s after one of two replicas was killed (target 10)", seconds);
    return absl::OkStatus();
  }

  // Compares the frames that the verdicts count with those that the history holds.
  absl::Status CountLostFrames() {
    fleet_.reset();
    std::this_thread::sleep_for(30s);  // The last frames are stored at the next cut.
    DIME_ASSIGN_OR_RETURN(const auto senders, Senders());
    int64_t heard = 0;
    for (const v1::Sender& sender : senders) heard += sender.frames();
    int64_t stored = 0;
    DIME_RETURN_IF_ERROR(installation_.database().Write([&](database::Transaction& sql) {
      DIME_RETURN_IF_ERROR(
          sql.RunScript("DECLARE parts CURSOR FOR SELECT part FROM history.parts"));
      v1::ExportObservationResponse part;
      while (true) {
        DIME_ASSIGN_OR_RETURN(database::Rows rows, sql.Query("FETCH 500 FROM parts", {}));
        if (rows.empty()) return absl::OkStatus();
        for (database::Row& row : rows)
          stored += part.ParseFromString(drip::ToString(row.Bytes())) ? part.frames_size() : 0;
      }
    }));
    Print("  the history holds %d of %d frames", stored, heard);
    return stored == heard ? absl::OkStatus() : absl::DataLossError(verifier_->Output());
  }

  const size_t aircraft_;
  const bool with_knot_;
  Installation installation_;
  const Scratch& scratch_ = installation_.scratch();
  std::vector<std::string> verifier_command_;
  std::optional<Child> nats_;
  std::optional<Child> verifier_;
  std::optional<Child> watcher_;
  std::optional<Child> fleet_;
  std::unique_ptr<v1::VerifierService::Stub> stub_;
};

}  // namespace

absl::Status Deployed() { return Deployment(1000, false).Run(); }
absl::Status DeployedWithKnot() { return Deployment(3000, true).Run(); }

}  // namespace dime::bench
