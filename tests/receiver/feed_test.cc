#include <unistd.h>

#include <fstream>

#include "receiver/live/live_sources.h"
#include "tests/support/scenarios.h"

namespace dime::test {
namespace {

// Returns what a feed says of a file if it is told to stop after so many reads.
std::vector<std::string> ComplaintsAbout(const std::string& content, int reads) {
  const std::string path = Cat(testing::TempDir(), "dime-feed-", getpid());
  std::ofstream(path) << content;
  std::vector<std::string> said;
  receiver::FeedCounts counts;
  EXPECT_OK(receiver::FeedFromFile(path, false,
                                   {{},
                                    [](const drip::Frame&) {},
                                    [&](std::string_view text) { said.emplace_back(text); },
                                    [&] { return reads-- <= 0; },
                                    counts}));
  std::remove(path.c_str());
  return said;
}

TEST(Feed, AStopIsNotTakenForTheEndOfTheFile) {
  const std::string line = Cat(R"({"time": 1780000000, "address": "c2:00:00:00:00:01", "data": ")",
                               drip::ToHex(LocationAt(kNoon)), "\"}\n");
  std::string lines;
  for (int i = 0; i < 5000; ++i) lines += line;
  for (const int reads : {0, 1, 2})
    EXPECT_THAT(ComplaintsAbout(lines, reads), testing::IsEmpty()) << reads;
  EXPECT_THAT(ComplaintsAbout("", 9), testing::ElementsAre(testing::HasSubstr("no Remote ID")));
}

}  // namespace
}  // namespace dime::test
