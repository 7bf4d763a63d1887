#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drip/time.h"

// Reads a CSV file as spreadsheets save it.
namespace dime::wire {

struct SheetCell {
  std::string text;  // It is trimmed, and in UTF-8.
  bool is_text =
      false;  // It was written as ="…", which keeps a spreadsheet from taking it for a number.
};

struct Sheet {
  struct Row {
    size_t number = 0;  // As a spreadsheet counts: the header and empty rows too.
    std::vector<SheetCell> cells;
  };

  std::vector<Row> rows;  // The header comes first, and empty rows are left out.
  bool has_windows_text = false;
};

// `max_rows` does not count the header.
absl::StatusOr<Sheet> ParseSheet(const std::string& content, size_t max_rows);

// Whether it is a number in the form 1.5965E+19, as a spreadsheet shows one that is too long.
bool IsInScientificForm(const std::string& text);
// Whether it is a number with only zeros after the 15 digits that a spreadsheet keeps.
bool EndsInLostDigits(const std::string& text);

struct SheetTime {
  Time time;
  bool is_whole_day = false;  // Then `time` is the start of that day.
};

// Reads a date in UTC like 2027-12-31, 31.12.2027, 31/12/2027 or 12/31/2027, with or without a time
// of day. It is empty for any other text, and fails for a date that could be either of two.
absl::StatusOr<std::optional<SheetTime>> ParseSheetTime(const std::string& text);

}  // namespace dime::wire
