#include "drip/status_list.h"

#include "tests/support/air.h"
#include "tests/support/bundles.h"

namespace dime::test {
namespace {

using drip::StatusList;

class StatusLists : public Air {
 protected:
  std::vector<drip::Det> SomeDets(size_t count) const {
    std::vector<drip::Det> dets;
    for (size_t i = 0; i < count; ++i)
      dets.push_back(
          drip::Det::Derive(hda_id, {static_cast<uint8_t>(i), static_cast<uint8_t>(i >> 8)}));
    return dets;
  }
};

TEST_F(StatusLists, AnExcerptShowsBothThatADetIsListedAndThatItIsNot) {
  for (const size_t count : {0, 1, 16, 17, 300}) {
    const StatusList list = ListBy(dime.hda, kNoon, SomeDets(count));
    const std::vector<drip::Det> asked = SomeDets(count + 20);
    for (size_t i = 0; i < asked.size(); i += 1 + count / 20) {
      const drip::Bytes encoded = list.EncodeExcerpt(asked[i]);
      const StatusList excerpt = ValueOf(StatusList::Decode(encoded));
      EXPECT_TRUE(excerpt.Covers(asked[i]));
      EXPECT_EQ(excerpt.Has(asked[i]), i < count);
      EXPECT_EQ(excerpt.Encode(), encoded);
      EXPECT_LT(encoded.size(), 700);
    }
  }
}

TEST_F(StatusLists, AnExcerptSaysNothingOfTheDetsOfOtherLeaves) {
  const std::vector<drip::Det> dets = SomeDets(300);
  const StatusList excerpt =
      ValueOf(StatusList::Decode(ListBy(dime.hda, kNoon, dets).EncodeExcerpt(dets[0])));
  for (const drip::Det& det : dets) EXPECT_EQ(excerpt.Covers(det), excerpt.Has(det));
}

TEST_F(StatusLists, ChangesLeadFromTheHeldListToTheNewOneAndFromNoOther) {
  std::vector<drip::Det> dets = SomeDets(50);
  const StatusList held = ListBy(dime.hda, kNoon, dets);
  dets[7] = aircraft.identity.det;
  const StatusList next = ListBy(dime.hda, kNoon + 1s, dets);
  const drip::Bytes changes =
      next.EncodeChanges(StatusList::Difference(held.entries(), next.entries()));
  EXPECT_EQ(ValueOf(StatusList::Decode(changes, &held)).Encode(), next.Encode());
  const StatusList other = ListBy(dime.hda, kNoon, SomeDets(49));
  EXPECT_FALSE(StatusList::Decode(changes, &other).ok());
  EXPECT_FALSE(StatusList::Decode(changes).ok());
}

TEST_F(StatusLists, NoChangedBitAndNoShorterFormIsAccepted) {
  const StatusList list = ListBy(dime.hda, kNoon, SomeDets(20));
  for (const drip::Bytes& good : {list.Encode(), list.EncodeExcerpt(SomeDets(1)[0])}) {
    for (size_t i = 0; i < good.size(); ++i) {
      drip::Bytes changed = good;
      changed[i] ^= 1;
      EXPECT_FALSE(StatusList::Decode(changed).ok()) << i;
      EXPECT_FALSE(StatusList::Decode(drip::ByteView(good).first(i)).ok()) << i;
    }
  }
}

TEST_F(StatusLists, OneThatAnotherKeyHasSignedIsRefused) {
  EXPECT_THAT(MessageOf(StatusList::Decode(ListBy(Forged(dime.hda), kNoon).Encode()).status()),
              testing::HasSubstr("did not sign"));
}

}  // namespace
}  // namespace dime::test
