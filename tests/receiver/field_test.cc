// What real sniffers, controllers and serial devices do to frames, in each container that shows it.
#include <absl/strings/str_replace.h>

#include <boost/crc.hpp>

#include "receiver/json_writer.h"
#include "tests/support/packets.h"
#include "tests/support/scenarios.h"

namespace dime::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr auto kFieldSeconds = static_cast<uint32_t>(ToUnixSeconds(kNoon));

std::string FullPack(Time time = kNoon) {
  return drip::ToString(drip::EncodePack(drip::Messages(9, LocationAt(time))).value());
}

std::string HexOf(const std::string& bytes) { return drip::ToHex(drip::AsBytes(bytes)); }

// An extended PDU. `address` is reversed, or empty.
std::string AuxPdu(const std::string& address, bool has_pointer, const std::string& data,
                   uint16_t adi = 0x1007) {
  const std::string header = Little((address.empty() ? 8 : 9) | (has_pointer ? 16 : 0), 1) +
                             address + Little(adi, 2) + (has_pointer ? Raw("050a40") : "");
  return Raw("47") + Sized(Sized(header) + data);
}

// The PDUs as link types 251, 256 and 272, and as Sniffle's JSON.
std::vector<CaptureContent> InEverySniffersFile(const std::vector<std::string>& pdus) {
  std::vector<CaptureContent> contents;
  for (const auto& [link_type, header] :
       std::map<uint32_t, std::string>{{251, ""},
                                       {256, "0000000000000000 000c"},
                                       {272, "00 0000 03 0000 02 0a 01 00 00 0000 00000000"}}) {
    std::vector<std::string> packets;
    packets.reserve(pdus.size());
    for (const std::string& pdu : pdus)
      packets.push_back((header.empty() ? "" : Raw(header)) + AccessAddress() + pdu +
                        Raw("000000"));
    contents.push_back(ReadCapture(PcapFile(link_type, packets, kFieldSeconds)));
  }
  std::string lines;
  for (const std::string& pdu : pdus)
    lines += Cat(R"({"AUX_ADV_IND": {"ts": 1780315200, "body": ")", HexOf(pdu), "\"}}\n");
  contents.push_back(ReadCapture(lines));
  return contents;
}

TEST(SplitAdvertisements, AreJoinedByTheirAdiWhereverTheAddressIs) {
  const std::string data = Advertising(FullPack());
  const std::string address = ReversedAddress();
  const std::string stranger = AuxPdu("", false, Raw("020106"), 0x2222);
  for (const std::vector<std::string>& pdus : std::vector<std::vector<std::string>>{
           {AuxPdu(address, true, ""), AuxPdu(address, true, ""), stranger,
            AuxPdu("", false, data)},
           {AuxPdu("", true, ""), AuxPdu(address, true, data.substr(0, 191)), stranger,
            AuxPdu("", false, data.substr(191))},
           {AuxPdu(address, true, ""), AuxPdu("", true, data.substr(0, 3)),
            AuxPdu("", true, data.substr(3, 100)), AuxPdu("", false, data.substr(103))}}) {
    for (const CaptureContent& content : InEverySniffersFile(pdus)) {
      ASSERT_EQ(content.records.size(), 1) << content.report.format;
      EXPECT_EQ(content.frame(0).address, AddressOf(1));
      EXPECT_EQ(drip::ToString(content.frame(0).data), FullPack());
      EXPECT_FALSE(content.frame(0).may_be_repacked);
      EXPECT_THAT(content.report.warnings, IsEmpty());
    }
  }
}

TEST(SplitAdvertisements, ALostPartOrAnUnclearAddressIsCountedAndYieldsNothing) {
  const std::string data = Advertising(FullPack());
  const std::string first = AuxPdu(ReversedAddress(), true, data.substr(0, 100));
  for (const std::vector<std::string>& pdus : std::vector<std::vector<std::string>>{
           {first},
           {first, AuxPdu("", false, data.substr(200))},
           {AuxPdu("", false, data)},
           {AuxPdu(ReversedAddress(), true, ""), AuxPdu(Raw("0200000000c2"), true, ""),
            AuxPdu("", false, data)}}) {
    for (const CaptureContent& content : InEverySniffersFile(pdus)) {
      EXPECT_THAT(content.records, IsEmpty());
      EXPECT_EQ(content.report.malformed, 0);
      EXPECT_THAT(content.report.warnings, ElementsAre(HasSubstr("1 unfinished advertisement ")));
    }
  }
}

