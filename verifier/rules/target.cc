#include "verifier/rules/target.h"

namespace dime::verifier {
namespace {

// Two satellite fixes of one place may lie this far apart.
constexpr double kSamePlaceMetres = 50;
constexpr Duration kLeftBehindAfter = 10s;

}  // namespace

// Rule 14.1: an aircraft accounts for an address unless that has lately failed or claims another
// place. Anyone can make an address prove a DET, by repeating one fresh pack under it, and that
// must not hide what else the address sends.
bool IsPartOfAircraft(const RadioFacts& radio) {
  if (radio.has_failed_lately || radio.was_astray_lately || radio.is_out_of_reach) return false;
  // The reach grows without end once the signatures have stopped.
  return radio.is_signing || radio.metres_from_signature <= kSamePlaceMetres;
}

// Rule 14.2: an address that has stopped signing is also compared with where its aircraft is now.
bool HasOwnTarget(const AddressFacts& address, const Policy& policy) {
  if (!address.is_part_of_aircraft || !address.aircraft_position) return true;
  return address.unsigned_for > policy.pass_life && address.claimed_position &&
         drip::MetresBetween(*address.claimed_position, *address.aircraft_position) >
             kSamePlaceMetres;
}

// Rule 14.3: an address is drawn at the position that it claims, so it is never green.
TrustState StateOfAddressTarget(TrustState sender) {
  return IsVerifiedOrTrusted(sender) ? TrustState::kUnverifiable : sender;
}

// Rule 14.4: an address that an aircraft has left keeps its state, so one that still signs speaks
// for the aircraft first.
bool IsLeftBehind(Time its_position, Time aircrafts_position) {
  return aircrafts_position - its_position >= kLeftBehindAfter;
}

// Rule 14.5: an address that names a DET is labelled by its address, so that it cannot look like
// the DET's owner.
std::string_view LabelOf(const LabelFacts& target) {
  if (!target.is_aircraft && !target.det.empty()) return target.address;
  if (!target.callsign.empty()) return target.callsign;
  if (!target.serial_number.empty()) return target.serial_number;
  if (!target.is_aircraft) return target.address;
  return target.det.substr(target.det.rfind(':', target.det.rfind(':') - 1) + 1);
}

}  // namespace dime::verifier
