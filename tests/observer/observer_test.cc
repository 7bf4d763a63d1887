#include "observer/observer.h"

#include <malloc.h>

#include <nlohmann/json.hpp>

#include "tests/support/air.h"
#include "tests/support/bundles.h"
#include "tests/support/packets.h"

namespace dime::test {
namespace {

// What Air has put on the air is played to an observer, through the C interface alone.
class Library : public Air {
 protected:
  using Json = nlohmann::json;

  Library() { Open(DIME_DEFAULT_MEMORY); }

  void Open(size_t max_bytes) {
    owner.reset(observer = dime_observer_new(max_bytes));
    const std::string anchors = verifier::FormatAnchor(dime.apex.identity);
    EXPECT_EQ(dime_observer_set_anchors(observer, anchors.data(), anchors.size()), DIME_OK);
    SetTime(now);
  }
  void SetTime(Time time) {
    EXPECT_EQ(dime_observer_set_time(observer, time.time_since_epoch().count()), DIME_OK);
  }
  int Hear(int form, drip::ByteView data, const std::string& from = "c2:00:00:00:00:01") {
    const dime_reception reception{.address = from.c_str()};
    return dime_observer_hear(observer, &reception, form, data.data(), data.size());
  }
  void Play() {
    for (const drip::Record& record : std::exchange(records, {})) {
      const auto& frame = std::get<drip::Frame>(record);
      SetTime(frame.time);
      ASSERT_EQ(Hear(DIME_MESSAGE, frame.data, frame.address.ToString()), DIME_OK);
    }
    SetTime(now);
  }
  int AddBundle(const drip::TrustBundle& bundle) {
    const drip::Bytes bytes = drip::Encode(bundle);
    return dime_observer_add_bundle(observer, "home", bytes.data(), bytes.size());
  }
  std::string StateOf(const std::string& name) {
    const char* json = nullptr;
    if (dime_observer_get(observer, name.c_str(), &json) != DIME_OK) return "";
    return Json::parse(json)["state"].get<std::string>().substr(strlen("TRUST_STATE_"));
  }
  std::string AircraftName() const { return "aircraft/" + aircraft.identity.det.ToHex(); }
  std::vector<Json> TakeAll(int (*next)(dime_observer*, const char**)) {
    std::vector<Json> all;
    for (const char* json = nullptr; next(observer, &json) == DIME_OK;)
      all.push_back(Json::parse(json));
    return all;
  }
  std::string Error() const { return dime_observer_error(observer); }

