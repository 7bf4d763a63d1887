// Text formats, as receivers write them and as people save them.
#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>
#include <zlib.h>

#include "receiver/json_writer.h"
#include "receiver/live/spool.h"
#include "receiver/time_order.h"
#include "tests/support/packets.h"
#include "tests/support/scenarios.h"

namespace dime::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

std::string Gzipped(std::string text) {
  z_stream stream{};
  deflateInit2(&stream, 1, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY);
  std::string out(deflateBound(&stream, text.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(text.data());
  stream.avail_in = text.size();
  stream.next_out = reinterpret_cast<Bytef*>(out.data());
  stream.avail_out = out.size();
  deflate(&stream, Z_FINISH);
  out.resize(stream.total_out);
  deflateEnd(&stream);
  return out;
}

std::string Widened(const std::string& ascii, std::string (*number)(uint64_t, size_t), size_t width,
                    bool with_mark = true) {
  std::string out = with_mark ? number(0xFEFF, width) : "";
  for (const char letter : ascii) out += number(letter, width);
  return out;
}

std::string SpacedHex(const std::string& bytes) {
  std::string out;
  for (const char byte : bytes)
    out += absl::AsciiStrToUpper(drip::ToHex(drip::AsBytes({&byte, 1}))) + " ";
  return out;
}

class TextFiles : public Air {
 protected:
  TextFiles() { Fly(aircraft); }

  template <typename Format>
  std::string Written(Format format) const {
    std::string text;
    for (const drip::Record& record : records)
      text += format(drip::ToString(std::get<drip::Frame>(record).data)) + "\n";
    return text;
  }
  std::string JsonLines() const {
    std::string text;
    for (const drip::Record& record : records) text += receiver::ToJsonLine(record);
    return text;
  }
  std::string AndroidLog() const {
    return "session,timestamp "
           "(nanos),transportType,macAddress,msgVersion,rssi,payload,idType,uaType\n" +
           Written([](const std::string& pack) {
             return Cat("0,912000000000,BT5,C2:00:00:00:00:01,2,-60,", SpacedHex(Advertising(pack)),
                        ",a,b");
           });
  }
  std::string HexLines() const {
    return Written([](const std::string& pack) { return drip::ToHex(drip::AsBytes(pack)); });
  }
  TrustState StateOf(const CaptureContent& content) const {
    return Judged(content.records, setup).senders.at(0).state;
  }
};

TEST_F(TextFiles, JsonLinesRoundTripWithFacts) {
  records.emplace_back(drip::Fact{now, drip::Sighting{address, kField, 25}});
  records.emplace_back(drip::Fact{now, drip::EncodedEndorsement{{1, 2}}});
  records.emplace_back(drip::Fact{now, drip::EncodedCertificate{{3}}});
  records.emplace_back(drip::Fact{now, drip::Denial{aircraft.identity.det, 14}});
  receiver_name = "Zürich \"roof\"";
  now += 123456us;
  Send(LocationAt(now), 255);
  EXPECT_EQ(ReadCapture(JsonLines()).records, records);
}

TEST_F(TextFiles, EveryWayOfSavingGivesTheSameFrames) {
  for (const std::string& text : {JsonLines(), AndroidLog(), HexLines()}) {
    const std::vector<drip::Record> expected = ReadCapture(text).records;
    ASSERT_EQ(expected.size(), records.size());
    const std::string windows = absl::StrReplaceAll(text, {{"\n", "\r\n"}});
    const size_t half = text.size() / 2;
    size_t way = 0;
    for (const std::string& saved :
         {"\xEF\xBB\xBF" + text, windows, absl::StrReplaceAll(text, {{"\n", "\r"}}),
          "\n \n" + absl::StrReplaceAll(text, {{"\n", " \n\n"}}), text.substr(0, text.size() - 1),
          Widened(windows, Little, 2), Widened(text, Big, 2), Widened(text, Little, 2, false),
          Widened(text, Little, 4), Gzipped(text),
          Gzipped(text.substr(0, half)) + Gzipped(text.substr(half)),
          Gzipped(Widened(text, Little, 2))}) {
      const CaptureContent content = ReadCapture(saved);
      EXPECT_EQ(content.records, expected) << "way " << way++ << " of " << content.report.format;
      EXPECT_EQ(content.report.malformed, 0);
    }
  }
}

TEST_F(TextFiles, FieldsMayBeSpelledInAnyUsualWay) {
  const std::string data = drip::ToString(LocationAt(now));
  const auto line = [](const char* time, const char* from, const std::string& hex) {
    return Cat(R"({"time": )", time, R"(, "Address": ")", from, R"(", "data": ")", hex,
               R"(", "counter": null})", "\n");
  };
  const CaptureContent content = ReadCapture(
      line(R"("2026-06-01T12:00:00.5Z")", "c2:00:00:00:00:01", drip::ToHex(drip::AsBytes(data))) +
      line(R"("2026-06-01T14:00:00.500+02:00")", "C2-00-00-00-00-01", SpacedHex(data)) +
      line("1780315200.5", "C20000000001", "0x" + SpacedHex(data)) +
      line(R"("1780315200.5")", "c20000000001", SpacedHex(data)));
  ASSERT_EQ(content.records.size(), 4);
  EXPECT_THAT(content.records, testing::Each(content.records[0]));
  EXPECT_EQ(content.frame(0).time, kNoon + 500ms);
}

