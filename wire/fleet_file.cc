#include "wire/fleet_file.h"

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>

#include <map>
#include <regex>

#include "base/input.h"
#include "drip/certificate_request.h"
#include "drip/hash.h"
#include "drip/pem.h"
#include "registry/rules.h"
#include "wire/sheet.h"

namespace dime::wire {
namespace {

constexpr size_t kMaxFleetWarnings = 20;

const RegistrationField* FieldNamed(const std::string& name) {
  for (const RegistrationField& field : RegistrationFields()) {
    if (name == field.name) return &field;
  }
  return nullptr;
}

bool HoldsRequest(const std::string& column) { return column == "csr" || column == "csr-file"; }

std::string ColumnNamed(const SheetCell& heading) {
  const std::string name =
      absl::StrReplaceAll(absl::AsciiStrToLower(heading.text), {{"_", "-"}, {" ", "-"}});
  return name == "term" ? "valid-for" : name;
}

// A column that is ignored gets an empty name.
absl::StatusOr<std::vector<std::string>> ColumnsOf(const Sheet::Row& header,
                                                   std::vector<std::string>& warnings) {
  std::vector<std::string> columns;
  std::vector<std::string> ignored;
  for (const SheetCell& cell : header.cells) {
    std::string name = ColumnNamed(cell);
    if (!HoldsRequest(name) && FieldNamed(name) == nullptr) {
      ignored.push_back(Cat("'",
                            IsUtf8(cell.text) && registry::CheckText(cell.text).ok()
                                ? cell.text
                                : drip::Escaped(cell.text),
                            "'"));
      name.clear();
    } else if (std::ranges::count(columns, name) > 0) {
      return Invalid("row ", header.number, ": the column '", cell.text, "' comes twice");
    }
    columns.push_back(name);
  }
  if (std::ranges::none_of(columns, HoldsRequest))
    return Invalid("row ", header.number, ": there is no column csr or csr_file");
  if (!ignored.empty())
    warnings.push_back(Cat("these columns are ignored: ", absl::StrJoin(ignored, ", ")));
  columns.resize(header.width);
  return columns;
}

absl::StatusOr<std::string> RequestInCell(const std::string& column, const std::string& cell,
                                          const FleetOptions& options) {
  std::string content = cell;
  if (column == "csr-file") {
    DIME_ASSIGN_OR_RETURN(content, options.read_request(absl::StrReplaceAll(cell, {{"\\", "/"}})));
  } else if (!drip::LooksLikePem(cell) && !absl::Base64Unescape(cell, &content)) {
    return Invalid("it is neither PEM nor base64");
  }
  return SendableRequest(content);
}

// A spreadsheet has dates without a zone, and a term as a bare number of days.
absl::Status ReadTerm(const std::string& column, const std::string& cell,
                      v1::CreateRegistrationRequest& request) {
  DIME_ASSIGN_OR_RETURN(const std::optional<SheetTime> date, ParseSheetTime(cell));
  if (!date) {
    static const std::regex kDays(R"((\d{1,9})([.,]0{1,2})?( ?days?)?)", std::regex::icase);
    // A spreadsheet counts dates in days from 1900, which is far more than any term.
    constexpr int kLeastDateNumber = 36'500;
    std::smatch days;
    if (column != "valid-for" || cell.size() > 20 || !std::regex_match(cell, days, kDays))
      return FieldNamed(column)->set(cell, request);
    if (std::stoi(days[1]) > kLeastDateNumber)
      return Invalid(cell, " is too many days; if it is a date, format the column as dates");
    return FieldNamed(column)->set(days.str(1) + "d", request);
  }
  if (column == "start-time") return FieldNamed(column)->set(FormatTime(date->time), request);
  return FieldNamed("expire-time")
      ->set(FormatTime(date->is_whole_day ? date->time + 24h - 1s : date->time), request);
}

absl::Status ReadCell(const std::string& column, const SheetCell& cell, const FleetOptions& options,
                      v1::CreateRegistrationRequest& request) {
  const std::string& text = cell.text;
  if (!IsUtf8(text)) return Invalid("it is neither UTF-8 nor Windows-1252; save the file as UTF-8");
  if (HoldsRequest(column)) {
    if (!request.certificate_request().empty()) return Invalid("give csr or csr_file, not both");
    DIME_ASSIGN_OR_RETURN(*request.mutable_certificate_request(),
                          RequestInCell(column, text, options));
    return absl::OkStatus();
  }
  if (column == "start-time" || column == "expire-time" || column == "valid-for")
    return ReadTerm(column, text, request);
  if (IsErrorValue(text)) return Invalid("a spreadsheet has put ", text, " in place of the value");
  if (registry::IsRoundedNumber(text))
    return Invalid("a spreadsheet has rounded it to ", text,
                   "; format the column as text, and enter it again");
  // An address is often typed on several lines of one cell.
  return FieldNamed(column)->set(
      column == "contact" ? absl::StrReplaceAll(text, {{"\n", ", "}}) : text, request);
}

absl::Status CheckSerialNumber(const SheetCell& cell, const std::string& in_request) {
  if (!in_request.empty() && !registry::IsSameId(cell.text, in_request))
    return Invalid("the row has ", drip::Escaped(cell.text), ", but its request is for ",
                   drip::Escaped(in_request));
  if (!in_request.empty() || cell.is_text || !EndsInLostDigits(cell.text)) return absl::OkStatus();
  return Invalid("a spreadsheet may have rounded it to ", cell.text,
                 R"(; if it is right, write it as ="…")");
}

struct ReadRow {
  FleetRow row;
  std::optional<drip::PublicKey> key;
};

// Every cell is read even after a fault, because the row's key matters to the other rows.
ReadRow ReadOneRow(const Sheet::Row& given, const std::vector<std::string>& columns,
                   const FleetOptions& options) {
  absl::Status status;
  if (given.cells.size() > columns.size()) status = Invalid("it has more cells than the header");
  v1::CreateRegistrationRequest request;
  SheetCell serial_number;
  for (size_t i = 0; i < std::min(given.cells.size(), columns.size()); ++i) {
    if (given.cells[i].text.empty() || columns[i].empty()) continue;
    status.Update(At(absl::StrReplaceAll(columns[i], {{"-", "_"}}),
                     ReadCell(columns[i], given.cells[i], options, request)));
    if (columns[i] == "serial-number" && IsUtf8(given.cells[i].text))
      serial_number = given.cells[i];
  }
  ReadRow read;
  read.row.number = given.number;
  read.row.serial_number = serial_number.text;
  if (const auto proven =
          drip::VerifyCertificateRequest(drip::AsBytes(request.certificate_request()));
      proven.ok()) {
    read.key = proven->key;
    if (serial_number.text.empty()) read.row.serial_number = proven->serial_number;
    if (!serial_number.text.empty())
      status.Update(At("serial_number", CheckSerialNumber(serial_number, proven->serial_number)));
  } else {
    status.Update(Invalid("it has no csr or csr_file"));
  }
  if (options.hda && request.registration().authority().empty())
    request.mutable_registration()->set_authority(registry::NameOf(*options.hda));
  if (request.request_id().empty())
    request.set_request_id(
        Cat("import-", drip::ToHex(drip::Sha256(drip::AsBytes(request.SerializeAsString())))));
  read.row.request =
      status.ok() ? absl::StatusOr<v1::CreateRegistrationRequest>(std::move(request)) : status;
  return read;
}

}  // namespace

absl::StatusOr<Fleet> ReadFleet(std::unique_ptr<ByteSource> source, const FleetOptions& options) {
  DIME_ASSIGN_OR_RETURN(const std::string content, ReadAll(std::move(source), kMaxFleetFileSize));
  DIME_ASSIGN_OR_RETURN(const Sheet sheet,
                        ParseSheet(content, options.max_rows, [](const SheetCell& heading) {
                          return HoldsRequest(ColumnNamed(heading));
                        }));
  Fleet fleet;
  DIME_ASSIGN_OR_RETURN(const std::vector<std::string> columns,
                        ColumnsOf(sheet.rows[0], fleet.warnings));
  if (sheet.title_count > 0) {
    fleet.warnings.push_back(
        Cat("what stands above the header in row ", sheet.rows[0].number, " is left out"));
  }
  if (sheet.has_windows_text)
    fleet.warnings.emplace_back(
        "it is not UTF-8, so it is read as Windows-1252; check the letters with accents");
  std::map<drip::PublicKey, size_t> first_rows;
  std::map<std::string, size_t> serial_rows;
  for (const Sheet::Row& given : std::span(sheet.rows).subspan(1)) {
    // A comma that is not in quotes moves the rest of its row along.
    if (given.cells.size() > sheet.rows[0].cells.size() && given.cells.size() <= columns.size() &&
        fleet.warnings.size() < kMaxFleetWarnings) {
      fleet.warnings.push_back(
          Cat("row ", given.number,
              " has a cell under no heading, which is ignored; check its others"));
    }
    ReadRow read = ReadOneRow(given, columns, options);
    FleetRow& row = fleet.rows.emplace_back(std::move(read.row));
    if (!read.key) continue;
    const std::string serial_number =
        absl::StrReplaceAll(absl::AsciiStrToLower(row.serial_number), {{" ", ""}});
    if (const auto [found, is_new] = serial_rows.emplace(serial_number, row.number);
        !is_new && !serial_number.empty() && fleet.warnings.size() < kMaxFleetWarnings) {
      fleet.warnings.push_back(
          Cat("row ", row.number, " has the same serial number as row ", found->second));
    }
    // Either row may be the one that names another's request, so neither is registered.
    if (const auto [found, is_new] = first_rows.emplace(*read.key, fleet.rows.size() - 1);
        !is_new) {
      FleetRow& first = fleet.rows[found->second];
      if (first.request.ok()) first.request = Invalid("it has the same key as row ", row.number);
      if (row.request.ok()) row.request = Invalid("it has the same key as row ", first.number);
    }
  }
  return fleet;
}

}  // namespace dime::wire
