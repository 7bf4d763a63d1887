// The gRPC service in this process, so that a test can set its clock.
#include <absl/strings/ascii.h>
#include <grpcpp/create_channel.h>

#include "dime/v1/registry.pb.h"
#include "dime/v1/verifier.grpc.pb.h"
#include "services/verifier/partitions/partition_router.h"
#include "services/verifier/service.h"
#include "tests/flights/flight.h"
#include "tests/support/scenarios.h"
#include "wire/export.h"
#include "wire/recording_response.h"
#include "wire/verdicts.h"

namespace dime::test {
namespace {

using States = std::map<std::string, std::string>;

class RunningVerifier {
 public:
  RunningVerifier(const verifier::Trust& trust, Time now, size_t partitions = 1)
      : clock(now), gate_(clock), tenants_({.trust = trust}, clock, nullptr) {
    tenants_.Use(services::NewLocalPartitions(tenants_, partitions));
    EXPECT_OK(
        gate_.Load(FormatCredential({"test", kReceiver | kObserver, "default", {"*"}}, "secret")));
    server_ = services::ServeVerifier(tenants_, gate_, {"127.0.0.1", 0}, {}, {}).value();
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    stub = v1::VerifierService::NewStub(grpc::CreateCustomChannel(
        "ipv4:" + server_->endpoint().ToString(), grpc::InsecureChannelCredentials(), arguments));
  }

  static std::unique_ptr<grpc::ClientContext> Context() {
    auto context = std::make_unique<grpc::ClientContext>();
    context->AddMetadata("authorization", "Bearer secret");
    return context;
  }

  // A batch ends at `size` frames, or before it would span too long to be live.
  void Stream(const std::vector<drip::Record>& records, int size) {
    const auto context = Context();
    const auto stream = stub->StreamFrames(context.get());
    for (auto next = records.begin(); next != records.end();) {
      v1::StreamFramesRequest batch;
      batch.set_sequence(next - records.begin());
      for (const Time first = drip::TimeOf(*next);
           next != records.end() && batch.frames_size() < size && drip::TimeOf(*next) - first < 7s;
           ++next) {
        wire::Fill(std::get<drip::Frame>(*next), *batch.add_frames());
        clock.Set(std::max(clock.Now(), drip::TimeOf(*next)));
      }
      v1::StreamFramesResponse acknowledgement;
      ASSERT_TRUE(stream->Write(batch) && stream->Read(&acknowledgement));
      ASSERT_EQ(acknowledgement.sequence(), batch.sequence());
      ASSERT_EQ(acknowledgement.accepted_count(), batch.frames_size());
    }
    stream->WritesDone();
    EXPECT_TRUE(stream->Finish().ok());
  }

  void Pass(Duration duration) {
    clock.Set(clock.Now() + duration);
    const verifier::Batch nudge{.receivers = {{"test"}}};
    EXPECT_OK(tenants_.partitions()
                  .Append("default", std::vector(tenants_.partitions().count(), nudge),
                          services::Urgency::kAtOnce)
                  .status());
  }

  States LiveStates() const {
    v1::ListSendersRequest request;
    request.set_include_closed(true);
    v1::ListSendersResponse response;
    EXPECT_TRUE(stub->ListSenders(Context().get(), request, &response).ok());
    return StatesOf(response.senders());
  }

  static States StatesOf(const google::protobuf::RepeatedPtrField<v1::Sender>& senders) {
    States states;
    for (const v1::Sender& sender : senders)
      states[sender.address()] = absl::AsciiStrToLower(wire::StateName(sender.state()));
    return states;
  }

  FakeClock clock;

 private:
  services::Gate gate_;
  services::Tenants tenants_;
  std::unique_ptr<services::RpcServer> server_;