TEST(SplitAdvertisements, LossNeverSplicesTwoIntoAPackThatCanBlame) {
  const std::string first = Advertising(FullPack());
  const std::string second = Advertising(FullPack(kNoon + 1s));
  const auto read = [](const std::vector<std::pair<std::string, Duration>>& events) {
    receiver::LinkReader link = receiver::LinkReader::For(187).value();
    receiver::Packet last;
    for (const auto& [event, delay] : events)
      last = link.Read(drip::AsBytes(Raw("04") + event), kNoon + delay);
    return last.broadcasts;
  };
  const std::string head = HciExtendedReport(0x20, first.substr(0, 229));
  const std::string tail = HciExtendedReport(0, second.substr(229));
  EXPECT_TRUE(read({{head, 0ms}, {tail, 100ms}}).at(0).may_be_repacked);
  EXPECT_THAT(read({{head, 0ms}, {tail, 4s}}), IsEmpty());
  EXPECT_THAT(read({{head, 0ms}, {HciExtendedReport(0x40, ""), 1ms}}), IsEmpty());
  const auto again =
      read({{head, 0ms}, {HciExtendedReport(0x20, second.substr(0, 229)), 100ms}, {tail, 101ms}});
  EXPECT_EQ(drip::ToString(again.at(0).data), FullPack(kNoon + 1s));
  EXPECT_FALSE(again.at(0).may_be_repacked);
}

TEST(SplitAdvertisements, TwoTransmittersWithOneAdiAreNotSplicedIntoAPackThatCanBlame) {
  const std::string ours = Advertising(FullPack());
  const std::string theirs = Advertising(FullPack(kNoon + 1s));
  const auto read = [](const std::vector<std::pair<std::string, Duration>>& pdus) {
    receiver::SnifferReader sniffer;
    receiver::Packet all;
    for (const auto& [pdu, delay] : pdus) sniffer.ReadPdu(drip::AsBytes(pdu), kNoon + delay, all);
    return all.broadcasts;
  };
  const std::string head = AuxPdu(ReversedAddress(), true, ours.substr(0, 191));
  const std::string their_tail = AuxPdu("", false, theirs.substr(191));
  const std::string primary = AuxPdu(ReversedAddress(), true, "");
  EXPECT_THAT(read({{AuxPdu(Raw("0200000000c2"), true, theirs.substr(0, 191)), 0us},
                    {head, 100us},
                    {their_tail, 400us}}),
              IsEmpty());
  EXPECT_TRUE(read({{head, 0ms}, {their_tail, 4ms}}).at(0).may_be_repacked);
  EXPECT_TRUE(read({{primary, 0ms}, {AuxPdu("", false, theirs), 9ms}}).at(0).may_be_repacked);
  EXPECT_THAT(read({{primary, 0ms}, {AuxPdu("", false, theirs), 2s}}), IsEmpty());
}

TEST(TransmittersTrace, GivesWhatTheHostSentInEveryContainer) {
  const std::string data = Advertising(FullPack());
  const std::vector<std::string> commands = {
      Raw("0520") + Sized(ReversedAddress()),
      Raw("0820") + Sized(Sized(Advertising(drip::ToString(LocationAt(kNoon))))),
      Raw("3520") + Sized(Raw("01 0200000000c2")),
      Raw("3720") + Sized(Raw("01 01 01") + Sized(data.substr(0, 100))),
      Raw("3720") + Sized(Raw("01 02 01") + Sized(data.substr(100)))};
  std::vector<std::string> files;
  for (const auto& [link_type, header] :
       std::map<uint32_t, std::string>{{187, "01"}, {201, "00000000 01"}, {254, "0000 0002"}}) {
    std::vector<std::string> packets = commands;
    for (std::string& packet : packets) packet.insert(0, Raw(header));
    files.push_back(PcapFile(link_type, packets, kFieldSeconds));
  }
  for (const uint32_t kind : {1001, 1002, 2001}) {
    std::string& file = files.emplace_back();
    for (const std::string& command : commands) {
      file += BtsnoopFile(kind, 2, (kind == 1002 ? Raw("01") : "") + command, kFieldSeconds)
                  .substr(file.empty() ? 0 : 16);
    }
  }
  for (const std::string& file : files) {
    const CaptureContent content = ReadCapture(file);
    ASSERT_EQ(content.records.size(), 2);
    EXPECT_EQ(std::pair(content.frame(0).address, content.frame(0).transport),
              std::pair(AddressOf(1), drip::Transport::kBt4));
    EXPECT_EQ(content.frame(1).address, AddressOf(2));
    EXPECT_EQ(drip::ToString(content.frame(1).data), FullPack());
    EXPECT_THAT(content.report.warnings, ElementsAre(HasSubstr("no receiver has heard them")));
  }
}

