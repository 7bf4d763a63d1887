#include "receiver/capture.h"

namespace dime::receiver {

Capture::Capture(std::string name, std::unique_ptr<ByteSource> source, CaptureOptions options)
    : name_(std::move(name)),
      source_(std::move(source)),
      max_size_(options.max_size),
      collector_(std::move(options)) {}

absl::StatusOr<std::optional<drip::Record>> Capture::Next() {
  while (true) {
    std::optional<drip::Record> record = collector_.Take();
    if (record || ended_) return record;
    DIME_RETURN_IF_ERROR(At(name_, Step()));
  }
}

absl::Status Capture::Step() {
  if (!input_) {
    input_ = Input::Unwrap(std::move(source_), max_size_);
    for (const auto detect : {DetectPcap, DetectPcapng, DetectBtsnoop, DetectBeast}) {
      if (!format_) format_ = detect(*input_);
    }
    if (!format_) format_ = NewTextFormat();
  }
  const absl::StatusOr<bool> more = format_->Step(*input_, collector_);
  ended_ = !more.ok() || !*more;
  if (!ended_) return absl::OkStatus();

  // When the source fails, the format sees only a sudden end.
  absl::Status status = input_->status().ok() ? more.status() : input_->status();
  const CaptureReport& found = report();
  if (absl::IsDataLoss(status) && !found.format.empty()) {
    collector_.Warn(Cat(Place(), ": ", status.message(), "; the results cover what came before"));
    return absl::OkStatus();
  }
  if (status.ok() && found.frames + found.facts + found.malformed + found.bad_checksums == 0) {
    collector_.Warn("there is no Remote ID or ADS-B in it");
  }
  return status;
}

}  // namespace dime::receiver
