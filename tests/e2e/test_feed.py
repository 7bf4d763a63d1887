"""`dime feed` from each kind of source, and while cut off."""
import base64
import fcntl
import json
import os
import struct
import subprocess
import time
import unittest

from rpc import Client
from stack import Stack, as_lines, eventually, free_port, location, plain_frame, states_of

RADIOTAP_DEVICE = 803
NOTHING_SKIPPED = {"from_the_future": 0, "bad_checksums": 0, "unfinished": 0, "stray_bytes": 0,
                   "disconnections": 0}


def beacon(number):
    address = bytes.fromhex(f"c2ff{number:08x}")
    element = bytes.fromhex("fa0bbc0d 01 f21901") + location(47.1, 8.2)
    return (bytes.fromhex("0000 0800 00000000 8000 0000 ffffffffffff") + address * 2 + bytes(14)
            + bytes([0xDD, len(element)]) + element)


class Feed(unittest.TestCase):
    def setUp(self):
        self.stack = Stack(self.addCleanup)
        self.stack.trust_recorded_anchor()

    def heard(self):
        return {sender["address"]: sender for sender in self.stack.dime("senders")["senders"]}

    def wait_for_senders(self, count):
        return eventually(lambda: len(heard := self.heard()) == count and heard, f"{count} senders")

    def pour(self, feed, numbers, **fields):
        frames = [plain_frame(number, location(47.1, 8.2), **fields) for number in numbers]
        feed.child.stdin.write(as_lines(frames).encode())
        feed.child.stdin.flush()

    def test_a_pipe_is_sent_as_it_comes(self):
        stack = self.stack
        stack.start_verifier()
        feed = stack.spawn("dime", "feed", "-", "--receiver=roof", "--receiver-position=47,8",
                           stdin=subprocess.PIPE)
        self.pour(feed, [1])
        self.assertEqual(self.wait_for_senders(1)["c2:ff:00:00:00:01"]["receivers"], ["roof"])
        [receiver] = stack.dime("receivers")["receivers"]
        self.assertEqual((receiver["health"], receiver["position"]),
                         ("RECEIVER_HEALTH_OK", {"latitude": 47, "longitude": 8}))
        feed.child.stdin.close()
        self.assertEqual(feed.wait(), 0)
        self.assertIn("1 frames sent live", feed.log)

    def test_a_growing_capture_is_followed_through_half_a_packet_and_rotation(self):
        self.stack.start_verifier()
        capture = self.enterContext(open(self.stack.folder / "growing.pcap", "wb", buffering=0))
        capture.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 127))
        feed = self.stack.spawn("dime", "feed", "--follow", "growing.pcap")

        def record(number):
            size = len(beacon(number))
            return struct.pack("<IIII", int(time.time()), 0, size, size) + beacon(number)
        second = record(2)
        capture.write(record(1) + second[:30])
        self.wait_for_senders(1)
        capture.write(second[30:])
        self.wait_for_senders(2)
        path = self.stack.folder / "growing.pcap"
        header = path.rename(path.with_suffix(".old")).read_bytes()[:24]
        path.write_bytes(header + record(3) + record(4))
        self.wait_for_senders(4)
        path.write_bytes(header + record(5))
        self.wait_for_senders(5)
        self.assertEqual(feed.stop(), 0)

    def test_a_foreign_name_or_a_bad_line_does_not_stop_it(self):
        token = self.stack.token("roof", "--role=receiver")
        self.stack.start_verifier()
        frames = [plain_frame(1, location(1, 2), receiver="other"), plain_frame(2, b"1")]
        counts = self.stack.dime("feed", "-", input=as_lines(frames), env={"DIME_TOKEN": token})
        self.assertEqual((counts["live"], counts["malformed"]), (1, 1))
        self.assertEqual(self.heard()["c2:ff:00:00:00:01"]["receivers"], ["roof"])

    def test_a_live_interface_is_captured(self):
        if os.geteuid() != 0 or not os.path.exists("/dev/net/tun"):
            self.skipTest("making a network device needs root")
        self.stack.start_verifier()
        # A device of our own that looks like a Wi-Fi card in monitor mode. It has no address, and
        # goes when the file is closed.
        set_interface, set_link = 0x400454CA, 0x400454CD
        device = self.enterContext(open("/dev/net/tun", "r+b", buffering=0))
        made = fcntl.ioctl(device, set_interface, struct.pack("16sH22x", b"dime%d", 1))
        name = made[:16].rstrip(b"\0").decode()
        fcntl.ioctl(device, set_link, RADIOTAP_DEVICE)
        self.stack.run("ip", "link", "set", name, "up")
        feed = self.stack.spawn("dime", "feed", "--interface", name)
        feed.wait_for("capturing on")
        device.write(bytes(4) + beacon(7))
        self.assertEqual(self.wait_for_senders(1)["c2:ff:00:00:00:07"]["transports"],
                         ["TRANSPORT_WIFI_BEACON"])
        self.assertEqual(feed.stop(), 0)
        self.assertIn("link type 1 is neither", self.stack.error_of("dime", "feed", "-i", "lo"))

    def test_mqtt_frames_arrive_also_after_the_broker_restarts(self):
        stack = self.stack
        stack.start_verifier()
        port = free_port()

        def publish(text):
            stack.run("mosquitto_pub", "-h", "127.0.0.1", "-p", port, "-t", "air/1", "-q", 1, "-s",
                      input=text)
        broker = stack.start_mosquitto(port)
        feed = stack.spawn("dime", "feed", "--mqtt", f"127.0.0.1:{port}", "--topic", "air/#")
        feed.wait_for("subscribed")
        publish("not a frame")
        publish(as_lines(stack.record("--aircraft=1", "--unsigned=0", "--replayers=0")))
        eventually(lambda: list(states_of(stack.dime("senders")).values())
                   == ["VERIFIED", "UNVERIFIED"])
        broker.stop()
        stack.start_mosquitto(port)
        feed.wait_for("(?s)subscribed.*subscribed")
        publish(json.dumps(plain_frame(1, location(47.1, 8.2)), indent=2))
        self.wait_for_senders(3)
        self.assertEqual(feed.stop(), 0)
        self.assertIn("no known format", feed.log)

    def test_what_was_kept_while_cut_off_goes_to_the_history_and_is_not_live(self):
        stack = self.stack
        stack.start_postgres()
        address = f"127.0.0.1:{free_port()}"
        stack.start_verifier("--database", stack.database, listen=address)
        feed = stack.spawn("dime", "feed", "-", "--json", stdin=subprocess.PIPE)
        self.pour(feed, [1])
        self.wait_for_senders(1)
        stack.verifier.stop()
        feed.wait_for("keeping frames")
        old = stack.record("--aircraft=1", "--unsigned=0", "--replayers=0",
                           start=int(time.time()) - 60)
        feed.child.stdin.write(as_lines(old).encode())
        feed.child.stdin.flush()

        stack.start_verifier("--database", stack.database, listen=address)
        feed.wait_for("is back")
        self.pour(feed, [2])
        feed.child.stdin.close()
        self.assertEqual(feed.wait(), 0)
        self.assertEqual(json.loads(feed.log.splitlines()[-1]), NOTHING_SKIPPED |
                         {"live": 2, "recorded": len(old), "spooled": 0, "malformed": 0,
                          "lost": 0})
        self.assertEqual(list(self.heard()), ["c2:ff:00:00:00:02"])
        stack.dime("feed", "flight.jsonl")
        recorded = [item["sender"]["state"]
                    for item in stack.dime("history", "list")["observations"]
                    if item["from_recording"]]
        self.assertCountEqual(recorded, ["TRUST_STATE_VERIFIED", "TRUST_STATE_UNVERIFIED"],
                              "sending the same recording twice stores it once")

    def test_a_fast_clock_stores_no_honest_flight_as_a_replay(self):
        stack = self.stack
        stack.start_postgres()
        stack.start_verifier("--database", stack.database)
        honest = stack.record("--aircraft=1", "--forgers=0", "--replayers=0", "--unsigned=0")
        fast = [frame | {"time": time.time() + 120 + number / 100}
                for number, frame in enumerate(honest)]
        result = stack.run("dime", "feed", "-", "--json", input=as_lines(fast), check=False)
        self.assertEqual(result.returncode, 1)
        self.assertIn("set the receiver's clock", result.stderr)
        self.assertEqual(json.loads(result.stdout), NOTHING_SKIPPED |
                         {"live": 0, "recorded": 0, "spooled": 0, "malformed": 0, "lost": 0,
                          "from_the_future": len(fast)})

        client = Client(self, "VerifierService", stack.env["DIME_VERIFIER"],
                        stack.env["DIME_TOKEN"])
        tomorrow = time.strftime("%FT%TZ", time.gmtime(time.time() + 86400))
        frame = {"time": tomorrow, "address": "c2:00:00:00:00:09",
                 "data": base64.b64encode(location(47.1, 8.2)).decode()}
        self.assertRegex(client.refusal("ImportRecording", receiver="roof", frames=[frame]),
                         r"^INVALID_ARGUMENT: frames\[0\]: time: .* ahead of the server's clock")
        self.assertEqual(stack.dime("history", "list")["observations"], [])

    def test_the_spool_is_bounded_and_lasts_until_the_next_run(self):
        stack = self.stack
        stack.start_postgres()
        stack.start_verifier("--database", stack.database)
        stack.verifier.stop()
        frames = stack.record(start=int(time.time()) - 60)
        result = stack.run("dime", "feed", "flight.jsonl", "--json", "--spool=spool.jsonl",
                           "--spool-frames=30", "--give-up-after=0", check=False)
        self.assertEqual(result.returncode, 1)
        self.assertEqual(json.loads(result.stdout), NOTHING_SKIPPED |
                         {"live": 0, "recorded": 0, "spooled": 30, "malformed": 0,
                          "lost": len(frames) - 30})
        spool = stack.folder / "spool.jsonl"
        self.assertEqual(json.loads(spool.read_text().splitlines()[-1]), frames[-1])

        stack.start_verifier("--database", stack.database)
        self.assertEqual(stack.dime("feed", "-", "--spool", spool, input="")["recorded"], 30)
        self.assertNotIn("{", spool.read_text())
        self.assertIn("is not a spool", stack.error_of("dime", "feed", "-", "--spool=flight.jsonl"))

    def test_a_wrong_token_ends_it(self):
        self.stack.start_verifier()
        result = self.stack.run("dime", "feed", "-f", "flight.jsonl", env={"DIME_TOKEN": "wrong"},
                                check=False)
        self.assertEqual((result.returncode, result.stderr), (1, "dime: the token is not known\n"))
