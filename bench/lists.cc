// Status lists among a million registrations, of which one in a hundred is revoked.
#include <absl/strings/numbers.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>

#include <thread>

#include "base/fetch.h"
#include "bench/bench.h"
#include "bench/installation.h"
#include "dime/v1/verifier.grpc.pb.h"
#include "verifier/keys/anchors.h"
#include "verifier/keys/bundle_set.h"

namespace dime::bench {
namespace {

constexpr size_t kRegistrations = 1'000'000;
constexpr size_t kFleet = 1000;
constexpr size_t kRevocations = 200;
constexpr int kCountedMinutes = 2;

class FollowedLists {
 public:
  absl::Status Run() {
    DIME_RETURN_IF_ERROR(FillRegistry());
    DIME_RETURN_IF_ERROR(MeasureBundle());
    DIME_RETURN_IF_ERROR(StartFleet());
    DIME_RETURN_IF_ERROR(CountLookups());
    return MeasureRevocations();
  }

 private:
  absl::Status FillRegistry() {
    DIME_RETURN_IF_ERROR(installation_.Start());
    DIME_RETURN_IF_ERROR(installation_.Fill(kRegistrations - Installation::kBatchSize));
    DIME_RETURN_IF_ERROR(installation_.database().Write([](database::Transaction& sql) {
      DIME_RETURN_IF_ERROR(sql.AllowLongStatements());
      return sql.Execute(
          "UPDATE registry.entities SET revoke_time = now() WHERE det IN "
          "(SELECT det FROM registry.registrations ORDER BY random() LIMIT $1)",
          {kRegistrations / 100});
    }));
    DIME_ASSIGN_OR_RETURN(apex_, installation_.GetAuthority("0-0"));
    DIME_ASSIGN_OR_RETURN(const std::string rdap, installation_.registry().Await("RDAP on "));
    url_ = Cat("http://", rdap, "/trust-bundle");
    return installation_.Settle();
  }

  absl::Status MeasureBundle() const {
    DIME_ASSIGN_OR_RETURN(const auto anchors, verifier::ParseAnchors(apex_.certificate_pem()));
    DIME_ASSIGN_OR_RETURN(const std::string content, Fetch(url_, "", {}));
    absl::StatusOr<verifier::Bundle::Update> update;
    const double seconds =
        WallSeconds([&] { update = verifier::Bundle().With(drip::AsBytes(content), anchors); });
    DIME_RETURN_IF_ERROR(update.status());
    size_t entries = 0;
    for (const auto& [issuer, list] : update->bundle.lists()) entries += list.entries().size();
    Print("the bundle, with %d entries: %.0f KB (target 150), loaded in %.1f ms (target 100)",
          entries, static_cast<double>(content.size()) / 1000, seconds * 1000);
    return absl::OkStatus();
  }

  absl::Status StartFleet() {
    DIME_ASSIGN_OR_RETURN(const uint16_t dns_port, installation_.StartPowerDns());
    DIME_ASSIGN_OR_RETURN(const std::string nats, StartNats(scratch_, nats_));
    verifier_.emplace(
        scratch_.Path("verifier.log"),
        std::vector<std::string>{
            Built("dime-verifier"), "--listen=127.0.0.1:0", "--monitor=127.0.0.1:0",
            "--credentials", scratch_.Path("credentials"), "--anchors",
            scratch_.Write("anchors", apex_.certificate_pem()), Cat("--dns=127.0.0.1:", dns_port),
            "--dns-trust-anchor",
            scratch_.Write("apex.ds", absl::StrJoin(apex_.zones(0).ds_records(), "\n")),
            "--trust-bundle", url_, "--state-dir", scratch_.Path("state"), "--database",
            installation_.location(), "--nats", nats});
    DIME_ASSIGN_OR_RETURN(const auto channel, verifier_->AwaitGrpc());
    stub_ = v1::VerifierService::NewStub(channel);
    DIME_RETURN_IF_ERROR(
        AwaitTrue("every partition", 1min, 100ms, [&] { return VerifiedDets().ok(); }));
    DIME_ASSIGN_OR_RETURN(const std::string verifier, verifier_->Await("gRPC on "));
    DIME_ASSIGN_OR_RETURN(registry_address_, installation_.registry().Await("gRPC on "));
    fleet_.emplace(
        scratch_.Path("fleet.log"),
        scratch_.Dime({"simulate", "--live", "--schedule=legacy", "--receivers=1", "--loss=0",
                       Cat("--aircraft=", kFleet), "--forgers=0", "--replayers=0", "--unsigned=0",
                       "--registry", registry_address_, "--verifier", verifier}));
    return AwaitTrue("all to be verified", 5min, 1s, [&] {
      dets_ = VerifiedDets().value_or(dets_);
      return dets_.size() == kFleet;
    });
  }