 public:
  // Last, so that the channel closes before the server waits for it.
  std::unique_ptr<v1::VerifierService::Stub> stub;
};

TEST(VerifierService, ScenariosReachTheSameStatesInBatchesOfAnySizeAndInPartitions) {
  NEEDS_SHARED_DATA();
  for (const Scenario& scenario : LoadScenarios()) {
    // A live verifier takes no facts. It would have them from DNS.
    if (std::ranges::any_of(scenario.records, [](const drip::Record& record) {
          return std::holds_alternative<drip::Fact>(record);
        }))
      continue;
    for (const auto& [size, partitions] :
         {std::pair(1, 1), {7, 1}, {64, 1}, {5000, 1}, {7, 13}, {5000, 13}}) {
      RunningVerifier verifier(scenario.trust, drip::TimeOf(scenario.records.at(0)), partitions);
      verifier.Stream(scenario.records, size);
      // Long enough for every open message to end.
      verifier.Pass(30s);
      EXPECT_TRUE(scenario.IsMetBy(verifier.LiveStates()))
          << scenario.name << " in batches of " << size << " and " << partitions << " partitions";
    }
  }
}

// What an observer acts on, by address and by DET.
template <typename Senders, typename Aircraft>
States Summary(const Senders& senders, const Aircraft& aircraft) {
  States summary;
  const auto shown = [](const auto& one) {
    const v1::Location& location = one.authenticated_location();
    return Cat(wire::StateName(one.state()), " ", one.det(), " ", location.latitude(), " ",
               location.time().ShortDebugString(), " ", one.signed_fields().ShortDebugString());
  };
  for (const v1::Sender& sender : senders) summary[sender.address()] = shown(sender);
  for (const v1::Aircraft& one : aircraft)
    summary[one.det()] = Cat(shown(one), " impostors ", one.impostors_size());
  return summary;
}

TEST(VerifierService, RandomFlightsEndAlikeInAFileInBatchesOfAnySizeAndInPartitions) {
  for (uint64_t seed = 0; seed < 150; ++seed) {
    const RandomFlight flight = RandomFlight::Draw(seed);
    const std::vector<drip::Frame> frames = flight.Attacked();
    // A flood has more senders than one page, and those of an aircraft are bounded in each
    // partition.
    if (frames.empty() || flight.flood_from) continue;
    const std::vector<drip::Record> records(frames.begin(), frames.end());
    const size_t partitions = seed % 2 == 0 ? 1 : 5;
    const verifier::Trust& trust = flight.trust;
    v1::VerifyFramesResponse file;
    EXPECT_OK(wire::Fill(Judged(records, {.trust = trust}), v1::SENDER_VIEW_BASIC, file));

    RunningVerifier verifier(trust, frames.front().time, partitions);
    verifier.Stream(records, std::array{1, 7, 64, 5000, 300}[seed % 5]);
    // Long enough for every open message to end, and for a Link to reach another partition.
    for (int turn = 0; turn < 4; ++turn) verifier.Pass(8s);
    v1::ListSendersResponse senders;
    v1::ListAircraftResponse aircraft;
    ASSERT_TRUE(verifier.stub->ListSenders(RunningVerifier::Context().get(), {}, &senders).ok());
    ASSERT_TRUE(verifier.stub->ListAircraft(RunningVerifier::Context().get(), {}, &aircraft).ok());
    EXPECT_EQ(Summary(senders.senders(), aircraft.aircraft()),
              Summary(file.senders(), file.aircraft()))
        << "seed " << seed;
  }
}

TEST(VerifierService, OneShotCallsReachTheSameStatesAndLeaveNoTrace) {
  NEEDS_SHARED_DATA();
  RunningVerifier verifier({}, kNoon);
  for (const Scenario& scenario : LoadScenarios()) {
    v1::VerifyFramesRequest request;
    for (const drip::Record& record : scenario.records) {
      if (const auto* frame = std::get_if<drip::Frame>(&record))
        wire::Fill(*frame, *request.add_frames());
      if (const auto* fact = std::get_if<drip::Fact>(&record))
        wire::Fill(*fact, *request.add_facts());
    }
    for (const verifier::Anchor& anchor : scenario.trust.anchors)
      *request.mutable_trust()->mutable_anchors() += verifier::FormatAnchor(anchor.identity) + "\n";
    for (const drip::Det& det : scenario.trust.trusted)
      request.mutable_trust()->add_trusted_dets(det.ToString());
    v1::VerifyFramesResponse response;
    ASSERT_TRUE(
        verifier.stub->VerifyFrames(RunningVerifier::Context().get(), request, &response).ok());
    EXPECT_TRUE(scenario.IsMetBy(RunningVerifier::StatesOf(response.senders()))) << scenario.name;

    request.clear_trust();
    ASSERT_TRUE(
        verifier.stub->VerifyFrames(RunningVerifier::Context().get(), request, &response).ok());
    EXPECT_TRUE(response.aircraft().empty()) << "the anchors of one request must not outlive it";
  }
  EXPECT_TRUE(verifier.LiveStates().empty());
}

using Serving = Air;

TEST_F(Serving, AWatcherThatStopsReadingDoesNotStallIngest) {
  RunningVerifier verifier(setup.trust, now);
  const auto context = RunningVerifier::Context();
  const auto watch = verifier.stub->WatchSenders(context.get(), {});
  v1::WatchSendersResponse update;
  ASSERT_TRUE(watch->Read(&update) && update.caught_up());
  // Far more than the flow-control windows hold.
  constexpr uint32_t kSenders = 60'000;
  for (uint32_t i = 0; i < kSenders; ++i) {
    address = AddressOf(i);
    Send(LocationAt(now));
  }
  verifier.Stream(records, 5000);
  std::set<std::string> told;
  while (told.size() < kSenders && watch->Read(&update)) {
    for (const v1::Sender& sender : update.senders()) told.insert(sender.address());
  }
  EXPECT_EQ(told.size(), kSenders);
  context->TryCancel();
  EXPECT_EQ(watch->Finish().error_code(), grpc::CANCELLED);
}

TEST_F(Serving, AWatchFollowsAnAircraftFromOneAddressToTheNextUntilItCloses) {
  RunningVerifier verifier(setup.trust, now, 13);
  v1::WatchSendersRequest request;
  request.set_include_aircraft(true);
  const auto context = RunningVerifier::Context();
  const auto watch = verifier.stub->WatchSenders(context.get(), request);
  v1::WatchSendersResponse update;
  for (uint32_t radios = 1; radios <= 3; ++radios, now += 20s) {
    address = AddressOf(radios);
    Fly(aircraft);
    verifier.Stream(std::exchange(records, {}), 5000);
    const auto has_moved = [&] {
      return !update.aircraft().empty() &&
             wire::TimeOf(update.aircraft(0).authenticated_location().time()) == now;
    };
    while (!has_moved()) ASSERT_TRUE(watch->Read(&update));
    EXPECT_EQ(update.aircraft(0).senders_size(), radios);
  }
  verifier.Pass(6min);
  while (update.removed_dets().empty()) ASSERT_TRUE(watch->Read(&update));
  EXPECT_EQ(update.removed_dets(0), aircraft.identity.det.ToString());
  context->TryCancel();
}

class InPartitions : public Air, public testing::WithParamInterface<size_t> {
 protected:
  void Deliver() { running.Stream(std::exchange(records, {}), 5000); }
  std::optional<v1::Aircraft> Find(const Credentials& credentials) const {
    v1::GetAircraftRequest request;
    request.set_name(Cat("aircraft/", credentials.identity.det.ToHex()));
    v1::Aircraft found;
    return running.stub->GetAircraft(RunningVerifier::Context().get(), request, &found).ok()
               ? std::optional(found)
               : std::nullopt;
  }
  // Lets every partition catch up with the clock.
  void Pass(Duration duration) { running.Pass((now += duration) - running.clock.Now()); }

