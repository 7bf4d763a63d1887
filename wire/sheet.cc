#include "wire/sheet.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>
#include <absl/time/civil_time.h>
#include <csv.h>

#include <regex>

#include "base/input.h"
#include "drip/lines.h"

namespace dime::wire {
namespace {

constexpr size_t kMaxColumns = 100;
constexpr size_t kMaxTitleRows = 10;
// Longer text is no number and no date, and must not reach std::regex, which recurses.
constexpr size_t kLongestValue = 40;

struct SheetBuilder {
  void AddCell(std::string_view given) {
    if (cells.size() > kMaxColumns) return;
    SheetCell& cell = cells.emplace_back();
    given = drip::Trimmed(given);
    cell.is_text = given.size() >= 3 && given.starts_with("=\"") && given.ends_with('"');
    cell.text = cell.is_text ? drip::Trimmed(given.substr(2, given.size() - 3)) : given;
    if (IsUtf8(cell.text)) return;
    // Excel's plain "CSV" has the code page of Windows, which in Western Europe is 1252.
    sheet.has_windows_text = true;
    const auto decoded = ReadAll(ToUtf8(FromMemory(cell.text), "WINDOWS-1252"), kMaxLineSize);
    if (decoded.ok()) cell.text = *decoded;
  }

  void EndRow() {
    ++ended;
    const size_t width = cells.size();
    if (cells.size() <= kMaxColumns) {
      while (!cells.empty() && cells.back().text.empty()) cells.pop_back();
    }
    if (!cells.empty() && sheet.rows.size() <= max_rows + kMaxTitleRows + 1)
      sheet.rows.push_back({ended, std::move(cells), width});
    cells.clear();
  }

