#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drip/time.h"

// Reads a CSV file as spreadsheets save it.
namespace dime::wire {

struct SheetCell {
  std::string text;  // It is trimmed, and in UTF-8.
  // It was written as ="…", which keeps a spreadsheet from taking it for a number.
  bool is_text = false;
};

struct Sheet {
  struct Row {
    size_t number = 0;             // As a spreadsheet counts: the header and empty rows too.
    std::vector<SheetCell> cells;  // Without the empty ones at its end.
    size_t width = 0;              // With them.
  };

  std::vector<Row> rows;  // The header comes first, and empty rows are left out.
  bool has_windows_text = false;
  size_t title_count = 0;  // These rows stood above the header.
};

// `max_rows` does not count the header. That is the first row with a cell that `is_key_column`
// knows, and titles above it are left out. If there is no such row, it is the first.
absl::StatusOr<Sheet> ParseSheet(const std::string& content, size_t max_rows,
                                 bool (*is_key_column)(const SheetCell&));

// Whether it is what a spreadsheet shows in place of a value, like #NAME? or ########.
bool IsErrorValue(const std::string& text);
// Whether it is a number with only zeros after the 15 digits that a spreadsheet keeps.
bool EndsInLostDigits(const std::string& text);

struct SheetTime {
  Time time;
  bool is_whole_day = false;  // Then `time` is the start of that day.
};

// Reads a date in UTC like 2027-12-31, 31.12.2027, 31/12/27, 12/31/2027 or 31-Dec-27, with or
// without a time of day. It is empty for any other text, and fails for a date that could be either
// of two.
absl::StatusOr<std::optional<SheetTime>> ParseSheetTime(const std::string& text);

}  // namespace dime::wire