  RunningVerifier running{setup.trust, now, GetParam()};
};

TEST_P(InPartitions, AnAircraftsPositionNeverGoesBackWhenAnAddressCloses) {
  Fly(aircraft);
  const auto old = std::get<drip::Frame>(records.back());
  now += 10s;
  SendPosition(aircraft);
  const Time newest = now;
  address = AddressOf(2);
  Send(old.data);
  for (int turn = 0; turn < 40; ++turn) {
    SendPosition(aircraft, {0, 0});
    Deliver();
    Pass(20s);
    ASSERT_EQ(wire::TimeOf(Find(aircraft).value().authenticated_location().time()), newest) << turn;
  }
  EXPECT_EQ(Find(aircraft)->state(), v1::TRUST_STATE_UNVERIFIABLE);
  EXPECT_EQ(Find(aircraft)->senders_size(), 1);
  Pass(5min);
  EXPECT_FALSE(Find(aircraft));
}

TEST_P(InPartitions, AnEndedSessionIdLeavesTheListThoughItsAddressGoesOn) {
  Fly(aircraft);
  const Credentials next = dime.NewAircraft(random);
  for (int turn = 0; turn < 16; ++turn) {
    Deliver();
    EXPECT_EQ(Find(aircraft).has_value(), now < kNoon + 5min) << turn;
    Pass(20s);
    Fly(next);
  }
  EXPECT_EQ(Find(next).value().state(), v1::TRUST_STATE_VERIFIED);
}

TEST_P(InPartitions, LinksFromDifferentAddressesMakeOnePathInAnyOrder) {
  for (auto link = aircraft.chain.rbegin(); link != aircraft.chain.rend(); ++link) {
    address = AddressOf(10 + link - aircraft.chain.rbegin());
    SendInPack(link->ToLink());
  }
  address = AddressOf(1);
  SendPosition(aircraft);
  Deliver();
  for (int turn = 0; turn < 4; ++turn) Pass(1s);
  EXPECT_EQ(Find(aircraft).value().state(), v1::TRUST_STATE_VERIFIED);
}

TEST_P(InPartitions, ASightingOfAnAircraftBearsOnItAndNotOnItsAddresses) {
  for (uint32_t radio = 1; radio <= 3; ++radio) {
    address = AddressOf(radio);
    Fly(aircraft);
  }
  Deliver();
  const auto report = [&](const drip::Det& det, double metres) -> absl::StatusOr<v1::Aircraft> {
    v1::ReportAircraftSightingRequest request;
    request.set_name(Cat("aircraft/", det.ToHex()));
    wire::Fill(drip::Moved(kField, metres, 0), *request.mutable_sighting()->mutable_position());
    request.mutable_sighting()->set_radius_m(100);
    v1::Aircraft seen;
    const grpc::Status status =
        running.stub->ReportAircraftSighting(RunningVerifier::Context().get(), request, &seen);
    if (!status.ok()) return Invalid(status.error_message());
    return seen;
  };
  EXPECT_THAT(ErrorOf(report(dime.hda.identity.det, 0)),
              testing::HasSubstr("is not being observed"));
  EXPECT_EQ(report(aircraft.identity.det, 50)->sightings().at(0).outcome(),
            v1::SIGHTING_OUTCOME_CONFIRMS);
  const v1::Aircraft contradicted = report(aircraft.identity.det, 5000).value();
  EXPECT_EQ(contradicted.state(), v1::TRUST_STATE_QUESTIONABLE);
  EXPECT_EQ(contradicted.sightings_size(), 2);
  for (const auto& [sender, state] : running.LiveStates()) EXPECT_EQ(state, "verified") << sender;
}

TEST_P(InPartitions, AReceiverThatDisagreesWithTheOthersIsShownAsFaultyForAMinute) {
  const auto health = [&] {
    v1::ListReceiversResponse response;
    EXPECT_TRUE(running.stub->ListReceivers(RunningVerifier::Context().get(), {}, &response).ok());
    std::map<std::string, v1::ReceiverHealth> by_name;
    for (const v1::Receiver& receiver : response.receivers())
      by_name[receiver.receiver()] = receiver.health();
    return by_name;
  };
  const auto fly = [&](int seconds, double metres_off) {
    for (int second = 0; second < seconds; ++second) {
      SendPosition(aircraft);
      drip::Frame copy = std::get<drip::Frame>(records.back());
      copy.receiver = "moved";
      copy.receiver_position = drip::Moved(kField, metres_off, 0);
      records.insert(records.end() - 1, copy);
      Deliver();
      Pass(1s);
      ASSERT_EQ(running.LiveStates().at(address.ToString()), "verified");
    }
  };
  SendLinks(aircraft);
  fly(6, 111'000);
  EXPECT_EQ(health().at("moved"), v1::RECEIVER_HEALTH_POSITION);
  EXPECT_EQ(health().at("north"), v1::RECEIVER_HEALTH_OK);
  fly(66, 0);
  EXPECT_EQ(health().at("moved"), v1::RECEIVER_HEALTH_OK);
}

INSTANTIATE_TEST_SUITE_P(OneAndMany, InPartitions, testing::Values(1, 13));

TEST_F(Serving, AFrameFarFromTheClockIsRefusedAndItsBatchIsNot) {
  RunningVerifier verifier(setup.trust, now);
  Send(LocationAt(now));
  v1::StreamFramesRequest batch;
  for (const Duration error : {-11s, -10s, 10s, 11s}) {
    wire::Fill(std::get<drip::Frame>(records.back()), *batch.add_frames());
    *batch.mutable_frames()->rbegin()->mutable_time() = wire::ToProto(now + error);
  }
  const auto context = RunningVerifier::Context();
  const auto stream = verifier.stub->StreamFrames(context.get());
  v1::StreamFramesResponse acknowledgement;
  ASSERT_TRUE(stream->Write(batch) && stream->Read(&acknowledgement));
  stream->WritesDone();
  EXPECT_TRUE(stream->Finish().ok());
  EXPECT_THAT(acknowledgement.untimely_indexes(), testing::ElementsAre(0, 3));
  EXPECT_EQ(acknowledgement.accepted_count(), 2);

  const auto health = [&] {
    v1::ListReceiversResponse response;
    EXPECT_TRUE(verifier.stub->ListReceivers(RunningVerifier::Context().get(), {}, &response).ok());
    return response.receivers().at(0).health();
  };
  EXPECT_EQ(health(), v1::RECEIVER_HEALTH_UNTIMELY);
  verifier.clock.Set(now + 16s);
  EXPECT_EQ(health(), v1::RECEIVER_HEALTH_SILENT);
}

TEST_F(Serving, PagesAndAircraftAreWholeAcrossPartitions) {
  RunningVerifier verifier(setup.trust, now, 13);
  constexpr uint32_t kAircraft = 300;
  for (uint32_t i = 0; i < kAircraft; ++i) {
    const Credentials flier = dime.NewAircraft(random);
    address = AddressOf(3 * i);
    SendLinks(flier);
    for (uint32_t radio = 0; radio < 3; ++radio) {
      address = AddressOf(3 * i + radio);
      SendPosition(radio < 2 ? flier : Forged(flier));
    }
    now = kNoon;
  }
  verifier.Stream(records, 5000);
  verifier.Pass(5s);

  std::vector<std::string> addresses;
  v1::ListSendersRequest for_senders;
  for_senders.set_page_size(250);
  do {
    v1::ListSendersResponse page;
    ASSERT_TRUE(
        verifier.stub->ListSenders(RunningVerifier::Context().get(), for_senders, &page).ok());
    for (const v1::Sender& sender : page.senders()) addresses.push_back(sender.address());
    for_senders.set_page_token(page.next_page_token());
  } while (!for_senders.page_token().empty());
  EXPECT_EQ(addresses.size(), 3 * kAircraft);
  EXPECT_EQ(std::adjacent_find(addresses.begin(), addresses.end(), std::greater_equal()),
            addresses.end());

  std::multiset<std::string> dets;
  v1::ListAircraftRequest for_aircraft;
  for_aircraft.mutable_filter()->add_states(v1::TRUST_STATE_VERIFIED);
  do {
    v1::ListAircraftResponse page;
    ASSERT_TRUE(
        verifier.stub->ListAircraft(RunningVerifier::Context().get(), for_aircraft, &page).ok());
    for (const v1::Aircraft& found : page.aircraft()) {
      EXPECT_EQ(std::pair(found.senders_size(), dets.count(found.det())), std::pair(2, size_t{0}));
      dets.insert(found.det());
    }
    for_aircraft.set_page_token(page.next_page_token());
  } while (!for_aircraft.page_token().empty());
  EXPECT_EQ(dets.size(), kAircraft);
}

TEST(Access, EveryMethodNamesOnlyRolesThatExist) {
  for (const auto* file : {v1::GetAuthorityRequest::descriptor()->file(),
                           v1::VerifyFramesRequest::descriptor()->file()}) {
    for (int i = 0; i < file->service(0)->method_count(); ++i) {
      const google::protobuf::MethodDescriptor& method = *file->service(0)->method(i);
      const std::string& names = method.options().GetExtension(v1::roles);
      EXPECT_EQ(std::popcount(services::RolesFor(method.name())),
                std::ranges::count(names, ' ') + 1)
          << method.name();
    }
  }
}

TEST(Access, ACredentialEndsWhenItExpiresAndABadFileChangesNothing) {
  FakeClock clock(kNoon);
  services::Gate gate(clock);
  const std::string file =
      FormatCredential({.name = "a", .roles = kObserver, .expire_time = kNoon + 1h}, "secret");
  EXPECT_OK(gate.Load(file));
  EXPECT_THAT(ErrorOf(gate.Load(file + "role = 'admin'\n")),
              testing::HasSubstr("line 6: role: unknown key"));
  EXPECT_THAT(ErrorOf(gate.Load(file + file)), testing::HasSubstr("same token"));
  EXPECT_EQ(gate.Admit({"secret"}, "GetSender").value()->name, "a");
  EXPECT_TRUE(absl::IsPermissionDenied(gate.Admit({"secret"}, "NoSuchMethod").status()));
  clock.Set(kNoon + 1h);
  EXPECT_TRUE(absl::IsUnauthenticated(gate.Admit({"secret"}, "GetSender").status()));
}

TEST(Api, EveryReasonHasItsOwnCode) {
  std::set<v1::ReasonCode> codes;
  for (const verifier::ReasonInfo& info : verifier::AllReasons()) {
    EXPECT_EQ(&verifier::InfoOf(info.reason), &info);
    codes.insert(wire::ToProto(info.reason));
  }
  codes.insert(v1::REASON_CODE_UNSPECIFIED);
  EXPECT_EQ(codes.size(), verifier::AllReasons().size() + 1);
  EXPECT_EQ(codes.size(), v1::ReasonCode_descriptor()->value_count());
}

}  // namespace
}  // namespace dime::test
