// Reads JSON objects in any layout, and passes each to the reader of its kind.
#include <absl/strings/ascii.h>

#include "drip/lines.h"
#include "receiver/formats/json_records.h"
#include "receiver/formats/json_splitter.h"
#include "receiver/formats/line_reader.h"

namespace dime::receiver {
namespace json {
namespace {

bool HasDecodedFields(element value) {
  simdjson::dom::object object;
  if (value.get(object) != simdjson::SUCCESS) return false;
  for (const auto& [key, member] : object) {
    const std::string name = absl::AsciiStrToLower(AbslView(key));
    if (name == "receiver_position") continue;
    if (name.ends_with("lat") || name.ends_with("latitude") || name.starts_with("basic") ||
        name.ends_with(" message") || name == "uasdata" || HasDecodedFields(member)) {
      return true;
    }
  }
  return false;
}

class Reader final : public LineReader {
 public:
  Reader() { static_cast<void>(parser_.allocate(0, kMaxJsonDepth) == simdjson::SUCCESS); }

  absl::Status Read(std::string_view line, Collector& out) override {
    // Most lines are one object, and need no splitting.
    if (!splitter_.is_inside_object() && line.starts_with('{') && line.ends_with('}')) {
      if (const auto object = Parse(line); object.ok()) return ReadObject(*object, out);
    }
    // The last failure is returned, and a failure for decoded fields outranks the others.
    absl::Status failure;
    splitter_.Add(line, [&](const absl::StatusOr<std::string_view>& text) {
      const absl::StatusOr<element> object = text.ok() ? Parse(*text) : text.status();
      absl::Status status = object.ok() ? ReadObject(*object, out) : object.status();
      if (status.ok()) return;
      if (!absl::IsUnimplemented(failure)) std::swap(failure, status);
      if (!status.ok()) out.Refuse(MessageOf(status));
    });
    return failure;
  }

  absl::Status Finish() override {
    if (!splitter_.is_inside_object()) return absl::OkStatus();
    return absl::DataLossError("the file is cut short inside a JSON object");
  }

 private:
  absl::StatusOr<element> Parse(std::string_view text) {
    element value;
    padded_.reserve(text.size() + simdjson::SIMDJSON_PADDING);
    padded_.assign(text);
    const auto error = parser_.parse(padded_.data(), padded_.size(), false).get(value);
    if (error == simdjson::UTF8_ERROR) return Invalid("the text is neither UTF-8 nor UTF-16");
    if (error == simdjson::DEPTH_ERROR) return TooDeepJsonError();
    if (error != simdjson::SUCCESS) return Invalid("not valid JSON");
    return value;
  }

  absl::Status ReadObject(element object, Collector& out) {
    if (out.report().format.empty()) out.report().format = "JSON Lines";
    absl::StatusOr<bool> was_read = ReadOwnFrame(object, out);
    const auto is_other = [&] { return was_read.ok() && !*was_read; };
    if (is_other()) was_read = ReadDroneId(object, sniffer_, out);
    if (is_other()) was_read = ReadBlueMark(object, out);
    if (is_other()) was_read = ReadDronetag(object, out);
    if (is_other()) was_read = ReadFact(object, out);
    if (is_other()) was_read = ReadLooseRecord(object, out);
    if (!is_other()) return was_read.status();
    return HasDecodedFields(object) ? DecodedFieldsError()
                                    : At("data", Text(Find(object, "data")).status());
  }

  JsonSplitter splitter_;
  SnifferReader sniffer_;
  simdjson::dom::parser parser_;
  std::string padded_;
};

}  // namespace
}  // namespace json

std::unique_ptr<LineReader> DetectJson(std::string_view line) {
  const std::string_view inner = line.starts_with('[') ? drip::Trimmed(line.substr(1)) : line;
  return inner.empty() || inner == "]" || inner.starts_with('{') ? std::make_unique<json::Reader>()
                                                                 : nullptr;
}

}  // namespace dime::receiver
