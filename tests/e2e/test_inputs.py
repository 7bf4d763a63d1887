"""Files that reproduce what people have reported of real receivers and transmitters."""
import csv
import io
import json
import subprocess
import unittest

from stack import Stack, reasons_of, shared

START = 1780315200


class Inputs(unittest.TestCase):
    def setUp(self):
        self.folder = shared("inputs")
        self.stack = Stack(self.addCleanup)

    def verify(self, name, *options, start=START):
        return self.stack.dime("verify", self.folder / name, "--anchors",
                               self.folder / "anchors.txt", "--start-time", start, *options)

    def warnings_of(self, name):
        return "\n".join(self.verify(name)["warnings"])

    def assert_like_control(self, result):
        self.assertEqual(([sender["state"] for sender in result["senders"]], result["frame_count"],
                          result["malformed_count"]), (["TRUST_STATE_VERIFIED"], 4, 0))

    def test_every_container_of_the_control_flight_is_verified(self):
        for name in ("control.jsonl", "04-address-in-primary.pcap", "04-chained-pack.pcap",
                     "05-pages-over-packs.jsonl", "06-service-data.hex", "07-transmitter.btsnoop",
                     "10-ppi.pcap", "10-prism.pcap", "10-avs.pcap", "10-bridge.tlog"):
            with self.subTest(name):
                self.assert_like_control(self.verify(name))
        self.assertEqual(self.warnings_of("control.jsonl"), "")
        self.assertEqual(self.warnings_of("04-chained-pack.pcap"), "")

    def test_a_start_time_against_a_wrong_date_is_warned_of_or_forced(self):
        self.assertIn("the start time is ignored", self.warnings_of("01-wrong-date.pcap"))
        self.assert_like_control(self.verify("01-wrong-date.pcap", "--force-start-time"))

    def test_a_relay_of_two_signed_aircraft_gives_both(self):
        self.assertEqual(sorted(round(aircraft["authenticated_location"]["latitude"], 2)
                                for aircraft in self.verify("02-relay-signed.jsonl")["aircraft"]),
                         [47.10, 47.12])
        export = self.stack.run("dime", "verify", self.folder / "02-relay-signed.jsonl",
                                "--anchors", self.folder / "anchors.txt", "--export=csv").stdout
        self.assertEqual({(row["latitude"][:5], row["authenticated"])
                          for row in csv.DictReader(io.StringIO(export))},
                         {("47.10", "true"), ("47.12", "true")})

    def test_an_address_with_several_ids_shows_them_all(self):
        [sender] = self.verify("02-relay-unsigned.jsonl")["senders"]
        self.assertIn("SEVERAL_IDS", reasons_of(sender))
        self.assertEqual([id["text"] for id in sender["claims"]["earlier_ids"]], ["TESTAAAA"])
        for options in ([], ["--explain"], ["--export=csv"]):
            shown = self.stack.run("dime", "verify", self.folder / "02-relay-unsigned.jsonl",
                                   *options).stdout
            self.assertRegex(shown, "TESTBBBB.*TESTAAAA")

    def test_an_empty_id_hides_no_other(self):
        [sender] = self.verify("03-empty-basic-id.jsonl")["senders"]
        self.assertEqual([id["text"] for id in sender["claims"]["basic_ids"]], ["TEST0001"])
        self.assertNotIn("SEVERAL_IDS", reasons_of(sender))

    def test_a_long_private_method_is_unsupported(self):
        [sender] = self.verify("05-long-private-method.jsonl")["senders"]
        self.assertEqual(sender["state"], "TRUST_STATE_UNSUPPORTED")

    def test_what_cannot_be_used_is_named_and_counted(self):
        for name, said in [("07-french.pcap", "1 beacon with France's"),
                           ("07-dji.pcap", "1 beacon with DJI's"),
                           ("07-snap-256.pcap", "snapshot length of 256 bytes"),
                           ("07-snap-56.pcap", "snapshot length of 56 bytes"),
                           ("07-fragment-lost.btsnoop", "2 unfinished advertisements")]:
            with self.subTest(name):
                self.assertIn(said, self.warnings_of(name))
                self.assertEqual(self.verify(name)["malformed_count"], 0)
        for name, said in [("07-decoded-array.json", "decoded fields"),
                           ("10-log.kismet", "kismetdb_to_pcap")]:
            self.assertIn(said, self.stack.error_of("dime", "verify", self.folder / name))

    def test_json_of_raw_frames_may_be_an_array_or_indented(self):
        frames = [json.loads(line)
                  for line in (self.folder / "control.jsonl").read_text().splitlines()]
        path = self.stack.folder / "frames.json"
        for text in (json.dumps(frames), json.dumps(frames, indent=2),
                     "".join(json.dumps(frame, indent=1) for frame in frames)):
            path.write_text(text)
            self.assert_like_control(self.verify(path))

    def test_an_anchor_may_be_a_certificate_in_der(self):
        stack = self.stack
        self.assertIn("certificate 1: no DET among the subject alternative names", stack.error_of(
            "dime", "verify", self.folder / "control.jsonl", "--anchors",
            self.folder / "07-anchor.der"))
        stack.start_whole_registry()
        stack.run("openssl", "x509", "-in", stack.anchors, "-outform", "der", "-out", "apex.der")
        stack.anchors.write_text("")
        stack.start_verifier()
        stack.register("one", "--out", "one")
        for options in ([], ["--server", stack.env["DIME_VERIFIER"]]):
            self.assertEqual(stack.dime("chain", "one/links.hex", "--anchors", "apex.der",
                                        *options)["chain"]["status"], "CHAIN_STATUS_GOOD")

    def test_a_line_feed_in_androids_id_column_spoils_no_row(self):
        result = self.verify("08-android-det.csv")
        self.assertEqual((result["frame_count"], result["malformed_count"]), (2, 0))

    def test_each_beast_variant_lasts_twenty_seconds(self):
        packed = self.stack.folder / "dump.zst"
        subprocess.run(["zstd", "-q", self.folder / "09-readsb-dump.beast", "-o", packed],
                       check=True)
        for result in (self.verify("09-radarcape.beast"),
                       self.verify("09-radarcape-status-first.beast"),
                       self.stack.dime("verify", self.folder / "09-readsb-dump.beast"),
                       self.stack.dime("verify", packed)):
            [sender] = result["senders"]
            self.assertEqual(
                (sender["frames"], sender["first_seen_time"], sender["last_seen_time"]),
                (5, "2026-06-01T12:00:00Z", "2026-06-01T12:00:20Z"))
