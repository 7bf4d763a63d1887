// Our codec of validated frames agrees with the generated one, which earlier releases have used.
#include "wire/frame_bytes.h"

#include "tests/flights/flight.h"
#include "tests/support/scenarios.h"
#include "wire/frames.h"

namespace dime::test {
namespace {

std::string GeneratedBytesOf(const drip::Frame& frame) {
  v1::Frame message;
  wire::Fill(frame, message);
  return message.SerializeAsString();
}

TEST(FrameBytes, AreThoseOfTheGeneratedCodeInBothDirections) {
  std::vector<drip::Frame> frames = RandomFlight::Draw(1).Attacked();
  ASSERT_FALSE(frames.empty());
  drip::Frame odd = frames.front();
  odd.time_is_guess = odd.may_be_repacked = true;
  odd.counter = 0;
  odd.rssi_dbm = -128;
  odd.receiver_position = drip::Position{0, -179.5};
  odd.address = drip::Address::OfAircraft(0xabcdef);
  odd.transport = drip::Transport::kAdsb;
  frames.push_back(odd);
  for (const drip::Frame& frame : frames) {
    const std::string expected = GeneratedBytesOf(frame);
    std::string field;
    wire::AppendFrameField(v1::StreamFramesRequest::kFramesFieldNumber, frame, field);
    v1::StreamFramesRequest batch;
    ASSERT_TRUE(batch.ParseFromString(field));
    ASSERT_EQ(batch.frames(0).SerializeAsString(), expected);
    drip::Frame decoded;
    ASSERT_TRUE(wire::DecodeValidatedFrame(expected, decoded));
    ASSERT_EQ(GeneratedBytesOf(decoded), expected);
  }
}

TEST(FrameBytes, ThatAreCutShortAreRefused) {
  const std::string whole = GeneratedBytesOf(RandomFlight::Draw(1).Attacked().front());
  drip::Frame decoded;
  EXPECT_FALSE(wire::DecodeValidatedFrame(whole.substr(0, 3), decoded));
}

}  // namespace
}  // namespace dime::test
