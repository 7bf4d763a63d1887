#include "tests/support/air.h"

namespace dime::test {
namespace {

class Reassembly : public Air {
 protected:
  Reassembly() {
    address = AddressOf(99);
    SendLinks(aircraft);
    address = AddressOf(1);
  }

  std::vector<drip::Message> PagesOf(const Credentials& signer, drip::Fec fec,
                                     double metres_north = 0) {
    const drip::Wrapper wrapper{{LocationAt(now, drip::Moved(kField, metres_north, 0))}};
    return drip::Paginate({.time = now, .data = Signed(signer, wrapper, {now, now + 1min})}, fec)
        .value();
  }
  void SendPages(std::span<const drip::Message> pages, std::optional<uint8_t> counter,
                 Duration spacing = 20ms) {
    for (const drip::Message& page : pages) {
      Send(page, counter);
      now += spacing;
    }
  }
};

TEST_F(Reassembly, AnyOneLostPageIsRebuiltUnderEveryCounterHabit) {
  uint32_t flights = 100;
  for (const int step : {0, 1, -1}) {
    for (size_t lost = 0; lost < 7; ++lost) {
      address = AddressOf(++flights);
      const std::vector<drip::Message> pages = PagesOf(aircraft, drip::Fec::kParityPage);
      for (size_t i = 0; i < pages.size(); ++i) {
        // From 253, so that a moving counter wraps.
        if (i != lost)
          SendPages({&pages[i], 1},
                    step < 0 ? std::nullopt : std::optional<uint8_t>(253 + step * i));
      }
      EXPECT_EQ(Judge().state, TrustState::kVerified) << "step " << step << ", lost " << lost;
    }
  }
}

TEST_F(Reassembly, PagesFromSeveralReceiversMeetEvenOutOfOrder) {
  const std::vector<drip::Message> pages = PagesOf(aircraft, drip::Fec::kNone);
  for (size_t i = pages.size(); i-- > 0; now += 300ms) {
    receiver_name = Cat("receiver ", i % 3);
    Send(pages[i], 7);
  }
  EXPECT_VERDICT(Judge(), kVerified, kEvidencePassed);
  EXPECT_EQ(Judge().receivers.size(), 3);
}

// After a silence such a counter may wrap onto its old values, and seem to move once per message.
TEST_F(Reassembly, ACounterThatMovesOnEveryPageIsRecognisedAgainThoughFramesComeTwice) {
  for (uint32_t unheard = 0; unheard < 256; unheard += 8) {
    records.clear();
    SendLinks(aircraft);
    address = AddressOf(100 + unheard);
    uint8_t counter = 0;
    const auto fly = [&](int seconds) {
      for (int second = 0; second < seconds; ++second) {
        for (const drip::Message& page : PagesOf(aircraft, drip::Fec::kParityPage)) {
          SendPages(std::array{page, page}, counter++, 70ms);
        }
      }
    };
    fly(10);
    now += 20s;
    counter += unheard;
    fly(45);
    EXPECT_EQ(Judge().state, TrustState::kVerified) << unheard << " pages unheard";
  }
}

TEST_F(Reassembly, AnOpenMessageEndsAfterFifteenSeconds) {
  SendPages(PagesOf(aircraft, drip::Fec::kNone), 7, 3100ms);
  EXPECT_VERDICT(Judge(), kPartial, kPagesMissing);
}

TEST_F(Reassembly, HalvesOfTwoHonestMessagesAreNeverBlamed) {
  uint32_t flights = 100;
  for (const drip::Fec fec : {drip::Fec::kNone, drip::Fec::kParityPage}) {
    for (const std::optional<uint8_t> counter :
         {std::optional<uint8_t>(0), std::optional<uint8_t>()}) {
      address = AddressOf(++flights);
      SendPages(std::span<const drip::Message>(PagesOf(aircraft, fec, 0)).first(3), counter);
      SendPages(std::span<const drip::Message>(PagesOf(aircraft, fec, 10)).subspan(3), counter);
      EXPECT_VERDICT(Judge(), kPartial, kPagesMissing);
    }
  }
}

TEST_F(Reassembly, AForgeryIsBlamedOnlyIfAllItsPagesArriveAndAgree) {
  const Credentials forger = Forged(aircraft);
  SendPages(PagesOf(forger, drip::Fec::kParityPage), std::nullopt);
  EXPECT_VERDICT(Judge(), kUnverified, kBadSignature);

  address = AddressOf(2);
  SendPages(PagesOf(forger, drip::Fec::kNone), 1);
  EXPECT_VERDICT(Judge(), kPartial, kPagesMissing);
  SendPages(PagesOf(forger, drip::Fec::kNone, 10), 2);
  SendPages(std::span<const drip::Message>(PagesOf(forger, drip::Fec::kParityPage)).subspan(1), 3);
  std::vector<drip::Message> rebuilt = PagesOf(forger, drip::Fec::kParityPage);
  rebuilt.erase(rebuilt.begin() + 2);
  Send(drip::EncodePack(rebuilt).value());
  EXPECT_VERDICT(Judge(), kPartial, kPagesMissing);
}

TEST_F(Reassembly, AMessageWhoseParityDisagreesIsKeptIfItsSignatureIsGood) {
  std::vector<drip::Message> pages = PagesOf(aircraft, drip::Fec::kParityPage);
  pages.back().back() ^= 1;
  SendPages(pages, 7);
  EXPECT_VERDICT(Judge(), kVerified, kEvidencePassed);
}

// The HDA is known, but the aircraft's own Link never arrives whole.
class RepeatsOfLink : public Air {
 protected:
  RepeatsOfLink() {
    address = AddressOf(99);
    SendLinks(dime.hda);
    address = AddressOf(1);
  }

