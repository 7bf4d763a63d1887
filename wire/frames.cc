#include "wire/frames.h"

namespace dime::wire {

absl::StatusOr<drip::Position> FromProto(const v1::Position& position) {
  const drip::Position parsed{position.latitude(), position.longitude()};
  DIME_RETURN_IF_ERROR(drip::CheckPosition(parsed));
  return parsed;
}

void Fill(const drip::Frame& frame, v1::Frame& out) {
  *out.mutable_time() = ToProto(frame.time);
  out.set_time_is_guess(frame.time_is_guess);
  out.set_may_be_repacked(frame.may_be_repacked);
  out.set_address(frame.address.ToString());
  out.set_data(frame.data.data(), frame.data.size());
  frame.counter ? out.set_counter(*frame.counter) : out.clear_counter();
  out.set_transport(ToProto(frame.transport));
  out.set_receiver(frame.receiver);
  frame.receiver_position ? Fill(*frame.receiver_position, *out.mutable_receiver_position())
                          : out.clear_receiver_position();
  frame.rssi_dbm ? out.set_rssi_dbm(*frame.rssi_dbm) : out.clear_rssi_dbm();
}

absl::StatusOr<drip::Frame> FromProto(const v1::Frame& frame, std::optional<Time> now) {
  if (!frame.has_time() && !now) return Invalid("time: missing");
  drip::Frame out{.time_is_guess = frame.time_is_guess(),
                  .receiver = frame.receiver(),
                  .may_be_repacked = frame.may_be_repacked()};
  DIME_ASSIGN_OR_RETURN(out.time, frame.has_time() ? At("time", FromProto(frame.time())) : *now);
  DIME_ASSIGN_OR_RETURN(out.address, At("address", drip::Address::Parse(frame.address())));
  if (frame.data().size() > drip::kMaxFrameSize)
    return Invalid("data: more than ", drip::kMaxFrameSize, " bytes");
  out.set_data(drip::AsBytes(frame.data()));
  if (frame.counter() < 0 || frame.counter() > UINT8_MAX)
    return Invalid("counter: ", frame.counter(), " is not from 0 to 255");
  if (frame.has_counter()) out.counter = frame.counter();
  const std::optional<drip::Transport> transport = FromProto(frame.transport());
  if (!transport) return Invalid("transport: ", frame.transport(), " is not known");
  out.transport = *transport;
  DIME_RETURN_IF_ERROR(At("data", drip::CheckFrameData(out)));
  if (!out.receiver.empty())
    DIME_RETURN_IF_ERROR(At("receiver", drip::CheckReceiverName(out.receiver)));
  if (frame.has_receiver_position()) {
    DIME_ASSIGN_OR_RETURN(out.receiver_position,
                          At("receiver_position", FromProto(frame.receiver_position())));
  }
  if (frame.has_rssi_dbm()) {
    DIME_ASSIGN_OR_RETURN(out.rssi_dbm, At("rssi_dbm", drip::ToRssi(frame.rssi_dbm())));
  }
  return out;
}

void Fill(const drip::Fact& fact, v1::Fact& out) {
  *out.mutable_time() = ToProto(fact.time);
  out.set_status_list(drip::ToString(fact.status_list));
  if (const auto* sighting = std::get_if<drip::Sighting>(&fact.what)) {
    if (sighting->aircraft) {
      out.mutable_sighting()->set_det(sighting->aircraft->ToString());
    } else {
      out.mutable_sighting()->set_address(sighting->address.ToString());
    }
    out.mutable_sighting()->set_radius_m(sighting->radius_m);
    Fill(sighting->position, *out.mutable_sighting()->mutable_position());
  } else if (const auto* endorsement = std::get_if<drip::EncodedEndorsement>(&fact.what)) {
    out.set_endorsement(drip::ToString(endorsement->bytes));
  } else if (const auto* certificate = std::get_if<drip::EncodedCertificate>(&fact.what)) {
    out.set_certificate(drip::ToString(certificate->der));
  } else {
    const auto& denial = std::get<drip::Denial>(fact.what);
    out.mutable_denial()->set_det(denial.det.ToString());
    out.mutable_denial()->set_zone_digits(static_cast<int32_t>(denial.zone_digits));
    if (denial.current_until)
      *out.mutable_denial()->mutable_current_until_time() = ToProto(*denial.current_until);
  }
}

absl::StatusOr<drip::Fact> FromProto(const v1::Fact& fact) {
  if (!fact.has_time()) return Invalid("time: missing");
  DIME_ASSIGN_OR_RETURN(const Time time, At("time", FromProto(fact.time())));
  const drip::Bytes list = drip::ToBytes(drip::AsBytes(fact.status_list()));
  if (fact.has_endorsement())
    return drip::Fact{
        time, drip::EncodedEndorsement{drip::ToBytes(drip::AsBytes(fact.endorsement()))}, list};
  if (fact.has_certificate())
    return drip::Fact{
        time, drip::EncodedCertificate{drip::ToBytes(drip::AsBytes(fact.certificate()))}, list};
  if (fact.has_denial()) {
    DIME_ASSIGN_OR_RETURN(const drip::Det det,
                          At("denial.det", drip::Det::Parse(fact.denial().det())));
    DIME_ASSIGN_OR_RETURN(const auto date, At("denial.current_until_time",
                                              OptionalTime(fact.denial().has_current_until_time(),
                                                           fact.denial().current_until_time())));
    return drip::Fact{
        time,
        drip::Denial{det, static_cast<size_t>(std::max(fact.denial().zone_digits(), 0)), date},
        list};
  }
  if (!fact.has_sighting()) return Invalid("kind: missing");
  const v1::Fact::SenderSighting& seen = fact.sighting();
  if (!seen.has_position()) return Invalid("sighting.position: missing");
  drip::Sighting sighting{.position = {seen.position().latitude(), seen.position().longitude()},
                          .radius_m = seen.radius_m()};
  if (seen.address().empty() && !seen.det().empty()) {
    DIME_ASSIGN_OR_RETURN(sighting.aircraft, At("sighting.det", drip::Det::Parse(seen.det())));
  } else {
    DIME_ASSIGN_OR_RETURN(sighting.address,
                          At("sighting.address", drip::Address::Parse(seen.address())));
  }
  DIME_RETURN_IF_ERROR(At("sighting", drip::CheckSighting(sighting)));
  return drip::Fact{time, sighting};
}

}  // namespace dime::wire
