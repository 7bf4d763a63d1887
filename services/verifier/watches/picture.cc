#include "services/verifier/watches/picture.h"

#include "services/verifier/partitions/aircraft_parts.h"
#include "verifier/support/digest.h"
#include "wire/targets.h"

namespace dime::services {
namespace {

// This keeps a question within what NATS takes.
constexpr size_t kMaxDetsOfQuestion = 1024;

// A filter finds a sender by any of its signers, at the signed position or at the claimed one.
Item::Subjects SubjectsOf(const v1::Sender& sender) {
  Item::Subjects subjects;
  const auto add = [&](const auto& signer) {
    verifier::Filter::Subject subject = wire::SubjectOf(
        sender.state(), signer.det(), wire::PositionIn(signer.authenticated_location()));
    subjects.push_back(subject);
    subject.position = wire::PositionIn(sender.claims().location());
    subjects.push_back(subject);
  };
  add(sender);
  for (const v1::Signer& signer : sender.other_signers()) add(signer);
  return subjects;
}

uint64_t DigestOf(const google::protobuf::Message& message) {
  return verifier::DigestOf(drip::AsBytes(message.SerializeAsString()));
}

}  // namespace

void Needs::Add(const Interest& interest) {
  senders = std::max(senders, interest.form);
  aircraft |= interest.with_aircraft;
  if (interest.kind == ItemKind::kTarget)
    targets = std::max(targets.value_or(Form::kBasic), interest.form);
}

std::vector<Picture::Change> Picture::Apply(std::vector<MergedWatch::Change> senders,
                                            const Needs& needs) {
  if (needs != needs_) SetNeeds(needs);
  for (MergedWatch::Change& change : senders) ApplySender(change);
  // The second round is for an aircraft that one partition has just been found to have.
  for (int round = 0; round < 2 && !questions_.empty(); ++round) AskAboutAircraft();
  for (const drip::Det& det : std::exchange(changed_dets_, {})) UpdateAircraft(det);
  for (const std::string& address : std::exchange(changed_addresses_, {}))
    UpdateAddressTarget(address);
  parsed_.clear();
  arena_.Reset();
  return std::exchange(changes_, {});
}

void Picture::SetNeeds(const Needs& needs) {
  needs_ = needs;
  for (const auto& [address, state] : senders_) {
    changed_addresses_.insert(address);
    for (const drip::Det& det : state.dets) {
      if (needs.aircraft || needs.targets) questions_[state.partition].insert(det);
      changed_dets_.insert(det);
    }
  }
}

const v1::Sender* Picture::FindSender(const std::string& address) {
  const auto state = senders_.find(address);
  if (state == senders_.end()) return nullptr;
  const v1::Sender*& parsed = parsed_[address];
  if (parsed != nullptr) return parsed;
  auto* sender = google::protobuf::Arena::CreateMessage<v1::Sender>(&arena_);
  sender->ParseFromString(state->second.sender.item->content().message);
  return parsed = sender;
}

void Picture::ApplySender(MergedWatch::Change& change) {
  SenderState& state = senders_[change.address];
  const bool follows_aircraft = needs_.aircraft || needs_.targets;
  const bool had_det_of_apps = std::exchange(state.has_det_of_apps, change.det_of_apps.has_value());
  if (const auto& item = state.sender.item; item && item->content().message == change.sender &&
                                            !had_det_of_apps && !state.has_det_of_apps) {
    // A sighting or a revocation may change an aircraft, and none of its senders.
    if (follows_aircraft && item->content().is_proven)
      questions_[change.partition].insert(state.dets.begin(), state.dets.end());
    return;
  }
  const auto count = [&](int step) {
    for (const drip::Det& det : state.dets) {
      aircraft_[det].senders += step;
      if (follows_aircraft) questions_[change.partition].insert(det);
      if (follows_aircraft || step < 0) changed_dets_.insert(det);
    }
  };
  count(-1);
  if (change.sender.empty()) {
    Drop(state.sender);
    Drop(state.target);
    senders_.erase(change.address);
    return;
  }
  auto* sender = google::protobuf::Arena::CreateMessage<v1::Sender>(&arena_);
  sender->ParseFromString(change.sender);
  parsed_[change.address] = sender;
  Item::Subjects subjects = SubjectsOf(*sender);
  state.partition = change.partition;
  state.dets.clear();
  for (const verifier::Filter::Subject& subject : subjects) {
    if (subject.det && std::ranges::count(state.dets, *subject.det) == 0)
      state.dets.push_back(*subject.det);
  }
  if (change.det_of_apps) state.dets.push_back(*change.det_of_apps);
  count(1);
  if (needs_.targets) changed_addresses_.insert(change.address);
  Put(state.sender, {.kind = ItemKind::kSender,
                     .key = change.address,
                     .message = std::move(change.sender),
                     .form = needs_.senders,
                     .is_proven = sender->det_proven() || sender->is_part_of_aircraft(),
                     .subjects = std::move(subjects)});
}

void Picture::AskAboutAircraft() {
  // What changes at one address, such as a sighting, may have changed at the others too.
  for (const drip::Det& det : changed_dets_) {
    const auto& parts = aircraft_[det].parts;
    for (const auto& [partition, part] : parts) {
      if (parts.size() > 1 && part.closed_senders_size() > 0) questions_[partition].insert(det);
    }
  }
  std::vector<PartitionRouter::Asked> asked;
  std::vector<std::vector<drip::Det>> dets;
  for (const auto& [partition, wanted] : std::exchange(questions_, {})) {
    for (const drip::Det& det : wanted) {
      if (asked.empty() || asked.back().partition != partition ||
          dets.back().size() == kMaxDetsOfQuestion) {
        asked.push_back({partition});
        asked.back().question.set_tenant(tenant_);
        dets.emplace_back();
      }
      asked.back().question.mutable_aircraft()->add_dets(det.ToHex());
      dets.back().push_back(det);
    }
  }
  std::vector<absl::StatusOr<Answer>> answers = partitions_.Ask(asked, {});
  for (size_t i = 0; i < asked.size(); ++i) {
    if (answers[i].ok()) {
      TakeParts(asked[i].partition, dets[i], *answers[i]);
    } else {
      questions_[asked[i].partition].insert(dets[i].begin(), dets[i].end());
    }
  }
}

// The answer has its parts in the order of the question, and leaves out those that it lacks.
void Picture::TakeParts(size_t partition, const std::vector<drip::Det>& asked, Answer& answer) {
  auto next = answer.mutable_aircraft()->begin();
  for (const drip::Det& det : asked) {
    AircraftState& state = aircraft_[det];
    if (state.parts.erase(partition) > 0 || state.senders == 0) changed_dets_.insert(det);
    bool has_position = false;
    for (const std::string text = det.ToString();
         next != answer.mutable_aircraft()->end() && next->part().det() == text; ++next) {
      has_position |= next->part().has_authenticated_location();
      state.parts.emplace(partition, std::move(*next));
      changed_dets_.insert(det);
    }
    // Other partitions may have what it signed under addresses that are closed. They are not asked
    // about a DET that is only claimed, since anyone can make those up.
    if (!has_position || std::exchange(state.has_asked_all, true)) continue;
    for (size_t other = 0; other < partitions_.count(); ++other) {
      if (other != partition) questions_[other].insert(det);
    }
  }
}

void Picture::NoteRadios(const v1::Aircraft* aircraft) {
  if (aircraft == nullptr || !needs_.targets) return;
  for (const auto* radios : {&aircraft->senders(), &aircraft->impostors()}) {
    for (const v1::Aircraft::Radio& radio : *radios) changed_addresses_.insert(radio.address());
  }
}

void Picture::UpdateAircraft(const drip::Det& det) {
  AircraftState& state = aircraft_[det];
  if (state.senders == 0 || (!needs_.aircraft && !needs_.targets)) {
    state.parts.clear();
    state.has_asked_all = false;
  }
  std::vector<const Answer::Aircraft*> parts;
  parts.reserve(state.parts.size());
  for (const auto& [partition, part] : state.parts) parts.push_back(&part);
  NoteRadios(state.whole.get());
  state.whole = JoinParts(det, parts, policy_.pass_life);
  NoteRadios(state.whole.get());

  if (state.whole && needs_.aircraft) {
    // A watch of senders gets the aircraft of those that it matches.
    Item::Subjects subjects;
    for (const auto* radios : {&state.whole->senders(), &state.whole->impostors()}) {
      for (const v1::Aircraft::Radio& radio : *radios) {
        const auto sender = senders_.find(radio.address());
        if (sender == senders_.end()) continue;
        const Item::Subjects& its = sender->second.sender.item->content().subjects;
        subjects.insert(subjects.end(), its.begin(), its.end());
      }
    }
    Put(state.aircraft, {.kind = ItemKind::kAircraft,
                         .key = state.whole->det(),
                         .message = state.whole->SerializeAsString(),
                         .is_proven = true,
                         .subjects = std::move(subjects)});
  } else {
    Drop(state.aircraft);
  }
  if (state.whole && needs_.targets) {
    // What fixed receivers hear under its address says nothing of an aircraft that only apps prove.
    const auto find = [&](const std::string& address) {
      const v1::Sender* sender = FindSender(address);
      return sender != nullptr && sender->only_apps() == state.whole->only_apps() ? sender
                                                                                  : nullptr;
    };
    PutTarget(state.target, wire::TargetOf(*state.whole, find), state.whole.get(), true);
  } else {
    Drop(state.target);
  }
  if (state.senders == 0) aircraft_.erase(det);
}

void Picture::UpdateAddressTarget(const std::string& address) {
  const auto found = senders_.find(address);
  if (found == senders_.end()) return;
  SenderState& state = found->second;
  if (!needs_.targets) return Drop(state.target);
  const v1::Aircraft* aircraft = state.dets.size() == (state.has_det_of_apps ? 1 : 0)
                                     ? nullptr
                                     : aircraft_[state.dets[0]].whole.get();
  std::optional<v1::Target> target = wire::TargetOf(*FindSender(address), aircraft, policy_);
  if (!target) return Drop(state.target);
  PutTarget(state.target, *std::move(target), nullptr, state.sender.item->content().is_proven);
}

void Picture::Number(Slot& slot) {
  // The API uses the number 0 for none.
  if (slot.number != 0) return;
  if (free_numbers_.empty()) free_numbers_.push_back(++numbers_);
  slot.number = free_numbers_.back();
  free_numbers_.pop_back();
}

void Picture::Put(Slot& slot, Item::Content content, Novelty novelty) {
  if (slot.item && slot.item->content().message == content.message &&
      slot.item->content().subjects == content.subjects) {
    return;
  }
  Number(slot);
  slot.item = std::make_shared<const Item>(std::move(content));
  changes_.push_back({slot.number, slot.item, novelty});
}

void Picture::PutTarget(Slot& slot, v1::Target target, const v1::Aircraft* aircraft,
                        bool is_proven) {
  Number(slot);
  if (needs_.site) needs_.site->AddName(target);
  std::unique_ptr<v1::Movement> movement(target.release_movement());
  movement->set_number(static_cast<int32_t>(slot.number));
  const auto is_new = [](uint64_t& digest, const google::protobuf::Message& message) {
    const uint64_t before = std::exchange(digest, DigestOf(message));
    return before != digest;
  };
  Novelty novelty =
      is_new(slot.movement_digest, *movement) ? Novelty::kMovement : Novelty::kVerdicts;
  if (is_new(slot.grounds_digest, target)) novelty = Novelty::kGrounds;
  const Form form = needs_.targets.value_or(Form::kBasic);
  if (novelty == Novelty::kVerdicts && form == Form::kBasic && slot.item->content().form == form)
    return;

  target.set_allocated_movement(movement.release());
  if (form != Form::kBasic && aircraft != nullptr) *target.mutable_aircraft() = *aircraft;
  if (form != Form::kBasic && !target.senders().empty()) {
    const std::string& address = target.senders(0).address();
    const auto lead = senders_.find(address);
    target.mutable_sender()->set_address(address);
    if (lead != senders_.end()) {
      target.mutable_sender()->ParseFromString(
          lead->second.sender.item->Encoded(Form::kStandard, Encoding::kBinary));
    }
  }
  Put(slot,
      {.kind = ItemKind::kTarget,
       .key = target.name(),
       .message = target.SerializeAsString(),
       .form = form,
       .is_proven = is_proven,
       .subjects = {wire::SubjectOf(target)},
       .receivers = {target.receivers().begin(), target.receivers().end()}},
      novelty);
}

void Picture::Drop(Slot& slot) {
  if (!slot.item) return;
  changes_.push_back({slot.number});
  free_numbers_.push_back(slot.number);
  slot = {};
}

}  // namespace dime::services
