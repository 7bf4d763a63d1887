#include "receiver/capture.h"

namespace dime::receiver {

Capture::Capture(std::string name, std::unique_ptr<ByteSource> source, CaptureOptions options,
                 std::unique_ptr<Format> format)
    : name_(std::move(name)),
      source_(std::move(source)),
      max_size_(options.max_size),
      collector_(std::move(options)),
      format_(std::move(format)) {}

absl::StatusOr<std::optional<drip::Record>> Capture::Next(const std::function<void()>& after_step) {
  while (true) {
    std::optional<drip::Record> record = collector_.Take();
    if (record || ended_) return record;
    DIME_RETURN_IF_ERROR(At(name_, Step()));
    if (after_step) after_step();
  }
}

absl::Status Capture::Step() {
  if (!input_ && format_) input_ = std::make_unique<Input>(std::move(source_), max_size_);
  if (!input_) {
    input_ = Input::Unwrap(std::move(source_), max_size_);
    if (input_->StartsWith("SQLi") && input_->StartsWith("SQLite format 3")) {
      ended_ = true;
      return Invalid(
          "this is an SQLite database; if it is Kismet's log, convert it with `kismetdb_to_pcap "
          "--in FILE --out FILE.pcapng`");
    }
    for (const auto detect :
         {DetectPcap, DetectPcapng, DetectBtsnoop, DetectMavlink, DetectBeast}) {
      if (!format_) format_ = detect(*input_);
    }
    if (!format_) format_ = NewTextFormat();
  }
  const absl::StatusOr<bool> more = format_->Step(*input_, collector_);
  ended_ = !more.ok() || !*more;
  if (!ended_) return absl::OkStatus();

  // When the source fails, the format sees only a sudden end.
  absl::Status status = input_->status().ok() ? more.status() : input_->status();
  if (absl::IsDataLoss(status) && !report().format.empty()) {
    collector_.Warn(Cat(Place(), ": ", status.message(), "; the results cover what came before"));
    status = absl::OkStatus();
  }
  if (status.ok()) collector_.Conclude();
  return status;
}

}  // namespace dime::receiver