  void SendPart(const drip::Endorsement& link, std::initializer_list<int> numbers,
                int corrupt = -1) {
    auto pages =
        ValueOf(drip::Paginate({.time = now, .data = link.ToLink()}, drip::Fec::kParityPage));
    if (corrupt >= 0) pages[corrupt][12] ^= 1;
    for (const int number : numbers) Send(pages[number], counter);
    counter += 17;
    now += 16s;
  }
  TrustState StateAfterPosition() {
    SendPosition(aircraft);
    return Judge().state;
  }

  const drip::Endorsement link = aircraft.chain.back();
  uint8_t counter = 0;
};

TEST_F(RepeatsOfLink, PartsThatShareAPageAreCombinedAmongThoseOfOtherLinks) {
  const drip::Endorsement other = dime.NewAircraft(random).chain.back();
  SendPart(link, {0, 1});
  SendPart(other, {0, 1, 2, 4});
  SendPart(link, {2, 3, 5});
  SendPart(link, {1, 4, 5});
  EXPECT_EQ(StateAfterPosition(), TrustState::kUnverifiable);
  SendPart(link, {3, 6});
  EXPECT_EQ(StateAfterPosition(), TrustState::kVerified);
}

TEST_F(RepeatsOfLink, AWrongGuessBlamesNobodyAndGivesWayToALaterCopy) {
  SendPart(link, {0, 1, 2, 4}, 4);
  SendPart(link, {2, 3, 5, 6, 7});
  EXPECT_EQ(StateAfterPosition(), TrustState::kUnverifiable);
  SendPart(link, {3, 4});
  EXPECT_EQ(StateAfterPosition(), TrustState::kVerified);
}

TEST_F(RepeatsOfLink, AnotherReceiversFalsePagesSpoilNothing) {
  SendPart(link, {0, 1, 2, 4});
  receiver_name = "liar";
  SendPart(link, {2, 4}, 4);
  receiver_name = "north";
  SendPart(link, {2, 3, 5, 6});
  EXPECT_EQ(StateAfterPosition(), TrustState::kVerified);
}

}  // namespace
}  // namespace dime::test
