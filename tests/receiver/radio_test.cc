// Radio framing and binary captures, with the faults that other decoders have had.
#include <zlib.h>

#include "tests/support/packets.h"
#include "tests/support/scenarios.h"

namespace dime::test {
namespace {

using drip::Transport;
using testing::HasSubstr;

constexpr auto kNoonSeconds = static_cast<uint32_t>(ToUnixSeconds(kNoon));

std::string OneMessage() { return drip::ToString(LocationAt(kNoon)); }
std::string PackOf(size_t count) {
  return drip::ToString(drip::EncodePack(drip::Messages(count, LocationAt(kNoon))).value());
}
CaptureContent ReadPackets(uint32_t link_type, const std::vector<std::string>& packets) {
  return ReadCapture(PcapFile(link_type, packets, kNoonSeconds));
}

struct Framing {
  uint32_t link_type;
  std::string packet;
  Transport transport;
  std::string data;
};

std::vector<Framing> EveryFraming() {
  const std::string message = OneMessage();
  const std::string pack = PackOf(2);
  const std::string legacy = LegacyPdu(Advertising(message)) + Raw("000000");
  const std::string extended = ExtendedPdu(Advertising(pack)) + Raw("000000");
  const std::string beacon = Beacon(RemoteIdElement(pack));
  const std::string fcs = Little(crc32_z(0, drip::AsBytes(beacon).data(), beacon.size()), 4);
  return {
      {105, beacon, Transport::kWifiBeacon, pack},
      {105, Beacon(RemoteIdElement(pack, "903ae6"), "5000"), Transport::kWifiBeacon, pack},
      {105, NanAction(pack), Transport::kWifiNan, pack},
      {127, Raw("0000 0800 00000000") + beacon, Transport::kWifiBeacon, pack},
      // Two presence words, so the TSFT is aligned, and then Flags that announce an FCS.
      {127, Raw("0007 1900 03000080 00000000 00000000 0000000000000000 10") + beacon + fcs,
       Transport::kWifiBeacon, pack},
      {251, AccessAddress() + legacy, Transport::kBt4, message},
      {251, AccessAddress() + extended, Transport::kBt5, pack},
      {256, Raw("0000000000000000 000c") + AccessAddress() + legacy, Transport::kBt4, message},
      {256, Raw("0000000000000000 008c") + AccessAddress() + Raw("00") + extended, Transport::kBt5,
       pack},
      {272,
       Raw("00 0000 03 0000 02 0a 21 00 00 0000 00000000") + AccessAddress() + Raw("00") + extended,
       Transport::kBt5, pack},
      {187, Raw("04") + HciReport(Advertising(message)), Transport::kBt4, message},
      {187, Raw("04") + HciExtendedReport(0x10, Advertising(message)), Transport::kBt4, message},
      {201, Raw("00000001 04") + HciExtendedReport(0, Advertising(pack)), Transport::kBt5, pack},
      {254, Raw("0000 0003") + HciReport(Advertising(message)), Transport::kBt4, message}};
}

void ExpectOneFrame(const CaptureContent& content, Transport transport, const std::string& data) {
  EXPECT_OK(content.status);
  ASSERT_EQ(content.records.size(), 1);
  drip::Frame expected{
      .time = kNoon + 250ms, .address = AddressOf(1), .transport = transport, .counter = 0x27};
  expected.set_data(drip::AsBytes(data));
  expected.rssi_dbm = content.frame(0).rssi_dbm;  // It has tests of its own.
  EXPECT_EQ(content.frame(0), expected);
}

TEST(Captures, EachGivesWhatItsReadmeStates) {
  NEEDS_SHARED_DATA();
  struct Known {
    const char* file;
    const char* address;
    uint32_t frames;
    uint64_t bad_checksums;
    TrustState state;
    const char* id;
  };
  const verifier::Setup setup{
      .trust = {verifier::ParseAnchors(Shared("captures/drip_bench.anchors.txt")).value()}};
  for (const Known& known : std::initializer_list<Known>{
           {"drip_bench.pcap", "02:44:52:49:50:00", 7, 0, TrustState::kVerified, nullptr},
           {"odid_bt5_lr_sample.pcapng", "e0:7d:ea:eb:2f:1c", 244, 28, TrustState::kNone,
            "SSEVTFG93700070"},
           {"odid_wifi_bcn_sample.pcap", "84:cc:a8:60:43:24", 21, 0, TrustState::kNone,
            "MFG1A0123456789"},
           {"odid_wifi_sample.pcap", "84:cc:a8:60:43:24", 42, 0, TrustState::kNone, nullptr},
           {"linux_transmitter_beacon.pcapng", "8c:17:59:f5:95:65", 21, 0, TrustState::kUnsupported,
            nullptr}}) {
    SCOPED_TRACE(known.file);
    const CaptureContent content = ReadCapture(Shared(Cat("captures/", known.file)));
    EXPECT_EQ(content.report.bad_checksums, known.bad_checksums);
    EXPECT_EQ(content.report.malformed, 0);
    const std::vector<verifier::Verdict> senders = Judged(content.records, setup).senders;
    ASSERT_EQ(senders.size(), 1);
    EXPECT_EQ(senders[0].address.ToString(), known.address);
    EXPECT_EQ(senders[0].frames, known.frames);
    EXPECT_EQ(senders[0].state, known.state);
    EXPECT_EQ(senders[0].det.has_value(), known.state == TrustState::kVerified);
    EXPECT_TRUE(known.id == nullptr || senders[0].claims.basic_ids.at(0).text() == known.id);
  }
}

TEST(Captures, OurCrcAgreesWithARealSniffers) {
  NEEDS_SHARED_DATA();
  // The capture's packets, without the sniffer's header and its verdict, as link type 251.
  const std::string file = Shared("captures/odid_bt5_lr_sample.pcapng");
  std::vector<std::string> packets;
  for (drip::ByteReader blocks(drip::AsBytes(file)); blocks.remaining() > 0;) {
    const uint32_t type = blocks.U32Le();
    drip::ByteReader body(blocks.Take(blocks.U32Le() - 8));
    if (type != 6) continue;
    body.Skip(12);
    const uint32_t size = body.U32Le();
    body.Skip(4);
    const std::string packet = drip::ToString(body.Take(size));
    packets.push_back(packet.substr(17, 4) + packet.substr(22));
  }
  const CaptureContent content = ReadPackets(251, packets);
  EXPECT_EQ(content.report.frames, 244);
  EXPECT_EQ(content.report.bad_checksums, 28);
}

TEST(Radio, EveryLinkTypeYieldsTheFrame) {
  for (const Framing& framing : EveryFraming()) {
    SCOPED_TRACE(drip::ToHex(drip::AsBytes(framing.packet)));
    ExpectOneFrame(ReadPackets(framing.link_type, {framing.packet}), framing.transport,
                   framing.data);
  }
  EXPECT_THAT(ErrorOf(ReadPackets(1, {}).status), HasSubstr("link type 1 is neither"));
}

TEST(Radio, TheSignalStrengthIsKeptWhereTheFramingHasOne) {
  const auto rssi_of = [](uint32_t link_type, const std::string& packet) {
    return ReadPackets(link_type, {packet}).frame(0).rssi_dbm;
  };
  const std::string beacon = Beacon(RemoteIdElement(PackOf(1)));
  const std::string pdu = AccessAddress() + LegacyPdu(Advertising(OneMessage())) + Raw("000000");
  // Flags, a byte that aligns the channel, the channel, and the signal.
  EXPECT_EQ(rssi_of(127, Raw("0000 0f00 2a000000 00 00 8509a000 c4") + beacon), -60);
  EXPECT_EQ(rssi_of(127, Raw("0000 0800 00000000") + beacon), std::nullopt);
  EXPECT_EQ(rssi_of(256, Raw("00c4000000000000 020c") + pdu), -60);
  EXPECT_EQ(rssi_of(256, Raw("00c4000000000000 000c") + pdu), std::nullopt);
  EXPECT_EQ(rssi_of(272, Raw("00 0000 03 0000 02 0a 01 25 3c 0000 00000000") + pdu), -60);
  EXPECT_EQ(rssi_of(187, Raw("04") + HciReport(Advertising(OneMessage()))), -64);
  EXPECT_EQ(rssi_of(187, Raw("04") + HciExtendedReport(0, Advertising(OneMessage()))), -64);
}

TEST(Radio, BadChecksumsAreSkippedAndCounted) {
  const std::string beacon = Beacon(RemoteIdElement(PackOf(1)));
  const std::string pdu = AccessAddress() + LegacyPdu(Advertising(OneMessage())) + Raw("123456");
  for (const auto& [link_type, packet] : std::initializer_list<std::pair<uint32_t, std::string>>{
           {127, Raw("0000 0900 02000000 40") + beacon},
           {127, Raw("0000 0900 02000000 10") + beacon + Raw("01020304")},
           {251, pdu},
           {256, Raw("0000000000000000 0004") + pdu},
           {272, Raw("00 0000 03 0000 02 0a 00 00 00 0000 00000000") + pdu}}) {
    const CaptureContent content = ReadPackets(link_type, {packet});
    EXPECT_TRUE(content.records.empty()) << link_type;
    EXPECT_EQ(content.report.bad_checksums, 1) << link_type;
  }
}

TEST(Radio, APacketCutByTheSnapLengthIsNotABadChecksum) {
  const std::string packet = Raw("0000 0900 02000000 10") + Beacon(RemoteIdElement(PackOf(1)));
  std::string file = PcapFile(127, {packet}, kNoonSeconds);
  file.replace(36, 4, Little(packet.size() + 100, 4));
  ExpectOneFrame(ReadCapture(file), Transport::kWifiBeacon, PackOf(1));
}

TEST(Radio, ANineMessagePackIsJoinedFromTwoHciEvents) {
  const std::string data = Advertising(PackOf(9));
  ExpectOneFrame(ReadPackets(187, {Raw("04") + HciExtendedReport(0x20, data.substr(0, 229)),
                                   Raw("04") + HciExtendedReport(0, data.substr(229))}),
                 Transport::kBt5, PackOf(9));
}

TEST(Radio, ChinasFormatInTheSameElementIsOtherTraffic) {
  const CaptureContent content =
      ReadPackets(105, {Beacon(RemoteIdElement(Raw("ff 20 48") + std::string(72, '\1')))});
  EXPECT_EQ(content.report.other_packets, 1);
  EXPECT_EQ(content.report.malformed, 0);
}

TEST(PacketFiles, PcapngMixesLinkTypesAndClocksInEitherByteOrder) {
  for (const auto number : {Little, Big}) {
    const CaptureContent content =
        ReadCapture(PcapngFile(Beacon(RemoteIdElement(PackOf(1))),
                               HciReport(Advertising(OneMessage())), kNoonSeconds, number));
    ASSERT_EQ(content.records.size(), 2);
    EXPECT_EQ(content.frame(0).transport, Transport::kWifiBeacon);
    EXPECT_EQ(content.frame(1).transport, Transport::kBt4);
    EXPECT_EQ(content.frame(0).time, kNoon);
    EXPECT_EQ(content.frame(1).time, kNoon);
  }
}

TEST(PacketFiles, BtsnoopOfEachKind) {
  const std::string event = HciReport(Advertising(OneMessage()));
  ExpectOneFrame(ReadCapture(BtsnoopFile(1001, 3, event, kNoonSeconds)), Transport::kBt4,
                 OneMessage());
  ExpectOneFrame(ReadCapture(BtsnoopFile(1002, 3, Raw("04") + event, kNoonSeconds)),
                 Transport::kBt4, OneMessage());
  ExpectOneFrame(ReadCapture(BtsnoopFile(2001, 0x10003, event, kNoonSeconds)), Transport::kBt4,
                 OneMessage());
}

TEST(PacketFiles, AFileCutAnywhereInItsLastPacketGivesTheRestAndThePlace) {
  const std::string beacon = Beacon(RemoteIdElement(PackOf(1)));
  for (const std::string& file :
       {PcapFile(105, {beacon, beacon}, kNoonSeconds),
        PcapngFile(beacon, HciReport(Advertising(OneMessage())), kNoonSeconds)}) {
    for (size_t cut = 1; cut < 60; ++cut) {
      const CaptureContent content = ReadCapture(file.substr(0, file.size() - cut));
      EXPECT_OK(content.status);
      EXPECT_EQ(content.records.size(), 1);
      EXPECT_THAT(content.report.warnings,
                  testing::ElementsAre(HasSubstr(
                      Cat("packet 2: the file is cut short at byte ", file.size() - cut))));
    }
  }
}

drip::Message MessageFrom(std::string_view start) {
  return drip::ToArray<25>(Hex(std::string(start).append(50 - start.size(), '0'))).value();
}

TEST(KnownFaults, ABinaryIdIsNotCutAtAZero) {
  for (size_t zero = 4; zero < 16; ++zero) {
    drip::Bytes bytes = Hex("2001003ffe3ff8051122334455667788");
    bytes[zero] = 0;
    const drip::Det det = drip::Det::FromBytes(bytes).value();
    EXPECT_EQ(drip::DecodeBasicId(drip::Encode(drip::BasicId::ForDet(det, 2))).det(), det);
  }
  EXPECT_FALSE(drip::DecodeBasicId(MessageFrom("0242012001")).det())
      << "what such a cut leaves is no DET";
}

TEST(KnownFaults, OtherStructuresAndElementsMayComeFirstOrLast) {
  for (const std::string& other :
       {Raw("020106"), Raw("020106 020a08"), Raw("0516aafe0d27"), Raw("00")}) {
    ExpectOneFrame(
        ReadPackets(187, {Raw("04") + HciReport(other + Advertising(OneMessage()) + other)}),
        Transport::kBt4, OneMessage());
  }
  for (const std::string& other :
       {Raw("dd06 0050f2 020101"), Raw("dd00"), Raw("0004 fa0bbc0d"), Raw("dd05 fa0bbc 0e 00")}) {
    ExpectOneFrame(ReadPackets(105, {Beacon(other + RemoteIdElement(PackOf(1)) + other)}),
                   Transport::kWifiBeacon, PackOf(1));
  }
}

TEST(KnownFaults, NoCounterIsTakenForAMessageHeader) {
  for (int counter = 0; counter < 256; ++counter) {
    const CaptureContent content = ReadPackets(
        105, {Beacon(Raw("dd") + Sized(Raw("fa0bbc0d") + Little(counter, 1) + PackOf(1)))});
    EXPECT_EQ(content.frame(0).counter, counter);
    EXPECT_EQ(drip::ToString(content.frame(0).data), PackOf(1));
  }
}

TEST(KnownFaults, FrameControlFlagsDoNotHideABeacon) {
  for (const char* control : {"8008", "8010", "8020", "5008"}) {
    ExpectOneFrame(ReadPackets(105, {Beacon(RemoteIdElement(PackOf(1)), control)}),
                   Transport::kWifiBeacon, PackOf(1));
  }
}

TEST(KnownFaults, APackWhoseCountOverrunsIsMalformedAndSpoilsNoOther) {
  for (int count = 3; count < 256; ++count) {
    std::string pack = PackOf(2);
    pack[2] = static_cast<char>(count);
    const CaptureContent content =
        ReadPackets(105, {Beacon(RemoteIdElement(pack)), Beacon(RemoteIdElement(PackOf(1)))});
    EXPECT_EQ(content.records.size(), 1);
    EXPECT_EQ(content.report.problems.at(0).place, "packet 1");
    EXPECT_THAT(content.report.problems.at(0).cause, HasSubstr(Cat(count)));
  }
}

TEST(KnownFaults, NoPacketCutAtAnyLengthYieldsPartOfAFrame) {
  for (const Framing& framing : EveryFraming()) {
    for (size_t size = 0; size < framing.packet.size(); ++size) {
      const CaptureContent content =
          ReadPackets(framing.link_type, {framing.packet.substr(0, size)});
      EXPECT_TRUE(content.records.empty() || drip::ToString(content.frame(0).data) == framing.data)
          << framing.link_type << " at " << size;
    }
  }
  EXPECT_EQ(ReadPackets(105, {NanAction(PackOf(1)).substr(0, 43)}).report.malformed, 1);
}

TEST(KnownFaults, TheClimbRateIsSigned) {
  for (int raw = -124; raw <= 124; ++raw) {
    drip::Message message = MessageFrom("12");
    message[4] = static_cast<uint8_t>(raw);
    EXPECT_EQ(drip::DecodeLocation(message).climb_mps, raw * 0.5);
  }
}

TEST(KnownFaults, UnknownMarkersAreNotValues) {
  drip::Message message = MessageFrom("1023b5ff7e");
  message[21] = message[22] = 0xFF;
  EXPECT_EQ(drip::DecodeLocation(message), drip::Location{.status = 2});
  EXPECT_EQ(drip::DecodeSystem(MessageFrom("42")), drip::System{.aircraft_count = 0});
  EXPECT_EQ(drip::DecodeLocation(LocationAt(kNoon, {0, 8})).position, (drip::Position{0, 8}));
}

using KnownFaultsOnAir = Air;

TEST_F(KnownFaultsOnAir, ASystemTimeFromUptimeIsNeutral) {
  SendLinks(aircraft);
  for (const uint32_t raw : {60U, 60'000'000U, UINT32_MAX})
    SendSigned(aircraft,
               drip::Wrapper{{drip::Encode(drip::System{.time = drip::FromF3411Time(raw)})}});
  EXPECT_VERDICT(Judge(), kUnverifiable, kSystemTimeStale);
}

TEST_F(KnownFaultsOnAir, OneBasicIdFromThreeAddressesIsOneAircraftOnceProved) {
  for (const uint32_t number : {1, 2, 3}) {
    address = AddressOf(number);
    Send(drip::Encode(drip::BasicId::ForDet(aircraft.identity.det, 2)));
    Fly(aircraft);
  }
  EXPECT_EQ(Judged(records, setup).aircraft.at(0).radios().size(), 3);
}

TEST_F(KnownFaultsOnAir, AlternatingBasicIdsAreAllKept) {
  for (const char* start : {"021241", "022242", "021241", "023243", "022242"})
    Send(MessageFrom(start));
  EXPECT_EQ(Judge().claims.basic_ids.size(), 3);
}

TEST(KnownFaults, FramesWithoutAnAddressDoNotCollapseIntoOneTrack) {
  const std::string data = drip::ToHex(LocationAt(kNoon));
  for (const std::string& line :
       {Cat(R"({"time": 1780315200, "data": ")", data, "\"}"),
        Cat(R"({"time": 1780315200, "address": "", "data": ")", data, "\"}"),
        Cat(R"({"ADV_NONCONN_IND": {}, "AdvData": "1e16faff0d27)", data, "\"}")}) {
    const CaptureContent content = ReadCapture(line + "\n");
    EXPECT_TRUE(content.records.empty());
    EXPECT_THAT(content.report.problems.at(0).cause, testing::EndsWith(": missing"));
  }
}

}  // namespace
}  // namespace dime::test
