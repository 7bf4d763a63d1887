#include "cli/transmit/session_stock.h"

#include <filesystem>

#include "base/pause.h"
#include "base/system_clock.h"
#include "cli/registry/delivery.h"
#include "cli/registry/own_key.h"
#include "cli/transmit/links_file.h"

namespace dime::cli {
namespace {

namespace fs = std::filesystem;

constexpr char kUsedFile[] = "used";
constexpr char kSessionLinksFile[] = "links.hex";
constexpr Duration kLeastTimeLeft = 3 * 24h;
constexpr size_t kValidAtOnce = 3;
constexpr Duration kLatestStart = 3h;

bool Exists(const fs::path& path) {
  std::error_code error;
  return fs::exists(path, error);
}

std::vector<fs::path> FoldersWithKey(const std::string& stock, const drip::Det& own) {
  std::vector<fs::path> folders;
  std::error_code error;
  for (fs::directory_iterator entry(stock, error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    if (Exists(entry->path() / kSessionKeyFile) && MayBeSessionOf(own, entry->path()))
      folders.push_back(entry->path());
  }
  return folders;
}

// A Link shows its times to all. So each ends at a midnight, like those of other aircraft, and all
// but the first few begin at random.
registry::RequestedValidity TermForStock(Time now, Time own_end, size_t valid_count) {
  const Time limit = std::min(now + registry::kLongestSession - 1h, own_end);
  const Time midnight = std::chrono::floor<std::chrono::days>(limit);
  registry::RequestedValidity term{.not_after =
                                       midnight > now + 2 * kLatestStart
                                           ? midnight
                                           : std::chrono::floor<std::chrono::minutes>(limit)};
  const Time start =
      now + drip::ByteReader(drip::RandomBytes(4)).U32Le() % (kLatestStart / 1min) * 1min;
  if (valid_count >= kValidAtOnce && start + 1h < term.not_after)
    term.not_before = std::chrono::floor<std::chrono::minutes>(start);
  return term;
}

// Returns whether it has added one.
absl::StatusOr<bool> AddSessionIfDue(const TransmitFlags& flags,
                                     const drip::AircraftCredentials& own,
                                     const std::stop_token& stop) {
  const Time now = SystemClock().Now();
  DIME_ASSIGN_OR_RETURN(const auto chain,
                        ReadChain(flags.renewal.links_file, own.key->public_key()));
  const std::vector<StockedSession> sessions = ReadSessions(flags.session_folder, own.det);
  const size_t valid_count = std::ranges::count_if(
      sessions, [&](const StockedSession& one) { return !one.is_used && one.IsValidAt(now); });
  const registry::RequestedValidity term =
      TermForStock(now, drip::ValidityOf(chain).not_after, valid_count);
  const Time end = term.not_after.value_or(now);
  const size_t ready_count = std::ranges::count_if(sessions, [&](const StockedSession& one) {
    return !one.is_used && one.validity.not_after >= std::min(now + kLeastTimeLeft, end);
  });
  if ((ready_count >= flags.spare_sessions && valid_count > 0) || end < now + 5min) return false;

  // A folder with only a key is from a call whose answer was lost, so that call is made again.
  std::string folder = Cat(flags.session_folder, "/", drip::ToHex(drip::RandomBytes(8)));
  for (const fs::path& other : FoldersWithKey(flags.session_folder, own.det)) {
    if (!Exists(other / kSessionLinksFile) && ReadKey(other / kSessionKeyFile).ok()) folder = other;
  }
  DIME_RETURN_IF_ERROR(MakeDirectory(folder));
  DIME_ASSIGN_OR_RETURN(const auto request, OwnSessionRequest(own.det, *own.key, term, folder));
  DIME_ASSIGN_OR_RETURN(const Client client,
                        Client::Connect(flags.renewal.registry, flags.renewal.identity));
  const absl::StatusOr<v1::Registration> session = client.Call(request, stop);
  // The registry no longer ties that key to this aircraft, so the next call needs a new one.
  if (absl::IsAlreadyExists(session.status())) RemoveSession({.folder = folder});
  DIME_RETURN_IF_ERROR(session.status());
  DIME_RETURN_IF_ERROR(WriteFile(Cat(folder, "/", kSessionLinksFile), LinksAsHex(*session)));
  // The registry has just accepted our time, so it is safe to delete by it.
  for (const StockedSession& old : sessions) {
    if (old.validity.not_after < now - 1h) RemoveSession(old);
  }
  return true;
}

}  // namespace

std::vector<StockedSession> ReadSessions(const std::string& stock, const drip::Det& own) {
  std::vector<StockedSession> sessions;
  for (const fs::path& folder : FoldersWithKey(stock, own)) {
    const auto key = ReadKey(folder / kSessionKeyFile);
    if (!key.ok()) continue;
    const auto chain = ReadChain(folder / kSessionLinksFile, key->public_key());
    if (!chain.ok() || chain->back().child().det == own) continue;
    sessions.push_back(
        {folder,
         {chain->back().child().det, std::make_shared<drip::SoftwareKey>(*key), *chain},
         drip::ValidityOf(*chain),
         Exists(folder / kUsedFile)});
  }
  return sessions;
}

absl::Status MarkUsed(const StockedSession& session) {
  return WriteFile(Cat(session.folder, "/", kUsedFile), "");
}

void RemoveSession(const StockedSession& session) {
  std::error_code error;
  // The key goes first, so that a crash cannot leave one that looks unused.
  fs::remove(fs::path(session.folder) / kSessionKeyFile, error);
  if (error) return;
  for (const char* name : {kSessionLinksFile, kSessionOwnerFile, kUsedFile, "certificate.pem",
                           "issuers.pem", "registration.h", "registration.json"})
    fs::remove(fs::path(session.folder) / name, error);
  fs::remove(session.folder, error);
}

void KeepSessionsReady(const TransmitFlags& flags, const drip::AircraftCredentials& own,
                       const std::stop_token& stop) {
  constexpr Duration kUsualPause = 2s;
  Duration pause{};
  absl::StatusCode last_failure = absl::StatusCode::kOk;
  while (Pause(stop, pause)) {
    const absl::StatusOr<bool> added = AddSessionIfDue(flags, own, stop);
    // A registry takes only so many calls a second from one who has no credential.
    pause = added.ok() ? (*added ? Duration(100ms) : kUsualPause)
                       : std::clamp<Duration>(2 * pause, kUsualPause, 5min);
    if (std::exchange(last_failure, added.status().code()) != added.status().code() &&
        !added.ok() && !stop.stop_requested())
      Warn(Cat("cannot get a session ID: ", added.status().message(), "; trying again"));
  }
}

}  // namespace dime::cli
