#include "forward/cot.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>
#include <absl/time/time.h>

#include <pugixml.hpp>
#include <sstream>

#include "wire/verdicts.h"

namespace dime::forward {
namespace {

constexpr char kUnknownInCot[] = "9999999.0";
constexpr Duration kRemovalLife = 1min;

using Attributes = std::initializer_list<std::pair<const char*, std::string>>;

// XML 1.0 has no way to write most control characters, or U+FFFE and U+FFFF (section 2.2).
std::string XmlCharacters(std::string text) {
  std::erase_if(text, [](char letter) { return absl::ascii_iscntrl(letter); });
  return absl::StrReplaceAll(text, {{"\xEF\xBF\xBE", ""}, {"\xEF\xBF\xBF", ""}});
}

pugi::xml_node AddElement(pugi::xml_node parent, const char* name, Attributes attributes = {}) {
  pugi::xml_node element = parent.append_child(name);
  for (const auto& [key, value] : attributes)
    element.append_attribute(key) = XmlCharacters(value).c_str();
  return element;
}

std::string CotTime(Time time) {
  return absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ",
                          absl::FromUnixMicros(time.time_since_epoch().count()),
                          absl::UTCTimeZone());
}

std::string CotNumber(bool is_known, double value, int decimals) {
  return is_known ? absl::StrFormat("%.*f", decimals, value) : kUnknownInCot;
}

class CotEvent {
 public:
  CotEvent(const std::string& uid, const std::string& type, Time now, Time start, Time stale,
           const v1::Location& place) {
    pugi::xml_node declaration = document_.prepend_child(pugi::node_declaration);
    declaration.append_attribute("version") = "1.0";
    declaration.append_attribute("encoding") = "UTF-8";
    const pugi::xml_node event = AddElement(document_.root(), "event",
                                            {{"version", "2.0"},
                                             {"uid", uid},
                                             {"type", type},
                                             {"how", "m-g"},
                                             {"time", CotTime(now)},
                                             {"start", CotTime(start)},
                                             {"stale", CotTime(stale)}});
    AddElement(
        event, "point",
        {{"lat", CotNumber(true, place.latitude(), 7)},
         {"lon", CotNumber(true, place.longitude(), 7)},
         {"hae", CotNumber(place.has_geodetic_altitude_m(), place.geodetic_altitude_m(), 1)},
         {"ce", CotNumber(place.has_horizontal_accuracy_m(), place.horizontal_accuracy_m(), 1)},
         {"le", CotNumber(place.has_vertical_accuracy_m(), place.vertical_accuracy_m(), 1)}});
    detail_ = AddElement(event, "detail");
  }

  pugi::xml_node Add(const char* name, Attributes attributes = {}) {
    return AddElement(detail_, name, attributes);
  }
  void AddRemarks(const std::string& text, Attributes attributes = {}) {
    AddElement(detail_, "remarks", attributes).text() = XmlCharacters(text).c_str();
  }
  std::string ToString() const {
    std::ostringstream out;
    document_.save(out, "", pugi::format_raw);
    return out.str();
  }

 private:
  pugi::xml_document document_;
  pugi::xml_node detail_;
};

// A uid never comes from a claimed ID, or a forger could move the marker of its victim.
std::string UidOf(const Target& target) {
  return Cat("DIME.", target.aircraft ? target.det() : Cat("MAC-", target.sender.address()));
}

// No state is hostile, because a wrong clock or a stranger's frames can make a sender suspect. A
// signature does not say that the flight is allowed, so Verified is only neutral.
std::string AffiliationOf(const Target& target, const CotOptions& options) {
  if (const auto chosen = options.affiliations.find(target.state());
      chosen != options.affiliations.end())
    return {chosen->second};
  if (target.state() == v1::TRUST_STATE_TRUSTED) return "a";
  if (target.state() == v1::TRUST_STATE_VERIFIED) return "n";
  return target.IsSuspect() ? "s" : "u";
}

const char* KindOf(const Target& target) {
  enum AircraftType : uint8_t { kAeroplane = 1, kRotorcraft, kGyroplane, kHybridLift };
  if (target.sender.has_adsb()) return "A-C-F";
  for (const v1::BasicId& id : target.ids()) {
    if (id.aircraft_type() == kAeroplane) return "A-M-F-Q";
    if (id.aircraft_type() >= kRotorcraft && id.aircraft_type() <= kHybridLift) return "A-M-H-Q";
  }
  return "A";
}

std::string RemarksOn(const Target& target, Time now) {
  std::vector<std::string> sentences = {Cat("DRIP state: ", wire::StateName(target.state()), ".")};
  sentences.emplace_back(target.aircraft
                             ? "The position is signed."
                             : "The position is only claimed, and anyone can forge it.");
  if (target.shown.only_apps()) sentences.emplace_back("Only apps have heard it.");
  if (!target.shown.claims_to_be().empty())
    sentences.push_back(Cat("It claims to be ", target.shown.claims_to_be(), ", without proof."));
  const Duration age = now - wire::TimeOf(target.location().receive_time());
  if (age >= 10s) sentences.push_back(Cat("It is ", age / 1s, " s old."));
  if (!target.det().empty()) {
    sentences.push_back(Cat(target.aircraft ? "Proven" : "Claimed", " DET: ", target.det(),
                            target.is_impostor() ? ", which another address has proved." : "."));
  }
  for (const v1::Reason& reason : target.sender.reasons()) {
    if (target.aircraft || reason.kind() != v1::REASON_KIND_PASS)
      sentences.push_back(reason.message());
  }
  // Text from the air comes last and in quotes, so that it cannot pass for a sentence of ours.
  const auto quote = [&](const char* field, const std::string& text) {
    if (text.empty() || text == target.det()) return;
    sentences.push_back(Cat(target.aircraft ? "Signed " : "Claimed ", field, ": \"",
                            absl::StrReplaceAll(text, {{"\"", "\\x22"}}), "\"."));
  };
  for (const v1::BasicId& id : target.ids()) quote("ID", id.text());
  const auto quote_texts = [&](const auto& said) {
    quote("operator", said.operator_id());
    quote("description", said.description());
  };
  target.aircraft ? quote_texts(target.aircraft->signed_fields())
                  : quote_texts(target.sender.claims());
  return absl::StrJoin(sentences, " ");
}

std::optional<v1::Location> OperatorOf(const Target& target) {
  const auto place_in = [](const auto& said) -> std::optional<v1::Location> {
    if (!said.has_operator_position()) return std::nullopt;
    v1::Location place;
    place.set_latitude(said.operator_position().latitude());
    place.set_longitude(said.operator_position().longitude());
    return place;
  };
  return target.aircraft ? place_in(target.aircraft->signed_fields())
                         : place_in(target.sender.claims());
}

std::string RemovalOf(const std::string& uid, Time now) {
  CotEvent event(Cat(uid, ".removal"), "t-x-d-d", now, now, now + kRemovalLife, {});
  event.Add("link", {{"uid", uid}, {"type", "none"}, {"relation", "none"}});
  event.Add("__forcedelete");
  return event.ToString();
}

}  // namespace

