#pragma once

#include "verifier/model/policy.h"
#include "verifier/model/verdict.h"

// Section 14 of docs/design/trust.md: what an observer sees.
namespace dime::verifier {

// What one address shows, once a key has signed a position under it.
struct RadioFacts {
  bool has_failed_lately = false;    // The aircraft's revocation is no such failure.
  bool was_astray_lately = false;    // One of its Locations was.
  bool is_out_of_reach = false;      // Its latest Location is, of the signed one.
  bool is_signing = false;           // It has not gone on for long since that signed position.
  double metres_from_signature = 0;  // Its latest Location lies so far from the signed one.
};
bool IsPartOfAircraft(const RadioFacts& radio);

// What only the aircraft's other addresses can add to that, from whichever partitions.
struct AddressFacts {
  bool is_part_of_aircraft = false;
  std::optional<drip::Position> aircraft_position;  // It is empty if no such aircraft is listed.
  std::optional<drip::Position> claimed_position;
  Duration unsigned_for{};  // Its claim was received so long after its own signed position.
};
bool HasOwnTarget(const AddressFacts& address, const Policy& policy);

TrustState StateOfAddressTarget(TrustState sender);
// Whether an address has stopped signing while its aircraft goes on under another.
bool IsLeftBehind(Time its_position, Time aircrafts_position);

// For an aircraft, the callsign and the serial number are those that it has signed.
struct LabelFacts {
  bool is_aircraft = false;
  std::string_view det;
  std::string_view address;
  std::string_view callsign;
  std::string_view serial_number;
};
std::string_view LabelOf(const LabelFacts& target);

}  // namespace dime::verifier
