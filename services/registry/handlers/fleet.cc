#include <absl/strings/ascii.h>

#include <map>
#include <set>

#include "base/input.h"
#include "drip/certificate_request.h"
#include "services/registry/handlers/handlers.h"
#include "wire/fleet_file.h"

namespace dime::services {
namespace {

// Each row's signature is checked, and the call should end within seconds.
constexpr size_t kMaxRowsInCall = 10'000;

// The files that came with a fleet's. A browser tells their names but not their folders.
class AttachedFiles {
 public:
  explicit AttachedFiles(const v1::ParseFleetRequest& request) {
    for (const auto& file : request.files())
      contents_.emplace(BareName(file.name()), &file.content());
  }

  // Every path of the fleet must be noted before any is read.
  void NotePath(const std::string& path) { paths_[BareName(path)].insert(path); }

  absl::StatusOr<std::string> Read(const std::string& path) const {
    const std::string name = BareName(path);
    const std::string shown = Cat("'", drip::Escaped(path), "'");
    if (!contents_.contains(name))
      return Invalid(shown,
                     " is not among the files that were given, or does not hold one request");
    // A guess between two files could tie one aircraft's key to another's owner.
    if (contents_.count(name) > 1) return Invalid(shown, ": several files have this name");
    if (paths_.at(name).size() > 1)
      return Invalid(shown,
                     ": another row has this name in another folder; rename one of the files");
    return At(shown, ReadAll(FromMemory(*contents_.find(name)->second), drip::kMaxRequestSize));
  }

 private:
  static std::string BareName(const std::string& path) {
    return absl::AsciiStrToLower(path.substr(path.find_last_of("/\\") + 1));
  }

  std::multimap<std::string, const std::string*> contents_;
  std::map<std::string, std::set<std::string>> paths_;
};

}  // namespace

absl::Status Handle(registry::AuditedTransaction& transaction, const v1::ParseFleetRequest& request,
                    v1::ParseFleetResponse& out) {
  AttachedFiles files(request);
  wire::FleetOptions options{.max_rows = kMaxRowsInCall};
  DIME_ASSIGN_OR_RETURN(options.hda, OptionalAuthority(request.authority()));
  // The first reading only learns the paths. The second reports whatever is wrong with the file.
  options.read_request = [&](const std::string& path) {
    files.NotePath(path);
    return absl::CancelledError();
  };
  if (!request.files().empty()) wire::ReadFleet(FromMemory(request.csv()), options).IgnoreError();
  options.read_request = [&](const std::string& path) -> absl::StatusOr<std::string> {
    DIME_RETURN_IF_ERROR(transaction.sql().KeepAlive());
    return files.Read(path);
  };
  DIME_ASSIGN_OR_RETURN(const wire::Fleet fleet,
                        At("csv", wire::ReadFleet(FromMemory(request.csv()), options)));
  out.mutable_warnings()->Assign(fleet.warnings.begin(), fleet.warnings.end());
  for (const wire::FleetRow& row : fleet.rows) {
    v1::ParseFleetResponse::Row& shown = *out.add_rows();
    shown.set_number(wire::Saturated(row.number));
    shown.set_error(MessageOf(row.request.status()));
    shown.set_serial_number(row.serial_number);
    if (row.request.ok()) *shown.mutable_request() = *row.request;
  }
  return absl::OkStatus();
}

}  // namespace dime::services
