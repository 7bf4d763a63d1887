// Questions about live traffic: each goes to the partitions, and their answers are merged.
#include "services/common/paging.h"
#include "services/verifier/handlers/api.h"
#include "services/verifier/partitions/aircraft_parts.h"
#include "services/verifier/partitions/partition.h"
#include "wire/targets.h"

namespace dime::services::api {
namespace {

// For a partition that is moving between replicas.
constexpr Duration kPatience = 3s;

absl::StatusOr<std::vector<Answer>> AskEach(const Call& call,
                                            std::vector<PartitionRouter::Asked> asked) {
  std::vector<Answer> answers;
  for (auto& answer : call.tenants.partitions().Ask(std::move(asked), kPatience)) {
    DIME_ASSIGN_OR_RETURN(answers.emplace_back(), std::move(answer));
  }
  return answers;
}

absl::StatusOr<std::vector<Answer>> AskAll(const Call& call, Question question,
                                           std::span<const uint64_t> positions = {}) {
  question.set_tenant(call.caller.tenant);
  std::vector<PartitionRouter::Asked> asked(call.tenants.partitions().count());
  for (size_t number = 0; number < asked.size(); ++number) {
    if (!positions.empty()) question.set_position(positions[number]);
    asked[number] = {number, question};
  }
  return AskEach(call, std::move(asked));
}

// Each partition is asked for a little more than its likely share of a page.
Question ForPage(const Call& call, const std::string& after, size_t size) {
  Question question;
  question.mutable_range()->set_after(after);
  question.mutable_range()->set_limit(
      std::min(size, 2 * size / call.tenants.partitions().count() + 16));
  return question;
}

template <typename Item>
struct Merged {
  std::vector<Item> items;
  std::string resume_after;  // Empty at the end.
};

// In order of key, and only as far as every partition has looked.
template <typename Item, typename Key>
Merged<Item> Merge(std::vector<Answer>&& answers,
                   google::protobuf::RepeatedPtrField<Item>* (Answer::*items)(), Key key_of) {
  Merged<Item> merged;
  for (const Answer& answer : answers) {
    if (!answer.resume_after().empty() &&
        (merged.resume_after.empty() || answer.resume_after() < merged.resume_after)) {
      merged.resume_after = answer.resume_after();
    }
  }
  for (Answer& answer : answers) {
    for (Item& item : *(answer.*items)()) {
      if (merged.resume_after.empty() || key_of(item) <= merged.resume_after)
        merged.items.push_back(std::move(item));
    }
  }
  std::sort(merged.items.begin(), merged.items.end(),
            [&](const Item& a, const Item& b) { return key_of(a) < key_of(b); });
  return merged;
}

std::string KeyOfSender(const v1::Sender& sender) { return SortKeyOf(sender.address()); }

bool Matches(const verifier::Filter& filter, const v1::Aircraft& aircraft) {
  return filter.Matches(wire::SubjectOf(aircraft.state(), aircraft.det(),
                                        wire::PositionIn(aircraft.authenticated_location())));
}

}  // namespace

absl::StatusOr<std::optional<v1::Sender>> AskForSender(const Call& call, drip::Address address,
                                                       v1::SenderView view, uint64_t position) {
  PartitionRouter& partitions = call.tenants.partitions();
  Question question;
  question.set_tenant(call.caller.tenant);
  question.set_position(position);
  question.set_app(call.AppUnless(kObserver));
  question.mutable_sender()->set_name(Cat("senders/", address.ToString()));
  question.mutable_sender()->set_view(view);
  const size_t number = partitions.Of(call.caller.tenant, address.bytes());
  DIME_ASSIGN_OR_RETURN(Answer answer,
                        std::move(partitions.Ask({{number, question}}, kPatience)[0]));
  if (answer.senders().empty()) return std::nullopt;
  return std::optional(std::move(*answer.mutable_senders(0)));
}

absl::Status AskForSenders(const Call& call, const std::string& app,
                           const std::vector<std::vector<drip::Address>>& addresses,
                           std::span<const uint64_t> positions, v1::SenderView view,
                           google::protobuf::RepeatedPtrField<v1::Sender>& out) {
  std::vector<PartitionRouter::Asked> asked;
  for (size_t number = 0; number < addresses.size(); ++number) {
    if (addresses[number].empty()) continue;
    Question& question = asked.emplace_back(PartitionRouter::Asked{number}).question;
    question.set_tenant(call.caller.tenant);
    question.set_position(positions[number]);
    question.set_app(app);
    question.mutable_addresses()->set_view(view);
    for (const drip::Address address : addresses[number])
      question.mutable_addresses()->add_addresses(address.ToString());
  }
  DIME_ASSIGN_OR_RETURN(std::vector<Answer> answers, AskEach(call, std::move(asked)));
  for (v1::Sender& sender : Merge(std::move(answers), &Answer::mutable_senders, KeyOfSender).items)
    *out.Add() = std::move(sender);
  return absl::OkStatus();
}

absl::StatusOr<std::vector<v1::Aircraft>> AskForAircraft(const Call& call,
                                                         const std::vector<std::string>& dets,
                                                         std::span<const uint64_t> positions) {
  Question question;
  question.mutable_aircraft()->mutable_dets()->Add(dets.begin(), dets.end());
  DIME_ASSIGN_OR_RETURN(const std::vector<Answer> answers, AskAll(call, question, positions));
  return JoinAircraft(answers, call.tenants.policy().pass_life);
}

absl::StatusOr<std::function<bool(const v1::Sender&)>> Among(
    const google::protobuf::RepeatedPtrField<std::string>& addresses) {
  std::set<std::string> wanted;
  for (const std::string& text : addresses) {
    DIME_ASSIGN_OR_RETURN(const drip::Address address, At("addresses", drip::Address::Parse(text)));
    wanted.insert(address.ToString());
  }
  return [wanted = std::move(wanted)](const v1::Sender& sender) {
    return wanted.empty() || wanted.contains(sender.address());
  };
}

absl::Status CheckView(v1::SenderView view) {
  return v1::SenderView_IsValid(view) ? absl::OkStatus()
                                      : Invalid("view: ", view, " is not a view");
}

absl::Status Handle(const Call& call, const v1::GetCredentialRequest& /*request*/,
                    v1::Credential& out) {
  out.set_holder(call.caller.name);
  out.set_tenant(call.caller.tenant);
  if ((call.caller.roles & kApp) != 0) out.set_app_receiver(call.AppUnless(kReceiver));
  for (const std::string_view role : RoleNames(call.caller.roles & kVerifierRoles))
    out.add_roles(std::string(role));
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::ListReceiversRequest& request,
                    v1::ListReceiversResponse& out) {
  DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
  DIME_ASSIGN_OR_RETURN(const auto after, paging.After([](std::string_view name) {
    return absl::StatusOr<std::string>(name);
  }));
  Question question;
  question.set_receivers(true);
  question.mutable_range()->set_after(after.value_or(""));
  question.mutable_range()->set_limit(paging.size() + 1);
  DIME_ASSIGN_OR_RETURN(std::vector<Answer> answers, AskAll(call, question));
  // A receiver is listed in the partition of its name, and found faulty in those of its senders.
  std::map<std::string, v1::ReceiverHealth> faults;
  for (const Answer& answer : answers) {
    for (const v1::Receiver& faulty : answer.faulty_receivers())
      faults[faulty.receiver()] = faulty.health();
  }
  const auto name_of = std::mem_fn(&v1::Receiver::receiver);
  auto receivers = Merge(std::move(answers), &Answer::mutable_receivers, name_of).items;
  paging.Cut(receivers, name_of, out);
  for (v1::Receiver& receiver : receivers) {
    const auto fault = faults.find(receiver.receiver());
    if (fault != faults.end() && receiver.health() == v1::RECEIVER_HEALTH_OK)
      receiver.set_health(fault->second);
    *out.add_receivers() = std::move(receiver);
  }
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::GetSenderRequest& request, v1::Sender& out) {
  DIME_RETURN_IF_ERROR(CheckView(request.view()));
  DIME_ASSIGN_OR_RETURN(const auto address,
                        wire::ParseName("name", "senders", request.name(), drip::Address::Parse));
  DIME_ASSIGN_OR_RETURN(auto sender, AskForSender(call, address, request.view()));
  if (!sender) return absl::NotFoundError(Cat(address.ToString(), " has not been heard lately"));
  out = *std::move(sender);
  if (const auto site = NamesFor(call)) site->AddName(out);
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::ListSendersRequest& request,
                    v1::ListSendersResponse& out) {
  DIME_RETURN_IF_ERROR(CheckView(request.view()));
  DIME_RETURN_IF_ERROR(wire::FromProto(request.filter()).status());
  DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
  DIME_ASSIGN_OR_RETURN(const auto after, paging.After(drip::Address::Parse));
  Question question = ForPage(call, after ? after->ToString() : "", paging.size());
  *question.mutable_senders() = request;
  question.mutable_senders()->clear_addresses();
  DIME_ASSIGN_OR_RETURN(const auto is_wanted, Among(request.addresses()));
  question.set_app(call.AppUnless(kObserver));
  DIME_ASSIGN_OR_RETURN(std::vector<Answer> answers, AskAll(call, question));
  Merged<v1::Sender> page = Merge(std::move(answers), &Answer::mutable_senders, KeyOfSender);
  if (!page.resume_after.empty()) out.set_next_page_token(paging.TokenAfter(page.resume_after));
  paging.Cut(page.items, KeyOfSender, out);
  const auto site = NamesFor(call);
  for (v1::Sender& sender : page.items) {
    if (!is_wanted(sender)) continue;
    if (site) site->AddName(sender);
    *out.add_senders() = std::move(sender);
  }
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::GetAircraftRequest& request, v1::Aircraft& out) {
  DIME_ASSIGN_OR_RETURN(const auto det,
                        wire::ParseName("name", "aircraft", request.name(), drip::Det::Parse));
  DIME_ASSIGN_OR_RETURN(auto found, AskForAircraft(call, {det.ToHex()}));
  if (found.empty()) return absl::NotFoundError(Cat("no live sender has proved ", det.ToString()));
  out = std::move(found[0]);
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::ListAircraftRequest& request,
                    v1::ListAircraftResponse& out) {
  constexpr size_t kFewestAtOnce = 256;
  DIME_ASSIGN_OR_RETURN(const verifier::Filter filter, wire::FromProto(request.filter()));
  DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
  DIME_ASSIGN_OR_RETURN(const auto first_after, paging.After(drip::Det::Parse));
  std::string after = first_after ? first_after->ToHex() : "";
  std::vector<v1::Aircraft> page;
  size_t scanned = 0;
  // An aircraft's radios may lie in any partitions, so the filter can only be applied here.
  do {
    Question question = ForPage(call, after, std::max(paging.size(), kFewestAtOnce));
    question.set_dets(true);
    DIME_ASSIGN_OR_RETURN(std::vector<Answer> answers, AskAll(call, question));
    auto dets = Merge(std::move(answers), &Answer::mutable_dets, std::identity());
    dets.items.erase(std::unique(dets.items.begin(), dets.items.end()), dets.items.end());
    DIME_ASSIGN_OR_RETURN(auto found, AskForAircraft(call, dets.items));
    for (v1::Aircraft& aircraft : found) {
      if (Matches(filter, aircraft)) page.push_back(std::move(aircraft));
    }
    scanned += dets.items.size();
    after = dets.resume_after;
  } while (!after.empty() && page.size() < paging.size() && scanned < verifier::kMaxScannedForPage);
  if (!after.empty()) out.set_next_page_token(paging.TokenAfter(after));
  paging.Cut(page, std::mem_fn(&v1::Aircraft::det), out);
  for (v1::Aircraft& aircraft : page) *out.add_aircraft() = std::move(aircraft);
  return absl::OkStatus();
}

}  // namespace dime::services::api
