// Pages that a transmitter spreads over packs, or that a receiver gathers into packs of its own.
#include "receiver/json_writer.h"
#include "tests/support/scenarios.h"

namespace dime::test {
namespace {

using PagesInPacks = Air;

TEST_F(PagesInPacks, TheEndOfOneMessageAndTheStartOfTheNextBlameNobody) {
  SendLinks(aircraft);
  drip::Messages pages;
  for (int second = 0; second < 6; ++second) {
    const Time time = now + second * 1s;
    const drip::Bytes wrapper =
        Signed(aircraft, drip::Wrapper{{LocationAt(time)}}, {time, time + 2min});
    for (const drip::Message& page : ValueOf(drip::Paginate({.data = wrapper}, drip::Fec::kNone)))
      pages.push_back(page);
  }
  // Each pack has as many pages as a message, but begins in the middle of one.
  const size_t each = pages.size() / 6;
  for (size_t start = 2; start + each <= pages.size(); start += each, now += 1s)
    Send(drip::EncodePack(std::span(pages).subspan(start, each)).value(), start / each);
  EXPECT_VERDICT(Judge(), kVerified, kEvidencePassed);
}

TEST_F(PagesInPacks, ARepackedFrameCanPassButNeverBlames) {
  const auto repacked = [&] {
    for (drip::Record& record : records) std::get<drip::Frame>(record).may_be_repacked = true;
    return Judge();
  };
  Fly(aircraft);
  SendPosition(Forged(aircraft));
  SendInPack(Signed(aircraft, drip::Wrapper{{LocationAt(now - 20s)}}, {now - 20s, now + 2min}));
  EXPECT_VERDICT(Judge(), kQuestionable, kBadSignature);
  EXPECT_VERDICT(Judge(), kQuestionable, kLocationTimeOff);
  EXPECT_VERDICT(repacked(), kVerified, kEvidencePassed);
  EXPECT_TRUE(ReadCapture(receiver::ToJsonLine(records[0])).frame(0).may_be_repacked);
}

TEST_F(PagesInPacks, ARepackedCopyDoesNotHideAReplayFromAnotherReceiver) {
  SendLinks(aircraft);
  const drip::Bytes old =
      Signed(aircraft, drip::Wrapper{{LocationAt(now - 60s)}}, {now - 60s, now + 1min});
  SendInPack(old);
  std::get<drip::Frame>(records.back()).may_be_repacked = true;
  receiver_name = "south";
  SendInPack(old);
  EXPECT_VERDICT(Judge(), kUnverified, kLocationTimeOff);
}

}  // namespace
}  // namespace dime::test