  size_t max_rows = 0;
  Sheet sheet;
  std::vector<SheetCell> cells;
  size_t ended = 0;
};

// Exports write ="0123" without quoting the cell, which RFC 4180 does not allow. This quotes it.
std::string WithFormulasQuoted(std::string_view text, char delimiter) {
  std::string out;
  bool is_quoted = false;
  for (size_t i = 0; i < text.size(); ++i) {
    const bool begins_cell =
        !is_quoted && (i == 0 || text[i - 1] == delimiter || text[i - 1] == '\n');
    const size_t close = begins_cell && text.substr(i).starts_with("=\"")
                             ? text.find_first_of("\"\n", i + 2)
                             : std::string::npos;
    if (close != std::string::npos && text[close] == '"') {
      out += Cat(R"("="")", text.substr(i + 2, close - i - 2), R"(""")");
      i = close;
      continue;
    }
    is_quoted ^= text[i] == '"';
    out += text[i];
  }
  return out;
}

// It adds the rows before any fault to `builder`.
absl::Status SplitCells(std::string_view given, char delimiter, SheetBuilder& builder) {
  const std::string text = WithFormulasQuoted(given, delimiter);
  csv_parser parser{};
  csv_init(&parser, CSV_STRICT | CSV_STRICT_FINI | CSV_REPALL_NL);
  csv_set_delim(&parser, delimiter);
  const auto on_cell = [](void* cell, size_t size, void* builder) {
    static_cast<SheetBuilder*>(builder)->AddCell({static_cast<const char*>(cell), size});
  };
  const auto on_row = [](int /*terminator*/, void* builder) {
    static_cast<SheetBuilder*>(builder)->EndRow();
  };
  const bool is_whole =
      csv_parse(&parser, text.data(), text.size(), on_cell, on_row, &builder) == text.size() &&
      csv_fini(&parser, on_cell, on_row, &builder) == 0;
  csv_free(&parser);
  if (!is_whole)
    return Invalid("row ", builder.ended + 1,
                   ": a quotation mark is out of place, or is never closed");
  return absl::OkStatus();
}

}  // namespace

// Spreadsheets write semicolons in much of Europe, and tabs with UTF-16.
absl::StatusOr<Sheet> ParseSheet(const std::string& content, size_t max_rows,
                                 bool (*is_key_column)(const SheetCell&)) {
  constexpr size_t kHeadSize = 64 << 10;
  std::string text = absl::StrReplaceAll(content, {{"\r\n", "\n"}, {"\r", "\n"}});
  // This is Excel's hint. The header tells the same.
  if (text.starts_with("sep=") && text.find('\n') == 5) text.erase(0, 6);
  const size_t found = text.find_first_of(",;\t\n", text.find_first_not_of(" \n"));
  char delimiter = found != std::string::npos && text[found] != '\n' ? text[found] : ',';
  std::optional<size_t> titles;
  for (const char tried : {delimiter, ',', ';', '\t'}) {
    SheetBuilder head;
    SplitCells(std::string_view(text).substr(0, kHeadSize), tried, head).IgnoreError();
    for (size_t i = 0; i < head.sheet.rows.size() && !titles; ++i) {
      if (std::ranges::any_of(head.sheet.rows[i].cells, is_key_column)) titles = i;
    }
    if (!titles) continue;
    delimiter = tried;
    break;
  }
  SheetBuilder builder{max_rows};
  DIME_RETURN_IF_ERROR(SplitCells(text, delimiter, builder));
  std::vector<Sheet::Row>& rows = builder.sheet.rows;
  builder.sheet.title_count = titles.value_or(0);
  rows.erase(rows.begin(), rows.begin() + static_cast<ptrdiff_t>(titles.value_or(0)));
  if (rows.size() > max_rows + 1) return Invalid("more than ", max_rows, " rows");
  if (rows.size() < 2) return Invalid("it needs a header and at least one row");
  return std::move(builder.sheet);
}

bool IsErrorValue(const std::string& text) {
  static const std::regex kForm(R"(#{3,}|#N/A|#[A-Z/0]+[?!])");
  return text.size() <= kLongestValue && std::regex_match(text, kForm);
}

bool EndsInLostDigits(const std::string& text) {
  static const std::regex kForm(R"([1-9]\d{14}0+)");
  return text.size() <= kLongestValue && std::regex_match(text, kForm);
}

absl::StatusOr<std::optional<SheetTime>> ParseSheetTime(const std::string& text) {
  static const std::regex kForm(
      R"((\d{1,4})([-./ ])(\d{1,2}|[a-z]{3})\2(\d{1,4})(?:[ T](\d{1,2}):(\d\d)(?::(\d\d))?(?: ?([AP])M)?)?)",
      std::regex::icase);
  constexpr std::string_view kMonths = "jan feb mar apr may jun jul aug sep oct nov dec";
  std::smatch parts;
  if (text.size() > kLongestValue || !std::regex_match(text, parts, kForm)) return std::nullopt;
  const auto number = [&](size_t part) { return parts[part].matched ? std::stoi(parts[part]) : 0; };
  const bool has_year_first = parts.length(1) == 4;
  const bool has_month_name = parts.length(3) == 3;
  const size_t named = kMonths.find(absl::AsciiStrToLower(parts.str(3)));
  int year = number(has_year_first ? 1 : 4);
  int month =
      has_month_name ? static_cast<int>(std::min(named, kMonths.size() + 1) / 4) + 1 : number(3);
  int day = number(has_year_first ? 4 : 1);
  // With dashes, two digits at either end could be the year.
  if (year < 100 && (has_month_name || parts[2] != "-")) year += 2000;
  if (!has_year_first && !has_month_name && parts[2] != ".") {
    if (month > 12) {
      std::swap(month, day);
    } else if (day <= 12 && day != month) {
      return Invalid("'", text, "' could be either of two days; write it like 2027-12-31");
    }
  }
  const bool is_afternoon = absl::AsciiStrToLower(parts.str(8)) == "p";
  const int hour = parts[8].matched ? number(5) % 12 + (is_afternoon ? 12 : 0) : number(5);
  const absl::CivilSecond time(year, month, day, hour, number(6), number(7));
  if (year < 2000 || time.month() != month || time.day() != day || time.minute() != number(6) ||
      (parts[8].matched && number(5) > 12))
    return Invalid("'", text, "' is not a date; write it like 2027-12-31");
  return SheetTime{FromUnixSeconds(time - absl::CivilSecond(1970)), !parts[5].matched};
}

}  // namespace dime::wire