  std::unique_ptr<dime_observer, void (*)(dime_observer*)> owner{nullptr, dime_observer_free};
  dime_observer* observer = nullptr;
};

TEST_F(Library, EachChangeOfTheScreenComesOnce) {
  SendName(aircraft);
  Play();
  auto changes = TakeAll(dime_observer_next_changes);
  ASSERT_EQ(changes.size(), 1);
  EXPECT_EQ(changes[0]["targets"][0]["name"], "senders/c20000000001");
  EXPECT_THAT(TakeAll(dime_observer_next_changes), testing::IsEmpty());

  Fly(aircraft);
  Play();
  changes = TakeAll(dime_observer_next_changes);
  ASSERT_EQ(changes.size(), 1);
  EXPECT_EQ(changes[0]["removed_names"], Json::array({"senders/c20000000001"}));
  EXPECT_EQ(changes[0]["targets"][0]["state"], "TRUST_STATE_VERIFIED");
  SetTime(now + 6min);
  EXPECT_EQ(TakeAll(dime_observer_next_changes).at(0)["removed_names"],
            Json::array({AircraftName()}));
}

TEST_F(Library, ListsAndChangesHaveEverySenderOverSeveralParts) {
  for (uint32_t number = 0; number < 96; ++number) {
    address = AddressOf(number);
    Send(LocationAt(now));
  }
  Play();
  size_t changed = 0;
  for (const Json& part : TakeAll(dime_observer_next_changes)) changed += part["targets"].size();
  EXPECT_EQ(changed, 96);
  std::set<std::string> listed;
  std::string token;
  do {
    const char* json = nullptr;
    ASSERT_EQ(dime_observer_list(observer, DIME_SENDERS, token.c_str(), &json), DIME_OK);
    const Json page = Json::parse(json);
    for (const Json& sender : page["senders"]) EXPECT_TRUE(listed.insert(sender["address"]).second);
    token = page["next_page_token"];
  } while (!token.empty());
  EXPECT_EQ(listed.size(), 96);
}

TEST_F(Library, EveryFormOfPayloadIsRead) {
  SendLinks(aircraft);
  Play();
  const drip::Bytes wrapper = Signed(aircraft, drip::Wrapper{{LocationAt(now)}}, {now, now + 1min});
  const std::string pack = drip::ToString(
      *drip::EncodePack(ValueOf(drip::Paginate({.data = wrapper}, drip::Fec::kNone))));
  const std::string element = Raw("fa0bbc0d 07") + pack;
  const std::string beacon = Raw("8000 0000 ffffffffffff c20000000014 c20000000014 0000") +
                             std::string(12, '\0') + Raw("dd") + static_cast<char>(element.size()) +
                             element;
  const std::string service_data = Raw("0d 07") + pack;
  const std::string advertisement =
      Raw("020106") + static_cast<char>(service_data.size() + 3) + Raw("16faff") + service_data;
  for (const auto& [form, data] : {std::pair(DIME_MESSAGE, pack),
                                   {DIME_SERVICE_DATA, service_data},
                                   {DIME_ADVERTISING_DATA, advertisement},
                                   {DIME_WIFI_ELEMENT, element},
                                   {DIME_WIFI_FRAME, beacon}}) {
    const std::string from = Cat("c2000000001", form);
    EXPECT_EQ(Hear(form, drip::AsBytes(data), form == DIME_WIFI_FRAME ? "" : from), DIME_OK)
        << Error();
    EXPECT_EQ(StateOf("senders/" + from), "VERIFIED") << form;
    for (size_t size = 0; size < data.size(); ++size)
      EXPECT_GE(Hear(form, drip::AsBytes(data).first(size)), DIME_INVALID);
  }
  const std::string with_header = beacon.substr(beacon.size() - element.size() - 2);
  EXPECT_EQ(Hear(DIME_WIFI_ELEMENT, drip::AsBytes(with_header), "c20000000019"), DIME_OK);
  EXPECT_EQ(StateOf("senders/c20000000019"), "VERIFIED");
  EXPECT_EQ(Hear(DIME_ADVERTISING_DATA, Hex("020106"), "c20000000020"), DIME_OK);
  EXPECT_EQ(StateOf("senders/c20000000020"), "");
}

TEST_F(Library, ABundleRevokesAndAnOlderOneDoesNotUndoThat) {
  EXPECT_EQ(AddBundle(BundleOf(dime, now - 1h)), DIME_OK);
  SendInPack(aircraft.chain.back().ToLink());
  FlySecond(aircraft);
  Play();
  EXPECT_EQ(StateOf(AircraftName()), "VERIFIED");
  EXPECT_THAT(TakeAll(dime_observer_next_lookup), testing::IsEmpty());
  EXPECT_EQ(AddBundle(BundleOf(dime, now, {aircraft.identity.det})), DIME_OK);
  EXPECT_EQ(StateOf(AircraftName()), "UNVERIFIED");
  EXPECT_EQ(AddBundle(BundleOf(dime, now - 1h)), DIME_INVALID);
  EXPECT_THAT(Error(), testing::HasSubstr("older"));
  EXPECT_EQ(StateOf(AircraftName()), "UNVERIFIED");
}

TEST_F(Library, AWantedDetIsGivenOnceAMinuteAndItsAnswersCount) {
  FlySecond(aircraft);
  Play();
  const std::string det = aircraft.identity.det.ToString();
  EXPECT_EQ(TakeAll(dime_observer_next_lookup).at(0)["det"], det);
  EXPECT_THAT(TakeAll(dime_observer_next_lookup), testing::IsEmpty());
  for (const drip::Endorsement& link : aircraft.chain)
    EXPECT_EQ(dime_observer_add_endorsement(observer, link.bytes().data(), link.bytes().size()),
              DIME_OK);
  EXPECT_EQ(StateOf(AircraftName()), "VERIFIED");

  now += 1min;
  FlySecond(aircraft);
  Play();
  EXPECT_EQ(TakeAll(dime_observer_next_lookup).at(0)["links"].size(), 3);
  EXPECT_EQ(dime_observer_add_revocation(observer, det.c_str()), DIME_OK);
  EXPECT_EQ(StateOf(AircraftName()), "UNVERIFIED");
}

TEST_F(Library, ARevocationOutlastsAWrongClockAndOtherAircraftsListings) {
  Open(DIME_LEAST_MEMORY);
  std::vector<drip::Det> listed;
  for (int i = 0; i < 300; ++i) {
    address = AddressOf(100 + i);
    const Credentials other = dime.NewAircraft(random);
    listed.push_back(other.identity.det);
    SendInPack(other.chain.back().ToLink());
    SendPosition(other);
  }
  EXPECT_EQ(AddBundle(BundleOf(dime, now, listed)), DIME_OK);
  EXPECT_EQ(dime_observer_add_revocation(observer, aircraft.identity.det.ToHex().c_str()), DIME_OK);
  address = AddressOf(1);
  for (const Duration blip : std::vector<Duration>{25s, -1000h, {}}) {
    Fly(aircraft);
    Play();
    EXPECT_EQ(StateOf("senders/c20000000001"), "UNVERIFIED");
    SetTime(now + blip);
    SetTime(now);
  }
}

TEST_F(Library, ARevokedAnchorVouchesForNobody) {
  EXPECT_EQ(dime_observer_add_revocation(observer, dime.apex.identity.det.ToHex().c_str()),
            DIME_OK);
  Fly(aircraft);
  Play();
  EXPECT_EQ(StateOf("senders/c20000000001"), "UNVERIFIABLE");
}

TEST_F(Library, AListFromTheFutureLiftsNothingAndKeepsNoOtherOut) {
  EXPECT_EQ(AddBundle(BundleOf(dime, now + 24h)), DIME_INVALID);
  EXPECT_THAT(Error(), testing::HasSubstr("but the clock here says"));
  SetTime(now + 24h);
  EXPECT_EQ(AddBundle(BundleOf(dime, now + 24h)), DIME_OK);
  SetTime(now);
  EXPECT_EQ(AddBundle(BundleOf(dime, now, {aircraft.identity.det})), DIME_OK);
  Fly(aircraft);
  Play();
  EXPECT_EQ(StateOf(AircraftName()), "UNVERIFIED");
  // With a slow clock, an older list lifts nothing.
  SetTime(now - 1h);
  EXPECT_EQ(AddBundle(BundleOf(dime, now - 1h)), DIME_INVALID);
}

TEST_F(Library, TheSavedBundleHasAllThatItsSourceHasGiven) {
  drip::TrustBundle first = BundleOf(dime, now, {aircraft.identity.det});
  first.status_lists.erase(first.status_lists.begin());
  drip::TrustBundle second{.links = dime.hda.chain,
                           .aircraft_links = drip::ToBytes(aircraft.chain.back().bytes())};
  EXPECT_EQ(AddBundle(first), DIME_OK);
  EXPECT_EQ(AddBundle(second), DIME_OK) << Error();
  const void* data = nullptr;
  size_t size = 0;
  EXPECT_EQ(dime_observer_get_bundle(observer, "abroad", &data, &size), DIME_NOT_FOUND);
  ASSERT_EQ(dime_observer_get_bundle(observer, "home", &data, &size), DIME_OK);
  const std::string saved(static_cast<const char*>(data), size);

  Open(DIME_DEFAULT_MEMORY);
  EXPECT_EQ(dime_observer_add_bundle(observer, "home", saved.data(), saved.size()), DIME_OK);
  FlySecond(aircraft);
  Play();
  EXPECT_EQ(StateOf(AircraftName()), "UNVERIFIED");
}

TEST_F(Library, MadeUpDetsTakeOnlyTheirTurnAtLookUps) {
  std::vector<Credentials> senders(40);
  std::ranges::generate(senders, [&] { return dime.NewAircraft(random); });
  std::set<std::string> asked;
  for (int minute = 0; minute < 2; ++minute, now += 1min) {
    for (uint32_t i = 0; i < senders.size(); ++i) {
      address = AddressOf(i);
      SendPosition(senders[i]);
    }
    Play();
    const std::vector<Json> lookups = TakeAll(dime_observer_next_lookup);
    EXPECT_EQ(lookups.size(), 30);
    for (const Json& lookup : lookups) asked.insert(lookup["det"]);
  }
  EXPECT_EQ(asked.size(), senders.size());
}

TEST_F(Library, SilentAircraftGiveWayOnceThereIsNoRoom) {
  Open(DIME_LEAST_MEMORY);
  EXPECT_EQ(AddBundle(BundleOf(dime, now)), DIME_OK);
  for (uint32_t stranger = 2; stranger < 40; ++stranger) {
    address = AddressOf(stranger);
    const Credentials own = dime.NewAircraft(random);
    SendInPack(own.chain.back().ToLink());
    SendPosition(own);
  }
  address = AddressOf(1);
  now += 61s;
  Fly(aircraft);
  Play();
  EXPECT_EQ(StateOf(AircraftName()), "VERIFIED");
}

TEST_F(Library, AClockThatStandsStillLetsNothingGrow) {
  if (kIsSanitized) GTEST_SKIP() << "the sanitizers have a heap of their own";
  Open(DIME_LEAST_MEMORY);
  const drip::Message message = LocationAt(now);
  const auto heap_after = [&](uint32_t from, uint32_t to) {
    for (uint32_t i = from; i < to; ++i) Hear(DIME_MESSAGE, message, AddressOf(i).ToString());
    return mallinfo2().uordblks + mallinfo2().hblkhd;
  };
  const size_t full = heap_after(0, 10'000);
  EXPECT_LT(heap_after(10'000, 60'000), full + 200'000);
}

TEST_F(Library, TheAppsPositionAndItsSightingsCount) {
  Fly(aircraft);
  Play();
  EXPECT_EQ(dime_observer_add_sighting(observer, AircraftName().c_str(), 0, 47.5, 8.2, 50),
            DIME_OK);
  EXPECT_EQ(StateOf(AircraftName()), "QUESTIONABLE");
  EXPECT_EQ(dime_observer_add_sighting(observer, "senders/c20000000077", 0, 47, 8, 50),
            DIME_NOT_FOUND);

  EXPECT_EQ(dime_observer_set_position(observer, 10, 10), DIME_OK);
  address = AddressOf(2);
  now += 1min;
  FlySecond(aircraft);
  Play();
  dime_observer_finish(observer);
  EXPECT_EQ(StateOf("senders/c20000000002"), "UNVERIFIED");
}

TEST_F(Library, AClockThatIsSetBackStartsAfreshAndKeepsTheTrust) {
  EXPECT_EQ(AddBundle(BundleOf(dime, now)), DIME_OK);
  now += 1h;
  Fly(aircraft);
  Play();
  TakeAll(dime_observer_next_changes);
  SetTime(now -= 1h);
  EXPECT_EQ(TakeAll(dime_observer_next_changes).at(0)["removed_names"].size(), 1);
  SendInPack(aircraft.chain.back().ToLink());
  FlySecond(aircraft);
  Play();
  EXPECT_EQ(StateOf(AircraftName()), "VERIFIED");
}

TEST_F(Library, AnchorsThatWereSavedAnotherWayAreTheSame) {
  const std::string text = "# \xC3\xA9\r\n" + verifier::FormatAnchor(dime.apex.identity) + "\r\n";
  std::string little = "\xFF\xFE";
  std::string big;
  for (const char c : text) {
    little += {c, '\0'};
    big += {'\0', c};
  }
  Fly(aircraft);
  Play();
  for (const std::string& file : {"\xEF\xBB\xBF" + text, little, big,
                                  drip::ToString(Certified(dime.apex, dime.apex, true)->der())}) {
    EXPECT_EQ(dime_observer_set_anchors(observer, nullptr, 0), DIME_OK);
    EXPECT_EQ(StateOf(AircraftName()), "");
    EXPECT_EQ(dime_observer_set_anchors(observer, file.data(), file.size()), DIME_OK) << Error();
    EXPECT_EQ(StateOf(AircraftName()), "VERIFIED");
  }
}

TEST_F(Library, BadInputIsNamedAndChangesNothing) {
  Fly(aircraft);
  Play();
  const drip::Message message = LocationAt(now);
  const auto hear = [&](dime_reception reception) {
    return dime_observer_hear(observer, &reception, DIME_MESSAGE, message.data(), message.size());
  };
  const char* from = "c20000000002";
  const char* json = nullptr;
  const std::string huge(3 << 20, 'x');
  const auto expect = [&](int result, int code, const char* start) {
    EXPECT_EQ(result, code) << start;
    EXPECT_THAT(Error(), testing::StartsWith(start));
  };
  expect(hear({}), DIME_INVALID, "address: missing");
  expect(hear({.time = 1'780'315'200, .address = from}), DIME_INVALID,
         "time: 1780315200 microseconds");
  expect(hear({.time = INT64_MAX, .address = from}), DIME_INVALID, "time:");
  expect(hear({.time = (now + 11s).time_since_epoch().count(), .address = from}), DIME_OUT_OF_TIME,
         "time:");
  expect(hear({.address = from, .transport = 9}), DIME_INVALID, "transport:");
  expect(hear({.address = from, .flags = DIME_HAS_COUNTER, .counter = 256}), DIME_INVALID,
         "counter:");
  expect(hear({.latitude = NAN, .address = from, .flags = DIME_HAS_POSITION}), DIME_INVALID,
         "position:");
  expect(hear({.address = from, .receiver = "\xFF"}), DIME_INVALID, "receiver:");
  expect(Hear(DIME_MESSAGE, Hex("12"), from), DIME_INVALID, "data:");
  expect(Hear(9, message, from), DIME_INVALID, "form:");
  expect(dime_observer_set_anchors(observer, "x y", 3), DIME_INVALID, "line 1:");
  expect(dime_observer_set_anchors(observer, "# x", 3), DIME_INVALID, "the file holds no anchor");
  expect(dime_observer_set_anchors(observer, nullptr, 3), DIME_INVALID, "the data is NULL");
  expect(dime_observer_add_bundle(observer, "a", huge.data(), huge.size()), DIME_TOO_LARGE,
         "the bundles");
  expect(dime_observer_list(observer, 7, nullptr, &json), DIME_INVALID, "what:");
  expect(dime_observer_get(observer, nullptr, &json), DIME_INVALID, "name:");
  EXPECT_EQ(dime_observer_finish(nullptr), DIME_INVALID);
  EXPECT_EQ(dime_observer_new(DIME_LEAST_MEMORY - 1), nullptr);
  EXPECT_EQ(StateOf(Cat("senders/", from)), "");
  EXPECT_EQ(StateOf(AircraftName()), "VERIFIED");
  EXPECT_EQ(Error(), "");
}

// Strangers with registered keys fill the proven senders, and then make each as large as they can.
TEST_F(Library, FloodsStayWithinTheCapAndLeaveTheAircraft) {
  if (kIsSanitized) GTEST_SKIP() << "the sanitizers have a heap of their own";
  const auto heap = [] { return mallinfo2().uordblks + mallinfo2().hblkhd; };
  const auto junk = [&](size_t size) {
    drip::Bytes bytes(size);
    std::ranges::generate(bytes, [&] { return static_cast<uint8_t>(random()); });
    return bytes;
  };
  owner.reset();
  const size_t before = heap();
  size_t peak = 0;
  Open(DIME_LEAST_MEMORY);
  SendLinks(aircraft);
  for (uint32_t round = 0; round < 100; ++round) {
    address = AddressOf(1);
    SendPosition(aircraft);
    for (uint32_t stranger = 2; stranger < 40; ++stranger) {
      address = AddressOf(stranger);
      const Credentials own = dime.NewAircraft(random);
      SendInPack(own.chain.back().ToLink());
      SendPosition(own);
      Credentials unknown = own;
      unknown.identity.det = drip::Det::Derive(hda_id, *drip::ToArray<32>(junk(32)));
      for (int i = 0; i < 3; ++i) SendPosition(unknown, drip::Moved(kField, i, 0));
      for (uint8_t i = 0; i < 24; ++i) {
        drip::Bytes message = junk(drip::kMessageSize);
        message[0] = i % 6 << 4 | 2;
        Send(message);
      }
    }
    for (uint32_t i = 0; i < 200; ++i) {
      address = AddressOf(1000 + 200 * round + i);
      Send(LocationAt(now));
    }
    now += 100ms;
    Play();
    const char* json = nullptr;
    while (dime_observer_next_changes(observer, &json) == DIME_OK) peak = std::max(peak, heap());
  }
  EXPECT_THAT(peak - before,
              testing::AllOf(testing::Gt(DIME_LEAST_MEMORY / 4), testing::Lt(DIME_LEAST_MEMORY)));
  EXPECT_EQ(StateOf(AircraftName()), "VERIFIED");
}

}  // namespace
}  // namespace dime::test
