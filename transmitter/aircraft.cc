#include "transmitter/aircraft.h"

#include "drip/operator_id.h"

namespace dime::transmitter {
namespace {

constexpr uint8_t kMultirotor = 2;
enum OperatorPositionSource : uint8_t { kTakeOff = 0, kFixed = 2 };

}  // namespace

std::string ValidityProblem(const drip::Validity& validity, Time time) {
  if (time < validity.not_before)
    return Cat("an endorsement begins only at ", FormatTime(validity.not_before));
  // A Link's pages take up to 16 s, and one that is heard after its end counts against its sender.
  if (time + 20s > validity.not_after)
    return Cat("an endorsement runs out at ", FormatTime(validity.not_after));
  return "";
}

void Aircraft::Update(const std::function<void(Knowledge&, const Moment&)>& change) {
  const MutexLock lock(mutex_);
  const Moment now = read_clocks_();
  change(knowledge_, now);
  if (knowledge_.take_off || knowledge_.may_be_airborne) return;
  const drip::Location location = knowledge_.navigation.At(now).location;
  if (location.position) knowledge_.take_off = location;
}

void Aircraft::SetChain(std::vector<drip::Endorsement> chain) {
  const MutexLock lock(mutex_);
  if (chain.back().child().det == credentials_.det) credentials_.chain = std::move(chain);
}

void Aircraft::BeginFlight(drip::AircraftCredentials credentials) {
  const MutexLock lock(mutex_);
  credentials_ = std::move(credentials);
  address_ = NewStaticAddress();
  if (!knowledge_.may_be_airborne) knowledge_.take_off.reset();
}

drip::System Aircraft::SystemAt(const Snapshot& snapshot) const {
  drip::System system = knowledge_.system.value_or(drip::System());
  // The autopilot's position of the operator keeps its own time, so an old one shows as old.
  if (system.operator_position && !declarations_.operator_position) return system;
  const drip::Location take_off = knowledge_.take_off.value_or(drip::Location());
  const bool is_fixed = declarations_.operator_position.has_value();
  system.operator_position_source = is_fixed ? kFixed : kTakeOff;
  system.operator_position = is_fixed ? declarations_.operator_position : take_off.position;
  system.operator_altitude_m = is_fixed ? std::nullopt : take_off.geodetic_altitude_m;
  system.time.reset();
  if (snapshot.view.clock_problem.empty()) system.time = WholeSeconds(snapshot.time);
  return system;
}

Aircraft::Snapshot Aircraft::Now() const {
  const MutexLock lock(mutex_);
  const Moment now = read_clocks_();
  Snapshot snapshot{.time = now.wall,
                    .credentials = credentials_,
                    .view = knowledge_.navigation.At(now),
                    .address = address_,
                    .is_armed = knowledge_.is_armed};
  Navigation::View& view = snapshot.view;
  snapshot.time += view.clock_correction;
  if (!view.clock_problem.empty() && !knowledge_.time_problem.empty())
    view.clock_problem = Cat(knowledge_.time_problem, ", and NTP has not set the clock");
  if (!view.position_problem.empty() && !knowledge_.source_problem.empty())
    view.position_problem = knowledge_.source_problem;
  snapshot.signing_problem =
      view.clock_problem.empty()
          ? ValidityProblem(drip::ValidityOf(credentials_.chain), snapshot.time)
          : view.clock_problem;
  if (!snapshot.signing_problem.empty()) snapshot.credentials.key.reset();

  const uint8_t told_type = knowledge_.aircraft_type != 0 ? knowledge_.aircraft_type : kMultirotor;
  snapshot.state = {
      drip::BasicId::ForDet(credentials_.det, declarations_.aircraft_type.value_or(told_type)),
      view.location, SystemAt(snapshot), knowledge_.self_id, knowledge_.operator_id};
  if (declarations_.self_id) snapshot.state.self_id = {.text = *declarations_.self_id};
  if (declarations_.operator_id) snapshot.state.operator_id = {.text = *declarations_.operator_id};
  for (std::string* text : {&snapshot.state.operator_id.text, &snapshot.state.self_id.text})
    *text = drip::WithoutSecret(*text);
  return snapshot;
}

}  // namespace dime::transmitter
