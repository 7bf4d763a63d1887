#include "cli/transmit/renewal.h"

#include "base/input.h"
#include "base/pause.h"
#include "base/system_clock.h"
#include "cli/registry/delivery.h"
#include "cli/registry/own_key.h"
#include "cli/transmit/links_file.h"

namespace dime::cli {
namespace {

constexpr Duration kShortestRetry = 2s;
constexpr Duration kLongestRetry = 5min;

class ChainKeeper {
 public:
  ChainKeeper(const RenewalOptions& options, drip::AircraftCredentials credentials,
              transmitter::Aircraft& aircraft)
      : options_(options),
        credentials_(std::move(credentials)),
        aircraft_(aircraft),
        margin_(options.renew_before) {}

  void FollowFile() {
    absl::StatusOr<std::string> content = ReadSmallFile(options_.links_file);
    // A file is read only once it has stopped changing.
    const bool is_steady = std::exchange(last_seen_, content) == content;
    if (!is_steady || std::exchange(last_read_, content) == content) return;
    auto chain = ReadChain(options_.links_file, credentials_.key->public_key());
    if (chain.ok() && chain->back().child().det != credentials_.det)
      chain = Invalid(options_.links_file, ": a new DET needs a restart");
    if (!chain.ok()) return Warn(Cat(chain.status().message(), "; the earlier Links stay in use"));
    if (*chain != credentials_.chain) Use(*std::move(chain), "read new Links");
  }

  void RenewIfDue(const std::stop_token& stop) {
    const Time now = SystemClock().Now();
    if (options_.registry.empty() || End() - now > margin_ ||
        std::chrono::steady_clock::now() < next_attempt_) {
      return;
    }
    const absl::Status status = Renew(stop);
    if (stop.stop_requested()) return;
    // A short registration is always within the margin, and is renewed halfway through instead.
    if (status.ok()) margin_ = std::min(options_.renew_before, (End() - now) / 2);
    retry_ = status.ok() ? kShortestRetry : std::min(2 * retry_, kLongestRetry);
    next_attempt_ = std::chrono::steady_clock::now() + retry_;
    if (std::exchange(last_failure_, status.code()) != status.code() && !status.ok())
      Warn(Cat("cannot renew the registration: ", status.message(), "; trying again"));
  }

 private:
  Time End() const { return drip::ValidityOf(credentials_.chain).not_after; }

  void Use(std::vector<drip::Endorsement> chain, std::string_view how) {
    credentials_.chain = chain;
    aircraft_.SetChain(std::move(chain));
    Warn(Cat(how, ", valid until ", FormatTime(End())));
  }

  absl::Status Renew(const std::stop_token& stop) {
    DIME_ASSIGN_OR_RETURN(const auto request, OwnRenewal(credentials_.det, *credentials_.key));
    DIME_ASSIGN_OR_RETURN(const Client client,
                          Client::Connect(options_.registry, options_.identity));
    DIME_ASSIGN_OR_RETURN(const auto registration, client.Call(request, stop));
    DIME_ASSIGN_OR_RETURN(const std::vector<drip::Endorsement> links, LinksOf(registration));
    DIME_ASSIGN_OR_RETURN(auto chain, drip::ChainOf(credentials_.key->public_key(), links));
    // The new Links are good on the air even if they cannot be kept for the next start.
    const absl::Status saved = WriteFile(options_.links_file, LinksAsHex(registration));
    if (!saved.ok()) Warn(Cat("cannot keep the new Links: ", saved.message()));
    const Time old_end = End();
    const bool has_moved = drip::ValidityOf(chain).not_after > old_end;
    Use(std::move(chain),
        has_moved ? Cat("renewed the registration, which was to end at ", FormatTime(old_end))
                  : "the registry has not extended the registration");
    for (const std::string& warning : registration.warnings()) Warn(warning);
    return absl::OkStatus();
  }

  const RenewalOptions& options_;
  drip::AircraftCredentials credentials_;
  transmitter::Aircraft& aircraft_;
  absl::StatusOr<std::string> last_seen_;
  absl::StatusOr<std::string> last_read_ = ReadSmallFile(options_.links_file);
  Duration margin_;
  Duration retry_ = kShortestRetry;
  std::chrono::steady_clock::time_point next_attempt_;
  absl::StatusCode last_failure_ = absl::StatusCode::kOk;
};

}  // namespace

void KeepChainCurrent(const RenewalOptions& options, drip::AircraftCredentials credentials,
                      transmitter::Aircraft& aircraft, const std::stop_token& stop) {
  ChainKeeper keeper(options, std::move(credentials), aircraft);
  do {
    keeper.FollowFile();
    keeper.RenewIfDue(stop);
  } while (Pause(stop, 1s));
}

}  // namespace dime::cli