std::vector<std::string> ToCot(const Change& change, const CotOptions& options, Time now) {
  const Target& target = *change.target;
  const std::string uid = UidOf(target);
  const std::string operator_uid = Cat(uid, ".operator");
  const auto operator_place = options.shows_operators ? OperatorOf(target) : std::nullopt;
  if (change.is_removal && !operator_place) return {RemovalOf(uid, now)};
  if (change.is_removal) return {RemovalOf(uid, now), RemovalOf(operator_uid, now)};

  const v1::Location& place = target.location();
  const std::string state = wire::StateName(target.state());
  const std::string affiliation = AffiliationOf(target, options);
  const std::string type = Cat("a-", affiliation, "-", KindOf(target));
  // Clients colour a symbol by its affiliation, so the callsign has to say the state.
  const std::string callsign =
      Cat(state, ": ", target.shown.known_as().empty() ? target.label() : target.shown.known_as());
  // A receiver's clock may be a little ahead, and a client hides an event until its start.
  const Time start = std::min(wire::TimeOf(place.receive_time()), now);
  const auto flag = [](bool value) { return value ? "true" : "false"; };

  CotEvent event(uid, type, now, start, target.StaleTime(), place);
  event.Add("contact", {{"callsign", callsign}});
  if (place.has_track_degrees() || place.has_speed_mps()) {
    event.Add("track", {{"course", CotNumber(place.has_track_degrees(), place.track_degrees(), 1)},
                        {"speed", CotNumber(place.has_speed_mps(), place.speed_mps(), 2)}});
  }
  event.AddRemarks(RemarksOn(target, now));
  const auto opaque = static_cast<int32_t>(0xFF000000 | wire::StateColour(target.state()));
  event.Add("color", {{"argb", Cat(opaque)}});
  event.Add("__drip", {{"state", state},
                       {"det", target.det()},
                       {"det_proven", flag(target.aircraft.has_value())},
                       {"impostor", flag(target.is_impostor())},
                       {"address", target.sender.address()},
                       {"known_as", target.shown.known_as()},
                       {"claims_to_be", target.shown.claims_to_be()},
                       {"reasons", absl::StrJoin(wire::ReasonCodesOf(target.sender), " ")}});
  if (!operator_place) return {event.ToString()};

  CotEvent person(operator_uid, Cat("a-", affiliation, "-G"), now, start, target.StaleTime(),
                  *operator_place);
  person.Add("contact", {{"callsign", Cat(target.aircraft ? "Operator of " : "Claimed operator of ",
                                          target.label())}});
  person.Add("link",
             {{"uid", uid}, {"type", type}, {"relation", "p-p"}, {"parent_callsign", callsign}});
  return {event.ToString(), person.ToString()};
}

std::string ToCot(const v1::Alert& alert, Time now) {
  constexpr char kRoom[] = "All Chat Rooms";
  constexpr char kSender[] = "DIME";
  v1::Location place;
  place.set_latitude(alert.target().movement().latitude());
  place.set_longitude(alert.target().movement().longitude());
  CotEvent event(Cat("GeoChat.", kSender, ".", kRoom, ".", alert.uid()), "b-t-f", now, now,
                 now + 24h, place);
  AddElement(event.Add("__chat", {{"parent", "RootContactGroup"},
                                  {"groupOwner", "false"},
                                  {"messageId", alert.uid()},
                                  {"chatroom", kRoom},
                                  {"id", kRoom},
                                  {"senderCallsign", kSender}}),
             "chatgrp", {{"uid0", kSender}, {"uid1", kRoom}, {"id", kRoom}});
  event.Add("link", {{"uid", kSender}, {"type", "a-f-G"}, {"relation", "p-p"}});
  event.AddRemarks(
      Cat("Alert ", alert.number(), ": ", alert.summary()),
      {{"source", kSender}, {"to", kRoom}, {"time", CotTime(wire::TimeOf(alert.time()))}});
  return event.ToString();
}

// It has no position, like that of a phone without a fix, and is soon stale to leave no marker.
std::string OwnCot(const std::string& name, Time now) {
  CotEvent event(name, "a-f-G-E-S", now, now, now + 5s, {});
  event.Add(
      "takv",
      {{"device", "Server"}, {"platform", "DIME"}, {"os", "Linux"}, {"version", DIME_VERSION}});
  event.Add("contact", {{"callsign", name}});
  return event.ToString();
}

}  // namespace dime::forward
