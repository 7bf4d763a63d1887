#include <absl/strings/ascii.h>

#include <filesystem>
#include <iostream>
#include <nlohmann/json.hpp>

#include "base/counted.h"
#include "base/input.h"
#include "cli/progress.h"
#include "cli/registry/delivery.h"
#include "wire/fleet_file.h"

namespace dime::cli {
namespace {

using wire::FleetRow;

// Small enough for the bar to move, and for 8 KiB requests to fit a call.
constexpr size_t kRowsInBatch = 200;

enum class FolderName : uint8_t { kDet, kSerial, kRow };

struct ImportFlags : ServerCommandFlags {
  std::string file;
  std::optional<drip::HierarchyId> hda;
  bool dry_run = false;
  std::string out_directory;
  FolderName folder_name = FolderName::kDet;
};

struct RowOutcome {
  size_t row = 0;
  std::string error;
  std::string det;
  std::string state;
  std::string expire_time;
  bool is_repeat = false;
  std::string serial_number;
  std::string folder;
};

absl::StatusOr<wire::Fleet> ReadFleetFile(const ImportFlags& flags) {
  const auto read_request = [&](const std::string& path) {
    return ReadSmallFile(std::filesystem::path(flags.file).parent_path() / path);
  };
  DIME_ASSIGN_OR_RETURN(auto source, OpenFile(flags.file));
  return wire::ReadFleet(std::move(source), {.hda = flags.hda, .read_request = read_request});
}

// A serial number is the user's text, so only what is safe in any file system's names is kept.
std::string FolderFor(FolderName kind, const FleetRow& row, const drip::Det& det) {
  if (kind == FolderName::kDet) return det.ToHex();
  if (kind == FolderName::kRow || row.serial_number.empty()) return Cat("row-", row.number);
  std::string name = row.serial_number;
  std::replace_if(
      name.begin(), name.end(),
      [](char letter) { return !absl::ascii_isalnum(letter) && letter != '-'; }, '_');
  return name;
}

// Returns the folder. One that holds another aircraft's files is left alone.
absl::StatusOr<std::string> SaveRow(const ImportFlags& flags, const FleetRow& row,
                                    const v1::Registration& made) {
  DIME_ASSIGN_OR_RETURN(const drip::Det det, drip::Det::Parse(made.det()));
  DeliveryFlags place;
  place.out_directory = Cat(flags.out_directory, "/", FolderFor(flags.folder_name, row, det));
  if (absl::IsAlreadyExists(
          place.Prepare([&](const drip::Identity& held) { return held.det == det; }))) {
    Warn(Cat("row ", row.number, ": ", place.out_directory,
             " is another aircraft's, so its DET is added to the name"));
    place.out_directory += Cat("-", det.ToHex());
  }
  DIME_RETURN_IF_ERROR(SaveFiles(made, place.out_directory));
  return place.out_directory;
}

absl::Status ImportBatch(const ImportFlags& flags, const Client& client,
                         std::span<const FleetRow> rows, std::vector<RowOutcome>& outcomes) {
  v1::BatchCreateRegistrationsRequest request;
  request.set_validate_only(flags.dry_run);
  for (const FleetRow& row : rows) {
    if (row.request.ok()) *request.add_requests() = *row.request;
  }
  DIME_ASSIGN_OR_RETURN(const auto response, client.Call(request));
  if (response.results_size() != request.requests_size())
    return absl::DataLossError("the registry did not answer for every row");
  int next = 0;
  // A file that cannot be written must not hide what the rest of the batch has registered.
  absl::Status saved;
  for (const FleetRow& row : rows) {
    RowOutcome& outcome =
        outcomes.emplace_back(RowOutcome{.row = row.number, .serial_number = row.serial_number});
    if (!row.request.ok()) {
      outcome.error = MessageOf(row.request.status());
      continue;
    }
    const auto& result = response.results(next++);
    if (!result.has_registration() && !result.has_existing()) {
      outcome.error = result.message();
      continue;
    }
    const v1::Registration& made =
        result.has_existing() ? result.existing() : result.registration();
    outcome.det = made.det();
    outcome.state = StateOf(made);
    outcome.expire_time = FormatTime(wire::TimeOf(made.expire_time()));
    outcome.is_repeat = result.is_repeat() || result.has_existing();
    for (const std::string& warning : WarningsOf(made))
      Warn(Cat("row ", row.number, ": ", warning));
    const bool can_fly = made.state() == v1::REGISTRATION_STATE_ACTIVE ||
                         made.state() == v1::REGISTRATION_STATE_PENDING;
    if (flags.out_directory.empty() || flags.dry_run || !saved.ok()) continue;
    if (!can_fly) {
      Warn(Cat("row ", row.number, ": it is ", outcome.state, ", so its files are not written"));
      continue;
    }
    const absl::StatusOr<std::string> folder = SaveRow(flags, row, made);
    saved = folder.status();
    outcome.folder = folder.value_or("");
  }
  return saved;
}

void PrintOutcomes(const ImportFlags& flags, const std::vector<RowOutcome>& outcomes) {
  Table table({"ROW", "DET", "EXPIRES", "RESULT"});
  nlohmann::ordered_json rows = nlohmann::ordered_json::array();
  for (const RowOutcome& outcome : outcomes) {
    const std::string success = outcome.is_repeat
                                    ? Cat("registered before, and now ", outcome.state)
                                    : (flags.dry_run ? "would be registered" : "registered");
    table.Add({Cat(outcome.row), outcome.det, outcome.expire_time,
               outcome.det.empty() ? outcome.error : success});
    rows.push_back({{"row", outcome.row},
                    {"det", outcome.det},
                    {"state", outcome.state},
                    {"expire_time", outcome.expire_time},
                    {"is_repeat", outcome.is_repeat},
                    {"error", outcome.error},
                    {"serial_number", outcome.serial_number},
                    {"folder", outcome.folder}});
  }
  if (!flags.json) return table.Print();
  std::cout << nlohmann::ordered_json{{"dry_run", flags.dry_run}, {"rows", rows}}.dump(
                   1, ' ', false, nlohmann::json::error_handler_t::replace)
            << "\n";
}

absl::Status ImportFleet(const ImportFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  DIME_ASSIGN_OR_RETURN(const wire::Fleet fleet, At(flags.file, ReadFleetFile(flags)));
  for (const std::string& warning : fleet.warnings) Warn(Cat(flags.file, ": ", warning));
  const std::vector<FleetRow>& rows = fleet.rows;
  std::vector<RowOutcome> outcomes;
  ProgressBar bar;
  absl::Status status;
  for (size_t done = 0; done < rows.size() && status.ok(); done = outcomes.size()) {
    bar.Show(static_cast<double>(done) / static_cast<double>(rows.size()), done, "rows");
    status =
        At(Cat("stopped at row ", rows[done].number, " (it is safe to run this again)"),
           ImportBatch(flags, client,
                       std::span(rows).subspan(done, std::min(kRowsInBatch, rows.size() - done)),
                       outcomes));
  }
  bar.Clear();
  if (!outcomes.empty()) PrintOutcomes(flags, outcomes);
  const auto repeats = std::ranges::count(outcomes, true, &RowOutcome::is_repeat);
  if (repeats > 0 && !flags.json)
    Warn(Cat("the keys of ", Counted(repeats, "row"),
             " were registered before, and their details are left as they were"));
  DIME_RETURN_IF_ERROR(status);
  const auto refused = std::count_if(outcomes.begin(), outcomes.end(),
                                     [](const RowOutcome& outcome) { return outcome.det.empty(); });
  if (refused == 0) return absl::OkStatus();
  return Invalid(
      flags.file, ": ", refused, " of ", rows.size(), " rows ",
      flags.dry_run ? "would be refused" : "were refused; mend them and import it again");
}

}  // namespace

void AddFleetImport(const Command& group) {
  const RegistryCommand command(group, "import", "Register a fleet from a CSV file", ImportFleet,
                                "  dime registration import fleet.csv --dry-run\n  dime "
                                "registration import fleet.csv --out fleet/");
  ImportFlags& flags = command.flags;
  command
      .Text("file", "FILE", flags.file,
            "With a column csr or csr_file, and any options of `dime register`")
      .Required();
  command.Parsed("--hda", "RAA-HDA", Into(flags.hda, drip::ParseLabel), "For rows that name none");
  command.Flag("--dry-run", flags.dry_run, "Tell what would happen, and change nothing");
  command.Text("--out,-o", "DIRECTORY", flags.out_directory,
               "Write each one's files here, in a folder of its own");
  command.Parsed("--name-by", "WHAT",
                 Into(flags.folder_name, OneOf<FolderName, 3>({"det", "serial", "row"})),
                 "Name those folders by det, as by default, or by serial or row");
}

}  // namespace dime::cli