TEST_F(TextFiles, AMalformedLineIsCountedAndExplainedAndSpoilsNothing) {
  const std::string start =
      R"({"time": 1780315200, "address": "c20000000001", "data": ")" + drip::ToHex(LocationAt(now));
  for (const auto& [line, cause] : std::initializer_list<std::pair<std::string, std::string>>{
           {start + "00\"}", "data: a message has 25 bytes, not 26"},
           {start + R"(", "counter": 256})", "counter: 256"},
           {start + R"(", "transport": "lora"})", "transport: 'lora'"},
           {start + R"(", "receiver_position": {"latitude": 91, "longitude": 0}})",
            "receiver_position: "},
           {R"({"time": "2026-06-01 12:00:00", "data": "00"})", "with its zone"},
           {"{oops", "not valid JSON"},
           {std::string(100, '[') + std::string(100, ']'), "nested"},
           {std::string(3 << 20, 'x'), "longer than 1 MiB"}}) {
    const CaptureContent content = ReadCapture(JsonLines() + line + "\n" + JsonLines());
    EXPECT_EQ(content.records.size(), 2 * records.size());
    ASSERT_EQ(content.report.malformed, 1) << cause;
    EXPECT_EQ(content.report.problems[0].place, "line 5");
    EXPECT_THAT(content.report.problems[0].cause, HasSubstr(cause));
  }
}

TEST_F(TextFiles, AFileCutShortGivesTheRestAndThePlace) {
  const std::string text = JsonLines();
  const CaptureContent cut = ReadCapture(text.substr(0, text.size() - 30));
  EXPECT_EQ(cut.records.size(), 3);
  EXPECT_THAT(cut.report.warnings, ElementsAre(HasSubstr("line 4: the file is cut short")));
  const std::string packed = Gzipped(text);
  const CaptureContent cut_gzip = ReadCapture(packed.substr(0, packed.size() - 30));
  EXPECT_EQ(cut_gzip.records.size(), 3);
  EXPECT_THAT(cut_gzip.report.warnings,
              ElementsAre(HasSubstr("line 4: the gzip data is cut short")));
}

TEST_F(TextFiles, WithoutAWallClockNothingFailsAndAStartTimeLetsItPass) {
  const std::string drone_id_wifi = Written([](const std::string& pack) {
    return Cat(R"({"DroneID": {"c2:00:00:00:00:01": {"MsgCounter": 3, "AdvData": ")",
               drip::ToHex(drip::AsBytes(pack)), "\"}}}");
  });
  const std::string drone_id_bluetooth = Written([](const std::string& pack) {
    return Cat(
        R"json({"AUX_ADV_IND": {"ts": 12.5, "rssi": -60}, "aext": {"AdvA": "C2:00:00:00:00:01 (Static)"}, "AdvData": ")json",
        drip::ToHex(drip::AsBytes(Advertising(pack))), "\"}");
  });
  for (const std::string& text : {AndroidLog(), HexLines(), drone_id_wifi, drone_id_bluetooth}) {
    const CaptureContent content = ReadCapture(text);
    SCOPED_TRACE(content.report.format);
    EXPECT_THAT(content.report.warnings, testing::Contains(HasSubstr("start time")));
    EXPECT_EQ(StateOf(content), TrustState::kUnverifiable);
    EXPECT_EQ(StateOf(ReadCapture(text, {.start_time = kNoon})), TrustState::kVerified);
  }
}

TEST_F(TextFiles, TheAndroidLogsWifiRowsHaveACounterPaddingAndAHandle) {
  const std::string payload = SpacedHex(
      Raw("27") + drip::ToString(std::get<drip::Frame>(records[0]).data) + Raw("00000000"));
  const CaptureContent content = ReadCapture(
      Cat("session;timestamp (nanos);transportType;macAddress;msgVersion;rssi;payload\n;;;;;;\n",
          "0;1000000000;Beacon;c2:00:00:00:00:01;2;-60;", payload,
          "\n0;3500000000;\"NAN\";258;2;0;", payload, "\n"),
      {.start_time = kNoon});
  ASSERT_EQ(content.records.size(), 2);
  EXPECT_EQ(content.frame(0).counter, 0x27);
  EXPECT_EQ(content.frame(0).rssi_dbm, -60);
  EXPECT_EQ(content.frame(1).rssi_dbm, std::nullopt);
  EXPECT_EQ(content.frame(1).address.ToString(), "02:00:00:00:01:02");
  EXPECT_EQ(content.frame(1).time, kNoon + 2500ms);
}

