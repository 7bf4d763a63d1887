#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/node_hash_map.h>
#include <google/protobuf/arena.h>

#include "services/verifier/watches/merged_watch.h"
#include "services/verifier/watches/viewer.h"
#include "site/site.h"

namespace dime::services {

// What a tenant's viewers need between them.
struct Needs {
  Form senders = Form::kBasic;
  bool aircraft = false;
  std::optional<Form> targets;
  std::shared_ptr<const site::Site> site;  // It gives targets their names, and may be null.

  bool operator==(const Needs&) const = default;
  void Add(const Interest& interest);
};

// Turns the changes of a tenant's senders into those of items: the senders themselves, their
// aircraft, and the targets. What has not really changed is left out. For one thread.
class Picture {
 public:
  struct Change {
    size_t number;
    std::shared_ptr<const Item> item;  // It is null if the item has gone.
    Novelty novelty = Novelty::kGrounds;
  };

  // `partitions` and `policy` must outlive this.
  Picture(PartitionRouter& partitions, std::string tenant, const verifier::Policy& policy)
      : partitions_(partitions), tenant_(std::move(tenant)), policy_(policy) {}

  // It asks the partitions about the aircraft that the senders name. If one does not answer, its
  // part of an aircraft comes with a later call.
  std::vector<Change> Apply(std::vector<MergedWatch::Change> senders, const Needs& needs);

 private:
  // The place of one item among the numbered ones.
  struct Slot {
    size_t number = 0;
    std::shared_ptr<const Item> item;
    // These are set for a target.
    uint64_t grounds_digest = 0;
    uint64_t movement_digest = 0;
  };
  struct SenderState {
    size_t partition = 0;
    absl::InlinedVector<drip::Det, 1> dets;  // Its own comes first, and that of apps last.
    bool has_det_of_apps = false;
    Slot sender;
    Slot target;
  };
  struct AircraftState {
    size_t senders = 0;  // So many prove or claim it.
    bool has_asked_all = false;
    std::multimap<size_t, Answer::Aircraft> parts;  // By partition.
    std::unique_ptr<v1::Aircraft> whole;            // It is null unless the aircraft is listed.
    Slot aircraft;
    Slot target;
  };

  void SetNeeds(const Needs& needs);
  void ApplySender(MergedWatch::Change& change);
  void AskAboutAircraft();
  void TakeParts(size_t partition, const std::vector<drip::Det>& asked, Answer& answer);
  void UpdateAircraft(const drip::Det& det);
  void UpdateAddressTarget(const std::string& address);
  void NoteRadios(const v1::Aircraft* aircraft);
  const v1::Sender* FindSender(const std::string& address);

  void Number(Slot& slot);
  void Put(Slot& slot, Item::Content content, Novelty novelty = Novelty::kGrounds);
  void PutTarget(Slot& slot, v1::Target target, const v1::Aircraft* aircraft, bool is_proven);
  void Drop(Slot& slot);

  PartitionRouter& partitions_;
  const std::string tenant_;
  const verifier::Policy& policy_;
  Needs needs_;
  absl::node_hash_map<std::string, SenderState> senders_;
  absl::node_hash_map<drip::Det, AircraftState> aircraft_;
  std::map<size_t, absl::flat_hash_set<drip::Det>> questions_;  // By partition.
  std::vector<size_t> free_numbers_;
  size_t numbers_ = 0;

  // All that follows lasts for one call.
  std::vector<Change> changes_;
  absl::flat_hash_set<drip::Det> changed_dets_;
  absl::flat_hash_set<std::string> changed_addresses_;
  absl::flat_hash_map<std::string, const v1::Sender*> parsed_;
  google::protobuf::Arena arena_;
};

}  // namespace dime::services
