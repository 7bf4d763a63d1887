#include "transmitter/system_reports.h"

namespace dime::transmitter {
namespace {

enum PositionSource : uint8_t { kPlaceOfTakeOff = 0, kLivePosition = 1 };

void CopyOperator(const drip::System& from, drip::System& to) {
  to.operator_position_source = from.operator_position_source;
  to.operator_position = from.operator_position;
  to.operator_altitude_m = from.operator_altitude_m;
  to.time = from.time;
}

}  // namespace

void SystemReports::Note(const std::optional<drip::System>& system, Duration now) {
  if (system &&
      (system->classification != 0 ||
       (system->operator_position && system->operator_position_source != kPlaceOfTakeOff))) {
    stated_ = system;
    stated_arrival_ = now;
  } else {
    other_ = system;
    other_arrival_ = now;
  }
}

void SystemReports::NoteUpdate(const drip::System& update, Duration now) {
  if (!stated_) stated_ = other_.value_or(drip::System());
  const uint8_t source = std::max<uint8_t>(stated_->operator_position_source, kLivePosition);
  CopyOperator(update, *stated_);
  stated_->operator_position_source = source;
  stated_arrival_ = now;
}

std::optional<drip::System> SystemReports::At(Duration now) const {
  if (!stated_ || (now - stated_arrival_ > kStatementLife && other_arrival_ > stated_arrival_))
    return other_;
  drip::System system = *stated_;
  if (!system.operator_position && other_) CopyOperator(*other_, system);
  return system;
}

}  // namespace dime::transmitter
