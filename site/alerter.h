#pragma once

#include <absl/container/node_hash_map.h>

#include <map>

#include "dime/v1/verifier.pb.h"
#include "site/site.h"

namespace dime::site {

// A known aircraft has this long after it is first heard to become Verified.
inline constexpr Duration kGrace = 30s;

// An alert, with its condition. That is a key for what caused it, such as one target being in one
// zone. While a condition is open, it raises no second alert.
struct AlertEvent {
  enum class Step : uint8_t {
    kOpens,
    kCloses,  // The alert is empty if the end of the condition is no news.
    kCounts,  // The alert has a new `folded_count`.
  };

  Step step;
  std::string condition;
  v1::Alert alert;
};

// Turns one tenant's targets and receivers into alerts. docs/guides/guard-a-site.md states the
// rules. It is for one thread.
class Alerter {
 public:
  // `open` are the conditions that an earlier holder has left open, so that none is raised twice.
  Alerter(std::shared_ptr<const Site> site, std::span<const AlertEvent> open, Time now);

  void SetSite(std::shared_ptr<const Site> site) { site_ = std::move(site); }
  void Update(const v1::Target& target, Time now);
  void Remove(const std::string& name);
  // Takes an address's claim to be in a zone, which its target may never show.
  void Claim(const std::string& address, const std::string& zone, const v1::Movement& movement,
             Time now);
  // Takes all the tenant's receivers.
  void UpdateReceivers(std::span<const v1::Receiver> receivers, Time now);
  // Returns what has happened since the last call.
  std::vector<AlertEvent> AdvanceTo(Time now);
  // The same, with the alerts that are held back and whose causes a successor would not see.
  std::vector<AlertEvent> Finish(Time now);

 private:
  // One thing that a target does, which is a visit to a zone or a suspicion.
  struct Condition {
    enum class Stage : uint8_t { kHeld, kRaised, kFolded };

    std::string key;
    v1::Alert alert;
    Time last_held;  // The target last met the condition then.
    bool holds = true;
    Stage stage = Stage::kHeld;
  };
  struct Track {
    Time first_seen;
    Time last_seen;
    std::optional<Fix> fix;
    // While this is false, an address has no target of its own, and `target` stands in for one.
    bool is_shown = false;
    v1::Target target;
    std::string aircraft;  // For an address, it is the name of the aircraft that last had it.
    std::vector<std::string> zones;  // Its last step touched these.
    Duration step{};                 // That took this long.
    std::map<std::string, Condition>
        conditions;  // A visit is under its zone's name, and a suspicion under its kind.
  };
  // It allows a burst of alerts, and after that a steady few.
  struct Allowance {
    double tokens = -1;
    Time time;

    bool Take(Time now, double burst, Duration refill);
  };

  Track& TrackOfAddress(const std::string& address, Time now);
  // Whether what an aircraft has signed explains that its address has claimed to be in a zone.
  bool Explains(const Track& aircraft, const std::string& zone, const v1::Movement& claimed) const;
  void TakeOverAddresses(Track& aircraft, Time now);
  std::vector<const v1::GeoZone*> ZonesHearing(const v1::Target& target, Time now) const;
  std::optional<v1::AlertKind> SuspicionOf(const v1::Target& target) const;
  // `zone` is null for a suspicion.
  static Condition& Meet(Track& track, v1::AlertKind kind, const v1::GeoZone* zone,
                         const v1::Movement& movement, Time now);
  bool IsWelcome(const v1::Target& target, const std::string& zone) const;
  Time DueTimeOf(const Track& track, const Condition& condition) const;
  // Returns whether the condition is over.
  bool Advance(const Track& track, Condition& condition, Time now);
  void Announce(const Track& track, Condition& condition, Time now);
  // Returns false if the alert has been folded into a flood.
  bool Raise(const std::string& key, const v1::Alert& alert, Time now);
  void NoteReceiver(const std::string& name, v1::ReceiverHealth health, Time now);
  void AdvanceFlood(Time now);

  std::shared_ptr<const Site> site_;
  const Time started_;
  absl::node_hash_map<std::string, Track> tracks_;
  absl::flat_hash_map<std::string, drip::Position> receiver_places_;
  struct Trouble {
    Time last_seen;
    bool is_raised;
  };
  std::map<std::string, Trouble> troubled_receivers_;
  std::map<std::string, Allowance> allowances_;
  struct Flood {
    v1::Alert alert;
    Time last_folded;
    Time last_counted;
  };
  std::optional<Flood> flood_;
  std::vector<AlertEvent> events_;
};

}  // namespace dime::site