  absl::StatusOr<std::vector<std::string>> VerifiedDets() const {
    v1::ListAircraftRequest request;
    request.set_page_size(kFleet);
    v1::ListAircraftResponse page;
    DIME_RETURN_IF_ERROR(
        StatusOf(stub_->ListAircraft(scratch_.NewContext().get(), request, &page)));
    std::vector<std::string> dets;
    for (const v1::Aircraft& aircraft : page.aircraft()) {
      if (aircraft.state() == v1::TRUST_STATE_VERIFIED) dets.push_back(aircraft.det());
    }
    return dets;
  }

  absl::StatusOr<double> LookupsSoFar() const {
    DIME_ASSIGN_OR_RETURN(const std::string monitor, verifier_->Await("metrics on "));
    DIME_ASSIGN_OR_RETURN(const std::string text,
                          Fetch(Cat("http://", monitor, "/metrics"), "", {}));
    double sum = 0;
    for (const absl::string_view line : absl::StrSplit(text, '\n')) {
      double count = 0;
      if (absl::StartsWith(line, "dime_dns_lookups_total") &&
          absl::SimpleAtod(line.substr(line.rfind(' ')), &count))
        sum += count;
    }
    return sum;
  }

  absl::Status CountLookups() const {
    DIME_ASSIGN_OR_RETURN(const double before, LookupsSoFar());
    std::this_thread::sleep_for(kCountedMinutes * 1min);
    DIME_ASSIGN_OR_RETURN(const double after, LookupsSoFar());
    DIME_ASSIGN_OR_RETURN(const auto verified, VerifiedDets());
    Print("DNS look-ups for %d known aircraft: %.1f a minute (target 50), after %.0f at take-off",
          kFleet, (after - before) / kCountedMinutes, before);
    return ExpectAllVerified(verified.size(), kFleet);
  }

  absl::Status RevokeAndAwaitRed(const std::string& det) const {
    DIME_RETURN_IF_ERROR(
        Child(scratch_.Path("revoke.log"),
              scratch_.Dime({"revoke", det, "--yes", "--server", registry_address_}))
            .Finish()
            .status());
    v1::GetAircraftRequest request;
    request.set_name("aircraft/" + det);
    return AwaitTrue(det + " to turn red", 2min, 20ms, [&] {
      v1::Aircraft aircraft;
      stub_->GetAircraft(scratch_.NewContext().get(), request, &aircraft);
      return aircraft.state() == v1::TRUST_STATE_UNVERIFIED;
    });
  }

  absl::Status MeasureRevocations() const {
    std::vector<double> seconds;
    for (size_t i = 0; i < kRevocations; ++i) {
      // The pauses spread the revocations over the second between two of the verifier's requests.
      std::this_thread::sleep_for(i * 37 % 100 * 10ms);
      absl::Status status;
      seconds.push_back(WallSeconds([&] { status = RevokeAndAwaitRed(dets_[i]); }));
      DIME_RETURN_IF_ERROR(status);
    }
    std::ranges::sort(seconds);
    Print("from `dime revoke` to red: %.2f s at p99 (target 3), %.2f s at p50",
          seconds[kRevocations * 99 / 100], seconds[kRevocations / 2]);
    return absl::OkStatus();
  }

  Installation installation_;
  const Scratch& scratch_ = installation_.scratch();
  v1::Authority apex_;
  std::string url_;
  std::string registry_address_;
  std::vector<std::string> dets_;
  std::optional<Child> nats_;
  std::optional<Child> verifier_;
  std::optional<Child> fleet_;
  std::unique_ptr<v1::VerifierService::Stub> stub_;
};

}  // namespace

absl::Status Lists() { return FollowedLists().Run(); }

}  // namespace dime::bench
