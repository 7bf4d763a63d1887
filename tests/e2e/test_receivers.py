"""`dime feed` with a Bluetooth controller, serial receivers, BlueMark's MQTT and gpsd."""
import base64
import json
import lzma
import os
import random
import signal
import subprocess
import time
import unittest

from devices import (EXTENDED_ADVERTISING, Controller, SerialPort, advertising_data, as_mavlink,
                     as_rider_message, as_slip, serve_nmea)
from stack import Stack, as_lines, eventually, free_port, location, plain_frame, states_of

ONE_AND_ITS_FORGER = ("--aircraft=1", "--unsigned=0", "--replayers=0")
HONEST, FORGER = "c2:00:01:00:00:01", "c2:00:01:00:00:02"


def plain_pack(number):
    return plain_frame(number, bytes([0xF2, 25, 1]) + location(47.1, 8.2))


class Receivers(unittest.TestCase):
    def setUp(self):
        self.stack = Stack(self.addCleanup)
        self.stack.trust_recorded_anchor()
        self.stack.start_verifier()

    def feed(self, *options):
        return self.stack.spawn("dime", "feed", "--json", *options)

    def counts_of(self, feed):
        self.assertEqual(feed.stop(), 0, feed.log)
        return json.loads(feed.log.splitlines()[-1])

    def states(self):
        return states_of(self.stack.dime("senders"))

    def wait_for_sender(self, number):
        address = f"c2:ff:00:00:00:{number:02x}"
        eventually(lambda: address in self.states(), address)
        return self.stack.dime("senders", address)

    def test_a_bluetooth_5_controller_scans_both_phys_passively_and_keeps_duplicates(self):
        controller = Controller(self.stack, busy_for=1)
        feed = self.feed("--bluetooth", controller.path)
        feed.wait_for("with long range")
        frames = self.stack.record(*ONE_AND_ITS_FORGER)
        for frame in frames:
            controller.hear(frame)
        controller.hear(plain_frame(1, location(47.1, 8.2)))
        self.assertEqual(self.wait_for_sender(1)["transports"], ["TRANSPORT_BT4"])
        self.assertEqual(self.states() | {"c2:ff:00:00:00:01": ""},
                         {HONEST: "VERIFIED", FORGER: "UNVERIFIED", "c2:ff:00:00:00:01": ""})
        self.assertEqual(self.stack.dime("senders", HONEST)["rssi_dbm"], -61)
        self.assertEqual(self.counts_of(feed)["live"], len(frames) + 1)
        self.assertFalse(controller.is_scanning, "it ends its scan")

        self.assertEqual(
            controller.dissected("bthci_cmd && _ws.malformed", "frame.number"), [])
        phys, kinds, intervals, windows = controller.dissected(
            "bthci_cmd.opcode == 0x2041", "bthci_cmd.le_scan_phys",
            "bthci_cmd.le_scan_type", "bthci_cmd.le_scan_interval", "bthci_cmd.le_scan_window")[-4:]
        self.assertEqual((phys, kinds, intervals, windows),
                         ("0x05", "0x00,0x00", "96,96", "48,48"), "one radio must take turns")
        self.assertEqual(controller.dissected(
            "bthci_cmd.opcode == 0x2042 && bthci_cmd.le_scan_enable == 1",
            "bthci_cmd.le_filter_duplicates", "bthci_cmd.scan_duration"), ["0x00", "0"])

    def test_one_phy_can_be_scanned_all_the_time(self):
        for name, bits in (("1m", "0x01"), ("coded", "0x04")):
            controller = Controller(self.stack, name=f"{name}.sock")
            self.feed("--bluetooth", controller.path, "--bluetooth-phys", name)
            controller.wait_for_scan()
            self.assertEqual(controller.dissected(
                "bthci_cmd.opcode == 0x2041", "bthci_cmd.le_scan_phys",
                "bthci_cmd.le_scan_interval", "bthci_cmd.le_scan_window"), [bits, "96", "96"])
        self.assertIn("lacks the Coded PHY", self.stack.error_of(
            "dime", "feed", "--bluetooth", Controller(self.stack, features=0).path,
            "--bluetooth-phys", "coded"))

    def test_reports_are_unmasked_again_after_another_programs_reset(self):
        controller = Controller(self.stack)
        self.feed("--bluetooth", controller.path).wait_for("scanning")
        controller.reset()
        controller.stop_for_another_program()
        controller.wait_for_scan(2)
        controller.hear(plain_frame(1, location(47.1, 8.2)))
        self.wait_for_sender(1)

    def test_a_bluetooth_4_controller_gets_the_legacy_commands(self):
        controller = Controller(self.stack, features=0)
        self.feed("--bluetooth", controller.path).wait_for("Bluetooth 4 only")
        for frame in self.stack.record(*ONE_AND_ITS_FORGER, schedule="bursts"):
            controller.hear(frame)
        eventually(lambda: self.states() == {HONEST: "VERIFIED", FORGER: "UNVERIFIED"})
        self.assertEqual(controller.dissected("bthci_cmd.opcode == 0x200b",
                                              "bthci_cmd.le_scan_type"), ["0x00"])
        self.assertEqual(controller.dissected(
            "bthci_cmd.opcode == 0x200c && bthci_cmd.le_scan_enable == 1",
            "bthci_cmd.le_filter_duplicates"), ["0x00"])

    def test_a_controller_without_long_range_still_scans(self):
        for options in ({"features": EXTENDED_ADVERTISING}, {"refuses_coded": True}):
            controller = Controller(self.stack, **options)
            feed = self.feed("--bluetooth", controller.path)
            feed.wait_for("lacks or refuses long range")
            self.assertEqual((controller.is_scanning, controller.is_extended), (True, True))
            feed.stop()
            controller.path.unlink()

    def test_the_scan_survives_unplugging_another_program_and_lost_parts(self):
        feed = self.feed("--bluetooth", self.stack.folder / "hci.sock")
        feed.wait_for("no such controller; trying again")
        controller = Controller(self.stack)
        controller.wait_for_scan(1)
        controller.unplug()
        controller.wait_for_scan(2)
        controller.stop_for_another_program()
        controller.wait_for_scan(3)
        long_packs = 0
        for frame in self.stack.record(*ONE_AND_ITS_FORGER, "--forgers=0"):
            is_long = len(advertising_data(frame)) > 229
            long_packs += is_long
            controller.hear(frame, loses_last_part=is_long)
        controller.hear(plain_pack(1))
        self.wait_for_sender(1)
        self.assertEqual(self.states()[HONEST], "UNVERIFIABLE", "its Links were in the long packs")
        counts = self.counts_of(feed)
        self.assertEqual((counts["disconnections"], counts["unfinished"], counts["malformed"]),
                         (1, long_packs, 0))

    def test_reports_that_waited_while_the_feed_was_stalled_are_no_replay(self):
        controller = Controller(self.stack)
        feed = self.feed("--bluetooth", controller.path)
        feed.wait_for("scanning")
        feed.child.send_signal(signal.SIGSTOP)
        self.addCleanup(feed.child.send_signal, signal.SIGCONT)
        stalled = time.time()
        for frame in self.stack.record(*ONE_AND_ITS_FORGER, "--forgers=0",
                                       start=int(stalled) - 20):
            controller.hear(frame)
        controller.hear(plain_pack(1))
        eventually(lambda: time.time() > stalled + 3, "the reports to grow old")
        feed.child.send_signal(signal.SIGCONT)
        self.wait_for_sender(1)
        self.assertEqual(self.states()[HONEST], "UNVERIFIABLE")

    def test_a_wrong_name_or_port_is_refused_with_the_cause(self):
        for options, cause in [(["--bluetooth", "wlan0"], "a controller like hci0"),
                               (["--rider", "anchors.txt"], "not a serial port"),
                               (["--dronescout", "none", "--baud=12345"], "not a usual speed"),
                               (["--rider", "a", "--bluetooth", "hci0"], "give one of")]:
            self.assertIn(cause, self.stack.error_of("dime", "feed", *options))

    def test_a_dronescout_bridge_survives_garbage_and_unplugging(self):
        port = SerialPort(self.stack)
        port.plug_in()
        feed = self.feed("--dronescout", port.path)
        feed.wait_for("connected")
        frames = self.stack.record(*ONE_AND_ITS_FORGER)
        *packets, decoded, first, second = as_mavlink([*frames, {}, plain_pack(1), plain_pack(2)])
        garbage = random.Random(1).randbytes(300) + b"\xfd\xff\x00"
        port.write(b"".join(packets[:5]) + garbage + packets[5][:40] + b"".join(packets[5:])
                   + decoded + garbage + first)
        self.wait_for_sender(1)
        self.assertEqual((self.states()[HONEST], self.states()[FORGER]),
                         ("VERIFIED", "UNVERIFIABLE"), "its packs can pass, but never blame")
        feed.wait_for("set the device to send OPEN_DRONE_ID_MESSAGE_PACK")

        port.unplug()
        feed.wait_for("trying again")
        port.plug_in()
        feed.wait_for("(?s)connected.*: connected")
        port.write(second.replace(b"\n", b"\r\n"))
        self.wait_for_sender(2)
        counts = self.counts_of(feed)
        self.assertEqual((counts["live"], counts["disconnections"], counts["stray_bytes"]),
                         (len(frames) + 2, 1, 2 * len(garbage) + 40))

    def test_a_rider_is_greeted_and_blames_only_for_what_it_sends_twice(self):
        port = SerialPort(self.stack)
        port.plug_in()
        feed = self.feed("--rider", port.path)
        self.assertEqual(port.read()[:6], bytes.fromhex("2adbdcdbdc0a"))

        def message(frame):
            return as_rider_message(self.stack, frame, (47.125, 8.25))
        frames = self.stack.record(*ONE_AND_ITS_FORGER)
        for index, frame in enumerate(frames):
            whole = message(frame)
            if index == 3:
                port.write(b"I (312) boot: ready\r\n" + as_slip(whole[:50]))
            port.write(as_slip(whole) if index % 4 else as_slip(whole[:99]) + as_slip(whole[99:]))
        eventually(lambda: self.states() == {HONEST: "VERIFIED", FORGER: "UNVERIFIABLE"})
        for frame in frames:
            noisy = bytearray(message(frame))
            noisy[150] ^= 1
            port.write(as_slip(bytes(noisy)))
        # A transmitter repeats each advertisement, and noise does not.
        port.write(b"".join(as_slip(message(frame)) for frame in frames))
        eventually(lambda: self.states() == {HONEST: "VERIFIED", FORGER: "UNVERIFIED"})
        sender = self.stack.dime("senders", HONEST)
        self.assertEqual((sender["rssi_dbm"], sender["transports"]), (-72, ["TRANSPORT_BT5"]))
        self.assertTrue(sender["checks"]["receiver_range"])
        self.assertEqual(self.stack.dime("receivers")["receivers"][0]["position"],
                         {"latitude": 47.125, "longitude": 8.25})

        port.unplug()
        feed.wait_for("trying again")
        port.plug_in()
        self.assertEqual(port.read()[:1], b"\x2a")
        port.write(as_slip(message(plain_pack(1))))
        self.wait_for_sender(1)
        counts = self.counts_of(feed)
        self.assertEqual((counts["disconnections"], counts["stray_bytes"]), (1, 21 + 50))

    def test_bluemarks_messages_are_read_plain_compressed_and_back_to_back(self):
        stack = self.stack
        port = free_port()
        stack.start_mosquitto(port)
        feed = self.feed("--mqtt", f"127.0.0.1:{port}", "--topic", "sensors/#")
        feed.wait_for("subscribed")

        def text(kind, **fields):
            return json.dumps({"protocol": 1.0, kind: {
                "sensor ID": "ds230-7", "timestamp": int(time.time() * 1000), **fields}}).encode()

        def heard(frame):
            raw = bytes([frame["counter"]]) + bytes.fromhex(frame["data"]) + b"\0"
            return text("data", RSSI=-80, type="WiFi beacon", raw=base64.b64encode(raw).decode(),
                        UASdata="AAAA", **{"MAC address": frame["address"].upper()})

        def publish(payload):
            (stack.folder / "payload").write_bytes(payload)
            stack.run("mosquitto_pub", "-h", "127.0.0.1", "-p", port, "-t", "sensors/7", "-q", 1,
                      "-f", "payload")
        messages = [heard(frame) for frame in stack.record(*ONE_AND_ITS_FORGER)]
        publish(text("status", status="ok") + b"\n")
        publish(text("location", latitude=47.11, longitude=8.21) + b"\0")
        publish(text("data", UASdata="AAAA"))
        publish(b"".join(messages[:10]) + b"\0")
        publish(lzma.compress(b"".join(messages[10:20]) + b"\0"))
        publish(lzma.compress(b"\n".join(messages[20:]), lzma.FORMAT_ALONE))
        eventually(lambda: [receiver["accepted_count"] for receiver
                            in stack.dime("receivers")["receivers"]
                            if receiver["receiver"] == "ds230-7"] == [str(len(messages))])
        self.assertEqual(self.states(), {HONEST: "VERIFIED", FORGER: "UNVERIFIED"})
        sender = stack.dime("senders", HONEST)
        self.assertEqual((sender["rssi_dbm"], sender["checks"]["receiver_range"]), (-80, True))
        self.assertEqual(self.counts_of(feed)["malformed"], 1)
        self.assertRegex(feed.log, r"^.*subscribed.*\n.*firmware 20240717-1353.*\n\{")

    def test_gpsd_places_the_receiver_so_that_a_far_relay_is_caught(self):
        stack = self.stack
        port = free_port()
        feed = stack.spawn("dime", "feed", "-", "--gpsd", f"127.0.0.1:{port}",
                           stdin=subprocess.PIPE)
        feed.wait_for("gpsd at .* trying again")
        stack.spawn("gpsd", "-N", "-n", "-b", "-S", port,
                    f"tcp://127.0.0.1:{serve_nmea(stack, 49.5, 8.25)}",
                    env={"GPSD_SHM_KEY": hex(os.getpid())})
        feed.wait_for("has a fix")
        frames = stack.record(*ONE_AND_ITS_FORGER, "--forgers=0")
        feed.child.stdin.write(as_lines(
            frame | {"receiver_position": None} for frame in frames).encode())
        feed.child.stdin.flush()
        eventually(lambda: self.states() == {HONEST: "UNVERIFIED"})
        self.assertEqual(stack.dime("senders", HONEST)["reasons"][0]["code"],
                         "REASON_CODE_OUT_OF_RANGE")
        self.assertIn({"latitude": 49.5, "longitude": 8.25},
                      [receiver.get("position")
                       for receiver in stack.dime("receivers")["receivers"]])