TEST(ServiceData, IsReadInEveryTextFormat) {
  for (const std::string& payload : {FullPack(), drip::ToString(LocationAt(kNoon))}) {
    for (const char* start : {"0d", "faff0d", "16faff0d"}) {
      const std::string hex = Cat(start, "f2", HexOf(payload));
      for (const std::string& text :
           {hex, Cat("timestamp,transportType,macAddress,payload\n1,BT5,c20000000001,", hex),
            Cat(R"({"time": 1, "address": "c20000000001", "data": ")", hex, "\"}"),
            Cat(R"({"ADV_IND": {}, "AdvA": "c20000000001", "AdvData": ")", hex, "\"}")}) {
        const CaptureContent content = ReadCapture(text + "\n");
        ASSERT_EQ(content.records.size(), 1) << text;
        EXPECT_EQ(drip::ToString(content.frame(0).data), payload);
        EXPECT_EQ(content.frame(0).counter, 0xF2);
      }
    }
  }
}

TEST(EmptyCaptures, SayWhatTheyDidHold) {
  const auto said = [](uint32_t link_type, const std::vector<std::string>& packets) {
    return ReadCapture(PcapFile(link_type, packets, kFieldSeconds)).report.warnings.at(0);
  };
  EXPECT_THAT(
      said(105, {Beacon(""), Beacon(""), WifiHeader("0800")}),
      HasSubstr(
          "only 2 Wi-Fi beacons without Remote ID (most drones use channel 6); 1 Wi-Fi frame"));
  EXPECT_THAT(said(251, {AccessAddress() + AuxPdu("", true, "")}), HasSubstr("told to follow"));
  EXPECT_THAT(said(187, {Raw("04 0e04 01030c00")}), HasSubstr("only while it scans"));
  EXPECT_THAT(said(105, {Beacon(RemoteIdElement(FullPack())), Beacon(Raw("dd05 6a5c3501 00"))}),
              HasSubstr("it also holds 1 beacon with France's"));
  std::string cut = BtsnoopFile(
      1001, 3, HciExtendedReport(0, Advertising(FullPack()).substr(0, 200)).substr(0, 40), 1);
  cut.replace(16, 4, Big(228, 4));
  EXPECT_THAT(ReadCapture(cut).report.warnings,
              ElementsAre(HasSubstr("snapshot length of 40 bytes")));
}

TEST(WifiHeaders, PpiPrismAndAvsKeepTheSignalAndPpiItsChecksum) {
  const std::string beacon = Beacon(RemoteIdElement(FullPack()));
  const auto ppi = [&](const char* flags) {
    return Raw("0000 2000 69000000 0200 1400 0000000000000000") + Raw(flags) +
           Raw("0000000000000000 c4 00") + beacon;
  };
  std::string prism = Little(0x44, 4) + Little(144, 4) + std::string(136, '\0') + beacon;
  prism.replace(92, 4, Little(-60, 4));
  std::string avs = Big(0x80211001, 4) + Big(64, 4) + std::string(56, '\0') + beacon;
  avs.replace(44, 8, Big(2, 4) + Big(-60, 4));
  for (const auto& [link_type, packet] : std::multimap<uint32_t, std::string>{
           {192, ppi("0000")}, {119, prism}, {163, avs}, {119, avs}})
    EXPECT_EQ(ReadCapture(PcapFile(link_type, {packet}, kFieldSeconds)).frame(0).rssi_dbm, -60)
        << link_type;
  EXPECT_EQ(
      ReadCapture(PcapFile(192, {ppi("0100"), ppi("0400")}, kFieldSeconds)).report.bad_checksums, 1)
      << "the first ends in zeros, which count as no checksum";
}

TEST(MavlinkPacks, AreReadInTheOlderLayoutSignedAndFromTheMiddleOfAFrame) {
  const auto framed = [](const std::string& payload, int extra, bool is_signed) {
    const std::string body =
        Little(payload.size(), 1) + Little(is_signed ? 1 : 0, 2) + Raw("0001ec 733200") + payload;
    boost::crc_optimal<16, 0x1021, 0xFFFF, 0, true, true> crc;
    crc.process_bytes(body.data(), body.size());
    crc.process_byte(extra);
    return Raw("fd") + body + Little(crc.checksum(), 2) + std::string(is_signed ? 13 : 0, 's');
  };
  const std::string messages = FullPack().substr(1);
  const std::string current =
      framed(Raw("0000 c20000000001") + std::string(14, '\0') + messages, 94, true);
  std::string damaged = current;
  damaged[50] ^= 1;
  const CaptureContent content = ReadCapture(current.substr(100) + current + damaged +
                                             framed(Raw("0000") + messages, 62, false));
  ASSERT_EQ(content.records.size(), 2);
  EXPECT_EQ(content.frame(0).address, AddressOf(1));
  EXPECT_EQ(drip::ToString(content.frame(1).data), FullPack());
  EXPECT_TRUE(content.frame(0).may_be_repacked);
  EXPECT_EQ(content.report.bad_checksums, 1);
}