TEST_F(TextFiles, AnUnreadableSignalStrengthIsLeftOutWithAWarning) {
  const CaptureContent content =
      ReadCapture(absl::StrReplaceAll(AndroidLog(), {{",-60,", ",(60),"}}));
  EXPECT_EQ(content.frame(0).rssi_dbm, std::nullopt);
  EXPECT_THAT(content.report.warnings, testing::Contains(HasSubstr("signal strength")));
}

TEST_F(TextFiles, RawBytesBesideDecodedFieldsAreReadAndNeverBlame) {
  const std::string message = "0212" + std::string(46, '3');
  const CaptureContent content = ReadCapture(
      Cat(R"({"lat": 47.1, "mac": "c2:00:00:00:00:07", "packet_hex": "1E16FAFF0D05)", message,
          "\"}\n", R"({"lat": 47.1, "raw": [")", message, R"(", {"next": ")", message, "\"}]}\n"));
  for (const size_t index : {0, 1, 2}) {
    EXPECT_EQ(drip::ToHex(content.frame(index).data), message);
    EXPECT_TRUE(content.frame(index).may_be_repacked);
  }
  EXPECT_EQ(content.frame(0).address.ToString(), "c2:00:00:00:00:07");
  EXPECT_THAT(content.report.warnings, testing::Contains(HasSubstr("without an address")));
}

TEST_F(TextFiles, WhatCannotBeVerifiedIsRefusedWithTheReason) {
  for (const char* feed :
       {R"([{"Basic ID": {"id": "X"}}, {"Location/Vector Message": {"latitude": 1}}])",
        R"({"mac": "c2:00:00:00:00:01", "drone_lat": 47.1})",
        R"({"protocol": 1.0, "data": {"UASdata": "AAAA"}})",
        "time,mac,latitude,longitude\n1,c2,47.1,8.2"}) {
    EXPECT_THAT(ErrorOf(ReadCapture(Cat(feed, "\n")).status), HasSubstr("decoded fields")) << feed;
  }
  EXPECT_THAT(ErrorOf(ReadCapture("Dear reader,\nhello\n").status),
              HasSubstr("begins no known format"));
  EXPECT_THAT(
      ErrorOf(ReadCapture(Gzipped(std::string(9 << 20, '\n')), {.max_size = 1 << 20}).status),
      HasSubstr("larger than 1 MiB"));
}

TEST_F(TextFiles, SeveralFilesAreMergedByTimeAndDisorderBeyondTheWindowIsCounted) {
  const auto merged = [&](const std::vector<std::vector<int>>& files, size_t window) {
    std::vector<receiver::Capture> captures;
    for (const std::vector<int>& seconds : files) {
      records.clear();
      for (const int second : seconds) {
        now = kNoon + 1s * second;
        Send(LocationAt(now));
      }
      captures.emplace_back("file", FromMemory(JsonLines()), receiver::CaptureOptions());
    }
    std::vector<int64_t> order;
    const uint64_t late = receiver::MergeByTime(
                              captures,
                              [&](const drip::Record& record) {
                                order.push_back((drip::TimeOf(record) - kNoon) / 1s);
                                return absl::OkStatus();
                              },
                              window)
                              .value();
    return std::pair(order, late);
  };
  EXPECT_THAT(merged({{1, 4, 3, 7}, {2, 5, 6}, {}}, 2),
              testing::Pair(ElementsAre(1, 2, 3, 4, 5, 6, 7), 0));
  EXPECT_EQ(merged({{2, 3, 4, 5, 6, 7, 1}}, 2).second, 1);
}

TEST(Spool, KeepsOldFramesApartAndDropsTheOldestOnlyWhenCutOff) {
  FakeClock clock(kNoon);
  receiver::Spool spool(3, clock);
  spool.Add({.time = kNoon - 1min});
  spool.Add({.time = kNoon});
  std::vector<drip::Frame> live = spool.TakeLive(10);
  ASSERT_EQ(live.size(), 1);
  EXPECT_TRUE(spool.TakeOld(10, false).empty()) << "more may follow";

  spool.PutBack(std::move(live));
  spool.SetDraining(false);
  spool.Add({.time = kNoon + 1s});
  spool.Add({.time = kNoon + 2s});
  EXPECT_EQ(spool.dropped(), 1);
  clock.Set(kNoon + 1min);
  EXPECT_TRUE(spool.TakeLive(10).empty());
  const std::vector<drip::Frame> old = spool.TakeOld(10, true);
  ASSERT_EQ(old.size(), 3);
  EXPECT_EQ(old[0].time, kNoon);
}

}  // namespace
}  // namespace dime::test
