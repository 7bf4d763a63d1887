#include <absl/strings/ascii.h>
#include <absl/strings/match.h>

#include "receiver/formats/format.h"
#include "receiver/formats/line_reader.h"

namespace dime::receiver {
namespace {

// A title or a banner may stand before the data.
constexpr size_t kMaxLeadingLines = 20;

bool IsDecodedTableHeader(std::string_view line) {
  const std::string lower = absl::AsciiStrToLower(AbslView(line));
  return absl::StrContains(lower, "lat") && absl::StrContains(lower, "lon") &&
         lower.find_first_of(",;\t") != std::string::npos;
}

class TextFormat final : public Format {
 public:
  absl::StatusOr<bool> Step(Input& input, Collector& out) override {
    const std::optional<Input::Line> line = input.NextLine(FindJsonBreak);
    if (!line) {
      DIME_RETURN_IF_ERROR(WhyUnreadable(out));
      if (reader_) DIME_RETURN_IF_ERROR(reader_->Finish());
      return false;
    }
    if (!std::exchange(line_goes_on_, line->goes_on)) out.Advance("line");
    if (!line->too_long &&
        (line->text.empty() || line->text.starts_with('#') || line->text.starts_with("sep=")))
      return true;
    const absl::Status status = line->too_long
                                    ? Invalid("the line is longer than ", kMaxLineSize >> 20,
                                              " MiB; write one frame on each line")
                                    : ReadLine(line->text, out);
    if (status.ok()) return true;

    const bool ends_whole = line->text.ends_with('}') || line->text.ends_with(']');
    const bool has_records = out.report().frames + out.report().facts > 0;
    if (line->unfinished && has_records && !ends_whole) {
      return absl::DataLossError(
          Cat("the file is cut short in this line (", status.message(), ")"));
    }
    out.Refuse(MessageOf(status));
    if (!reader_ || absl::IsUnimplemented(status) || line->too_long) {
      if (unreadable_.ok() || absl::IsUnimplemented(status))
        unreadable_ = Invalid(status.message());
      if (++unreadable_lines_ >= kMaxLeadingLines) DIME_RETURN_IF_ERROR(WhyUnreadable(out));
    }
    return true;
  }

 private:
  absl::Status WhyUnreadable(const Collector& out) const {
    return out.report().frames + out.report().facts == 0 ? unreadable_ : absl::OkStatus();
  }

  absl::Status ReadLine(std::string_view line, Collector& out) {
    for (const auto detect : {DetectJson, DetectAvr, DetectAndroidCsv, DetectHexLines}) {
      if (!reader_) reader_ = detect(line);
    }
    if (reader_) return reader_->Read(line, out);
    if (IsDecodedTableHeader(line)) return DecodedFieldsError();
    return Invalid(
        "'", drip::Escaped(line, 30),
        "' begins no known format: pcap, pcapng, btsnoop, JSON, the Android receiver's CSV, "
        "MAVLink, Beast, AVR or hex lines");
  }

  std::unique_ptr<LineReader> reader_;
  absl::Status unreadable_;
  size_t unreadable_lines_ = 0;
  bool line_goes_on_ = false;
};

}  // namespace

absl::Status DecodedFieldsError() {
  return absl::UnimplementedError(
      "this holds decoded fields and no raw payload; signatures cover the raw bytes, so record "
      "those instead");
}

std::unique_ptr<Format> NewTextFormat() { return std::make_unique<TextFormat>(); }

}  // namespace dime::receiver