TEST(BlueMark, ARawMessageIsReadOnlyOnceItsLayoutIsClear) {
  const std::string message = drip::ToString(LocationAt(kNoon));
  const auto heard = [](const std::string& raw) {
    return Cat(R"({"protocol": 1.0, "data": {"sensor ID": "a", "timestamp": 1780315200000,)",
               R"("MAC address": "c2:00:00:00:00:01", "type": "BLE legacy", "raw": ")",
               drip::ToBase64(drip::AsBytes(raw)), "\"}}\n");
  };
  // The counter 0x12 is also the first byte of a Location.
  const CaptureContent content = ReadCapture(
      heard(Raw("12") + message) + heard(Raw("77") + message) + heard(Raw("12") + message) +
      heard(Advertising(message) + "\n") + heard(Raw("0d77") + message) + heard(message));
  ASSERT_EQ(content.records.size(), 5);
  EXPECT_THAT(content.report.problems.at(0).cause, HasSubstr("not clear yet"));
  for (size_t i = 0; i < 5; ++i) {
    EXPECT_EQ(drip::ToString(content.frame(i).data), message);
    EXPECT_EQ(content.frame(i).may_be_repacked, i == 4);
  }
  const std::string stranger = absl::StrReplaceAll(heard(message), {{"c2:00", "c2:77"}});
  EXPECT_EQ(
      drip::ToString(ReadCapture(heard(Raw("77") + message) + stranger + heard(Raw("12") + message))
                         .frame(2)
                         .data),
      message);
}

TEST(Dronetag, TheDemonstrationProgramsLinesAreRead) {
  const CaptureContent content = ReadCapture(Cat(
      R"({"mac": "c2:00:00:00:00:01", "counter": 3, "rssi": -70, "tech": "WN", "odid_raw": "b')",
      drip::ToBase64(drip::AsBytes(FullPack())), "'\"}\n"));
  EXPECT_EQ(drip::ToString(content.frame(0).data), FullPack());
  EXPECT_EQ(content.frame(0).transport, drip::Transport::kWifiNan);
}

TEST(JsonLayouts, AnArrayMayBeOneHugeLineAndACutObjectSpoilsNoOther) {
  drip::Frame frame{.time = kNoon, .address = AddressOf(1), .receiver = "a \"},{\" ["};
  frame.set_data(drip::AsBytes(FullPack()));
  const std::string line = receiver::ToJsonLine(frame);
  std::string array = "[";
  for (int i = 0; i < 6000; ++i) array += line.substr(0, line.size() - 1) + (i < 5999 ? ", " : "]");
  const CaptureContent huge = ReadCapture(array);
  EXPECT_EQ(huge.records, std::vector<drip::Record>(6000, frame));
  EXPECT_EQ(huge.report.malformed, 0);
  for (size_t size = 1; size < line.size() - 1; ++size) {
    const CaptureContent content = ReadCapture(Cat(line, line.substr(0, size), "\n", line, line));
    EXPECT_EQ(std::pair(content.records.size(), content.report.malformed), std::pair(3UL, 1UL))
        << size;
  }
  const std::string indented =
      absl::StrReplaceAll(line, {{"{\"time", "{\n\"time"}, {"\",\"", "\",\n\""}});
  EXPECT_THAT(ReadCapture(indented + indented.substr(0, indented.find(",\n") + 2)).report.warnings,
              ElementsAre(HasSubstr("cut short inside a JSON object")));
}

TEST(ModeSClocks, AirspysCounterAndARadarcapesDayStartAgainWithoutAJump) {
  const std::string squitter = "8df02001205054d4c31820f1202c";
  const auto span_of = [](const std::string& file) {
    const CaptureContent content = ReadCapture(file);
    return content.frame(1).time - content.frame(0).time;
  };
  EXPECT_EQ(span_of(Cat("*", squitter, ";FF676980;0A;0123;\n*", squitter, ";00989680;0A;0123;\n")),
            1s);
  const auto at = [&](uint64_t second) {
    return Raw("1a33") + Big(second << 30 | 1, 6) + Raw("80") + Raw(squitter);
  };
  EXPECT_EQ(span_of(Raw("1a34 000000000000 00 10") + std::string(13, '\0') + at(86'399) + at(1)),
            2s);
}

}  // namespace
}  // namespace dime::test
