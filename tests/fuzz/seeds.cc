#include "tests/fuzz/seeds.h"

// usage: write_fuzz_seeds DIRECTORY
// Writes well-formed inputs for each target to start from.

#include "acme/jws.h"
#include "acme/request.h"
#include "drip/certificate.h"
#include "drip/certificate_request.h"
#include "drip/hierarchy.h"
#include "drip/pem.h"
#include "drip/records.h"
#include "dtn/integrity.h"
#include "dtn/validation.h"
#include "receiver/json_writer.h"
#include "simulator/transmitter.h"
#include "tests/fuzz/world.h"
#include "tests/support/bundles.h"
#include "tests/support/packets.h"
#include "verifier/keys/anchors.h"

namespace dime::test {
namespace {

std::string SeedBundle() {
  const dtn::Record record{255, drip::Bytes(16), drip::Bytes(16), {dtn::kCoseSha256}};
  dtn::Bundle bundle =
      dtn::NewBundle(dtn::kChallengeFlags, "ipn:1.0", "dtn://node/", {}, 1s, record.Encode());
  // A CRC would stop nearly every mutation.
  bundle.crc = bundle.blocks[0].crc = dtn::Crc::kNone;
  dtn::AddIntegrity(bundle, {"dtn://fuzz/"}, drip::Bytes(16));
  return drip::ToString(bundle.Encode());
}

std::vector<drip::Frame> SeedFlight(const fuzz::World& world, simulator::Schedule schedule,
                                    int seconds) {
  simulator::Transmitter transmitter(
      {.credentials = world.aircraft, .flight = {fuzz::kCentre}, .schedule = schedule});
  std::vector<drip::Frame> frames;
  for (int second = 0; second < seconds; ++second)
    transmitter.Transmit(fuzz::kStart + 1s * second, frames).IgnoreError();
  return frames;
}

// Each frame is a byte of choices, a pause in hundredths of a second, a counter, and sized data.
std::string AsAirspaceInput(const std::vector<drip::Frame>& frames) {
  std::string input;
  Time last = fuzz::kStart;
  for (const drip::Frame& frame : frames) {
    input += Raw("00") + Little((frame.time - std::exchange(last, frame.time)) / 10ms, 1) +
             Little(frame.counter.value_or(0), 1) + Sized(drip::ToString(frame.data));
  }
  return input;
}

std::vector<std::string> SeedTrustBundles(const fuzz::World& world,
                                          const drip::Certificate& certificate) {
  const drip::Det& det = world.aircraft.identity.det;
  drip::TrustBundle bundle = BundleOf(world.dime, fuzz::kStart);
  bundle.certificates = {certificate};
  bundle.aircraft_links = drip::ToBytes(world.aircraft.chain.back().bytes());
  std::vector<drip::Det> withdrawn = {det};
  for (uint8_t i = 0; i < 40; ++i) withdrawn.push_back(drip::Det::Derive(det.hierarchy(), {i}));
  const drip::StatusList later = ListBy(world.dime.hda, fuzz::kStart + 2s, withdrawn);
  const drip::StatusList held = ListBy(world.dime.hda, fuzz::kStart, {det});
  return {drip::ToString(drip::Encode(bundle)), drip::ToString(later.Encode()),
          drip::ToString(later.EncodeExcerpt(det)),
          drip::ToString(
              later.EncodeChanges(drip::StatusList::Difference(held.entries(), later.entries())))};
}

}  // namespace

Seeds AllSeeds() {
  const fuzz::World world;
  const drip::Det& det = world.aircraft.identity.det;
  const std::vector<drip::Frame> packs = SeedFlight(world, simulator::Schedule::kExtended, 4);
  const std::vector<drip::Frame> singles = SeedFlight(world, simulator::Schedule::kLegacy, 2);
  const std::string pack = drip::ToString(packs[0].data);
  const std::string single = drip::ToString(singles[1].data);
  const std::string hex = drip::ToHex(drip::AsBytes(Advertising(single)));
  const std::string beacon = Beacon(RemoteIdElement(pack));
  const std::string report = HciReport(Advertising(single));
  const auto certificate =
      drip::Certificate::Issue(
          {world.aircraft.identity, det, world.dime.validity, true, "https://a.example", {1}},
          *world.aircraft.key)
          .value();
  const std::string request =
      drip::MakeCertificateRequest(*world.aircraft.key, "1596F0001").value();
  drip::BridRecord brid = drip::BridRecord::ForAircraft(det, 2, world.aircraft.chain);
  brid.self_id = drip::SelfId{0, "text"};
  brid.operator_id = drip::OperatorId{0, "text"};
  brid.area = drip::BridRecord::Area{};
  brid.classification = drip::BridRecord::Classification{};
  return {
      {"capture",
       {PcapFile(105, {beacon, NanAction(pack)}, 1), PcapngFile(beacon, report, 1'780'315'200),
        BtsnoopFile(1001, 3, report, 1), hex + "\n",
        receiver::ToJsonLine(singles[0]) +
            receiver::ToJsonLine(drip::Fact{fuzz::kStart, drip::Sighting{{}, fuzz::kCentre, 5}}) +
            receiver::ToJsonLine(drip::Fact{fuzz::kStart, drip::Denial{det, 14}}),
        Cat("timestamp,transportType,macAddress,payload\n1,BT4,c20000000001,", hex, "\n"),
        Cat(R"({"ADV_NONCONN_IND":{"ts":1},"AdvA":"c20000000001","AdvData":")", hex, "\"}\n",
            R"({"DroneID":{"c20000000001":{"AdvData":")", hex.substr(12), "\"}}}\n"),
        Raw("fd1a0000 0001ec 733200 0000 c20000000001") + std::string(14, '\0') +
            Raw("190112 20 0000"),
        Raw("1a34 000000000000 00 10") + std::string(13, '\0') + Raw("1ae8 001a0e839e010000"),
        Cat("[{\n", R"("protocol":1,"data":{"timestamp":1,"MAC address":"c20000000001","raw":")",
            drip::ToBase64(drip::AsBytes(single)), "\"}}\n]\n"),
        Raw("2a 29 1227 3208 0a06c20000000001 5219") + single + Raw("0801 0a"),
        Raw("fffe 7b00 7d00 0a00"), Raw("1f8b0800000000000003abaee502 00 06b0a1dd 03000000")}},
      {"packet",
       {Raw("00") + NanAction(pack), Raw("01 0000 0900 02000000 00") + beacon,
        Raw("02 04") + report, Raw("02 04") + HciExtendedReport(0x20, Advertising(single)),
        Raw("04") + AccessAddress() + ExtendedPdu(Advertising(pack)),
        Raw("06 0000000000000000 000c") + AccessAddress() + LegacyPdu(Advertising(single))}},
      {"message",
       {pack, single, drip::ToString(packs[1].data),
        drip::ToString(world.aircraft.chain[0].ToLink())}},
      {"record",
       {drip::ToString(drip::Encode(brid)),
        drip::ToString(drip::Encode(drip::HhitRecord{16, "3E80 0001", {1, 2, 3}}))}},
      {"certificate",
       {drip::ToString(certificate.der()), request,
        drip::ToString(drip::DecodePem(request)->at(0).der)}},
      {"text",
       {verifier::FormatAnchor(world.aircraft.identity), certificate.ToPem(), det.ToString(),
        drip::DnsNameOf(det), "c2:00:00:00:00:01", "2026-06-01T12:00:00.5+02:00", "1780315200.5",
        "freshness=1h30m", "max_path_length=9", "1.5d", "16000-1"}},
      {"dns_backend",
       {Cat(R"({"method":"lookup","parameters":{"qtype":"ANY","zone-id":1,"qname":")",
            drip::DnsNameOf(det), "\"}}"),
        R"({"method":"getDomainMetadata","parameters":{"kind":"NSEC3PARAM"}})",
        R"({"method":"getDomainKeys","parameters":{"name":"."}})"}},
      {"adsb",
       {drip::ToString(drip::adsb::Token::Issue({fuzz::kStart, fuzz::kStart},
                                                world.aircraft.identity, 1, det,
                                                *world.aircraft.key)
                           ->bytes())}},
      {"trust_bundle", SeedTrustBundles(world, certificate)},
      {"bundle", {"dtn://Node/%7e", SeedBundle()}},
      {"jws",
       {acme::JwkOf(world.aircraft.identity.key).dump(),
        acme::SignJws({{"jwk", acme::JwkOf(world.aircraft.identity.key)}}, {}, *world.aircraft.key)
            ->dump(),
        drip::ToString(*acme::MakeRequest(acme::NewKeyPem(acme::KeyUse::kEncryption),
                                          {{"bundleEID", "ipn:1.0"}}, acme::KeyUse::kEncryption))}},
      {"airspace",
       {AsAirspaceInput(packs), AsAirspaceInput(packs) + AsAirspaceInput(singles),
        AsAirspaceInput(SeedFlight(world, simulator::Schedule::kLegacyBursts, 2))}}};
}

}  // namespace dime::test
