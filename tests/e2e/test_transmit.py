"""`dime transmit`, from a registration and a position to the air and to a verdict."""
import json
import os
import re
import time
import unittest

from aircraft import Advertiser, Autopilot, fly_gpsfake
from devices import (CONTROLLER_BUSY, DISALLOWED, EXTENDED_ADVERTISING, Controller, SerialPort,
                     serve_nmea)
from stack import Stack, eventually, free_port, reasons_of
from transmitting import FILES, TransmitCase, register


def sender_of(stack, det, state):
    senders = stack.dime("senders", "--det", det, "--state", state)["senders"]
    return senders and stack.dime("senders", senders[0]["address"])


class Flights(unittest.TestCase):
    def setUp(self):
        self.stack = Stack(self.addCleanup)
        self.stack.start_whole_registry()

    def test_a_registered_key_flies_from_gpsd_to_verified_and_is_then_revoked(self):
        stack = self.stack
        det = register(stack)
        stack.start_verifier(*stack.dns_options)
        advertiser, scanner = Advertiser(stack), Controller(stack)
        advertiser.listeners.append(scanner)
        stack.spawn("dime", "feed", "--bluetooth", scanner.path)
        scanner.wait_for_scan()
        transmit = stack.spawn("dime", "transmit", *FILES, "--gpsd", fly_gpsfake(stack),
                               "--bluetooth", advertiser.path, "--operator-id", "CHE42",
                               "--out", "sent.jsonl")
        sender = eventually(lambda: sender_of(stack, det, "verified"))
        place = sender["authenticated_location"]
        self.assertAlmostEqual(place["latitude"], 47.1, 2)
        self.assertEqual(place["geodetic_altitude_m"], 447, "it is the height above the ellipsoid")
        self.assertCountEqual(sender["transports"], ["TRANSPORT_BT4", "TRANSPORT_BT5"])
        eventually(lambda: "CHE42" in json.dumps(stack.dime("aircraft")))

        advertiser.unplug()
        transmit.wait_for("(?s)advertiser.sock: [^\n]*trying again.*advertiser.sock: sending")
        transmit.wait_for(r"\d+ frames a second, fix [\d.]+ s old, signed")
        self.assertEqual(len({frame["address"] for frame in advertiser.sent}), 1)
        self.assertGreaterEqual(advertiser.sent[0]["address"], "c0", "it is static and random")

        stack.run("dime", "revoke", det, "--yes")
        eventually(lambda: "REVOKED" in reasons_of(stack.dime("senders", sender["address"])))
        self.assertFalse(sender_of(stack, det, "verified"))
        self.assertEqual(transmit.stop(), 0, transmit.log)
        self.assertFalse(advertiser.is_advertising())
        written = [json.loads(line)["data"] for line in (stack.folder / "sent.jsonl").open()]
        self.assertEqual(written[:20], [frame["data"] for frame in advertiser.sent[:20]])

        self.assertEqual(advertiser.dissected("bthci_cmd && _ws.malformed", "frame.number"), [])
        self.assertEqual(advertiser.dissected(
            "bthci_cmd.opcode == 0x2036", "bthci_cmd.adv_properties.legacy_adv",
            "bthci_cmd.primary_advertising_phy", "bthci_cmd.le_own_address_type")[:6],
            ["1", "0x01", "0x01", "0", "0x03", "0x01"])
        self.assertEqual(set(advertiser.dissected(
            "bthci_cmd.opcode == 0x2037", "btcommon.eir_ad.entry.uuid_16")), {"0xfffa"})
        self.assertEqual(advertiser.dissected("bthci_cmd.opcode == 0x2035", "bthci_cmd.bd_addr")[0],
                         sender["address"])

    def test_it_renews_itself_once_the_registry_is_back_and_follows_its_file(self):
        stack = self.stack
        det = register(stack, "--valid-for", "1h")
        links = stack.folder / "aircraft/links.hex"
        first = links.read_text()
        stack.registry.stop()
        port = free_port()
        Autopilot(stack, port)
        transmit = stack.spawn("dime", "transmit", *FILES, "--mavlink", f"udp:127.0.0.1:{port}",
                               "--out", "sent.jsonl", "--registry", stack.env["DIME_REGISTRY"],
                               env={"DIME_TOKEN": ""})
        transmit.wait_for("(?s)ends soon.*cannot renew")
        stack.start_registry(listen=stack.env["DIME_REGISTRY"])
        transmit.wait_for("renewed the registration")
        self.assertNotEqual(links.read_text(), first)

        def is_on_the_air():
            # The aircraft's own Link is last, and a pack's first page has both of its times.
            return links.read_text().split()[-1][:34] in (stack.folder / "sent.jsonl").read_text()
        eventually(is_on_the_air)
        links.write_text("nonsense")
        transmit.wait_for("the earlier Links stay")
        stack.dime("renew", det, "--valid-for", "2h", "--out", "aircraft")
        transmit.wait_for("read new Links")
        eventually(is_on_the_air)
        self.assertEqual(transmit.log.count("renewed the registration"), 1)


class Equipment(TransmitCase):
    def test_it_is_the_module_of_its_own_autopilot_and_signs_only_its_fresh_fixes(self):
        autopilot = Autopilot(self.stack, self.port, lead=18, autopilot=12)
        transmit = self.stack.spawn(*self.command, "--out", "sent.jsonl")
        autopilot.await_arming_status("")
        heartbeat = autopilot.heard("HEARTBEAT")[0]
        self.assertEqual([heartbeat[key] for key in ("system", "component", "type", "autopilot")],
                         [7, 236, 34, 8])
        transmit.wait_for("stamped with GPS time")
        place = self.await_verified()["authenticated_location"]
        self.assertEqual([place[key] for key in ("latitude", "geodetic_altitude_m", "speed_mps",
                                                 "climb_mps", "track_degrees")],
                         [47.1, 447, 12.5, -1.5, 90])
        eventually(lambda: "CHE1234" in json.dumps(self.judged()))

        autopilot.set(stuck=True)
        autopilot.await_arming_status("the fix is lost")
        eventually(lambda: self.locations()[-1] == (4, 0))
        autopilot.set(stuck=False, raw=True, latitude=47.1001)
        eventually(lambda: self.locations()[-1][1] == 47.1001)
        autopilot.set(rival=True)
        transmit.wait_for("--mavlink-system")
        eventually(lambda: self.locations()[-1] == (4, 0))
        self.assertEqual({latitude for _, latitude in self.locations()}, {0, 47.1, 47.1001})
        self.assertNotIn(b"OTHER".hex(), (self.stack.folder / "sent.jsonl").read_text())
        self.assertNotIn(self.judged()["state"], ["TRUST_STATE_UNVERIFIED",
                                                  "TRUST_STATE_QUESTIONABLE"])

    def test_two_autopilots_with_one_system_id_are_not_mixed(self):
        transmit = self.stack.spawn(*self.command, "--mavlink-system", 7, "--out", "sent.jsonl")
        Autopilot(self.stack, self.port).await_arming_status("")
        Autopilot(self.stack, self.port, latitude=48)
        transmit.wait_for("from several addresses")
        eventually(lambda: self.locations()[-8:] == [(4, 0)] * 8)
        self.assertEqual({latitude for _, latitude in self.locations()}, {0, 47.1})

    def test_only_a_fix_on_the_ground_is_taken_for_the_place_of_take_off(self):
        # Raw fixes come before any Location has said that it is in the air.
        autopilot = Autopilot(self.stack, self.port, alone=True, raw=True, armed=True)
        self.stack.spawn(*self.command, "--out", "sent.jsonl")
        self.await_verified()
        autopilot.set(raw=False)
        eventually(lambda: self.locations()[-4:] == [(2, 47.1)] * 4)
        self.assertEqual(set(self.operator_latitudes()), {0})
        autopilot.set(landed=True, latitude=47.1001)
        eventually(lambda: self.operator_latitudes()[-1] == 47.1001)

    def test_a_busy_controller_is_tried_again(self):
        advertiser = Advertiser(self.stack)
        advertiser.refusals_of_features = [CONTROLLER_BUSY, DISALLOWED]
        transmit = self.stack.spawn(*self.command, "--bluetooth", advertiser.path)
        transmit.wait_for("(?s)0x3A[^\n]*trying again.*advertiser.sock: sending")

    def test_an_autopilot_on_a_serial_port_may_be_plugged_in_late(self):
        port = SerialPort(self.stack)
        transmit = self.stack.spawn("dime", "transmit", *FILES, "--mavlink", port.path,
                                    "--mavlink-system", 7, "--out", "sent.jsonl")
        transmit.wait_for("trying again")
        port.plug_in()
        transmit.wait_for("listening")
        port.write(b"\xfd\x40 a console's noise\r\n")
        Autopilot(self.stack, "-", descriptor=port.ends[0], rival=True).await_arming_status("")
        self.await_verified()

    def test_beacons_go_through_hostapd_and_end_with_the_flight(self):
        stack = self.stack
        (stack.folder / "hostapd.conf").write_text(
            f"driver=none\ninterface=wlan9\nssid=drip\nctrl_interface={stack.folder}/control\n")
        autopilot = Autopilot(stack, self.port)
        transmit = stack.spawn(*self.command, "--hostapd", "control/wlan9")
        autopilot.await_arming_status("a radio is not sending")
        hostapd = stack.spawn("stdbuf", "-oL", "hostapd", "-dd", "hostapd.conf")
        autopilot.await_arming_status("")

        def elements():
            return re.findall(r"SET 'vendor_elements'='(\w*)'", hostapd.log)
        frames = []

        def verified():
            for element in map(bytes.fromhex, elements()[len(frames):]):
                self.assertEqual(element[:6], bytes([0xDD, len(element) - 2]) + b"\xfa\x0b\xbc\x0d")
                frames.append(json.dumps({"time": time.time(), "address": "020000000001",
                                          "counter": element[6], "data": element[7:].hex()}))
            (stack.folder / "heard.jsonl").write_text("\n".join(frames))
            return self.judged("heard.jsonl").get("state") == "TRUST_STATE_VERIFIED"
        eventually(verified)
        self.assertEqual(transmit.stop(), 0)
        self.assertEqual(elements()[-1], "")

    def test_a_bluetooth_4_controller_sends_what_it_can(self):
        stack = self.stack
        advertiser = Advertiser(stack, shortest_interval=160, refuses_extended=True)
        Autopilot(stack, self.port)
        transmit = stack.spawn(*self.command, "--bluetooth", advertiser.path, "--out", "sent.jsonl")
        transmit.wait_for("Bluetooth 4 at half the rate.*no long range")
        # The Links take over a minute at this rate, so the verifier is given the key.
        stack.anchors.write_text((stack.folder / "aircraft/certificate.pem").read_text())
        self.assertEqual(self.await_verified()["transports"], ["TRANSPORT_BT4"])
        self.assertEqual(transmit.stop(), 0)
        self.assertFalse(advertiser.is_advertising())
        self.assertEqual(advertiser.dissected("bthci_cmd && _ws.malformed", "frame.number"), [])
        self.assertEqual(advertiser.dissected(
            "bthci_cmd.opcode == 0x2006", "bthci_cmd.le_advts_type",
            "bthci_cmd.le_advts_interval_max")[-2:], ["0x03", "160"])

    def test_the_check_before_flight_names_each_cause_and_sends_nothing(self):
        stack = self.stack
        advertiser = Advertiser(stack, features=EXTENDED_ADVERTISING)
        autopilot = Autopilot(stack, self.port)
        check = [*self.command, "--check", "--bluetooth", advertiser.path]
        self.assertIn(self.det, eventually(lambda: stack.run(*check, check=False).returncode == 0
                                           and stack.run(*check).stdout))
        for status in autopilot.heard("OPEN_DRONE_ID_ARM_STATUS"):
            self.assertEqual(status["status"], 1, "a check must not let it arm")
        result = stack.run(*check, "--bluetooth-mode", "both", "--hostapd", "none", check=False)
        self.assertEqual(result.returncode, 1)
        self.assertRegex(result.stdout, "(?s)fault .*lacks the Coded PHY.*fault .*no hostapd")
        self.assertEqual(advertiser.sent, [])

        top, _, own = (stack.folder / "aircraft/links.hex").read_text().splitlines()
        (stack.folder / "gap.hex").write_text(f"{top}\n{own}\n")
        self.assertRegex(stack.run(*[word.replace("aircraft/links", "gap") for word in check[:-1]],
                                   advertiser.path, check=False).stdout,
                         "warning +links .*no Link endorses 2001:3f:a000:105:")

        stack.run("dime", "keygen", "--out", "other.key")
        for options, expected in [
                ([*FILES[2:], "--key", "other.key", "--gpsd", "127.0.0.1:1"], "do not match"),
                ([*FILES[:3], "aircraft/certificate.pem", "--gpsd", "127.0.0.1:1"], "no Link"),
                ([*FILES, "--mavlink", "udp:0.0.0.0:14550"], "--trust-network"),
                (FILES, "one of --gpsd and --mavlink")]:
            self.assertIn(expected, stack.error_of("dime", "transmit", *options, "--out", "x"))
        for file in FILES[1::2]:
            self.assertIn("would be overwritten",
                          stack.error_of(*self.command, "--duration", "1s", "--out", f"./{file}"))

    def test_a_log_that_is_an_hour_old_is_never_signed(self):
        stack = self.stack
        transmit = stack.spawn("dime", "transmit", *FILES, "--gpsd", fly_gpsfake(stack, age=3600),
                               "--out", "sent.jsonl")
        # Which of the two it blames depends on whether NTP has set this machine's clock.
        transmit.wait_for("the clock is .* ahead of the satellites|dated in the past")
        count = len(self.locations())
        eventually(lambda: len(self.locations()) > count + 4)
        self.assertIn(self.judged()["state"], ["TRUST_STATE_NONE", "TRUST_STATE_UNVERIFIABLE"])

    def test_a_fix_that_the_receiver_has_not_measured_is_not_sent(self):
        port = free_port()
        transmit = self.stack.spawn("dime", "transmit", *FILES, "--gpsd", f"127.0.0.1:{port}",
                                    "--out", "sent.jsonl")
        manual = 7
        self.stack.spawn("gpsd", "-N", "-n", "-b", "-S", port,
                         f"tcp://127.0.0.1:{serve_nmea(self.stack, 47.1, 8.2, manual)}",
                         env={"GPSD_SHM_KEY": hex(os.getpid())})
        transmit.wait_for("not measured|sending the position")
        self.assertNotIn("sending the position", transmit.log)

    def test_a_duration_ends_it_and_without_a_fix_it_says_so(self):
        summary = self.stack.dime(*self.command[1:], "--out", "sent.jsonl", "--duration", "2s")
        self.assertEqual(summary["seconds_with_position"], 0)
        self.assertEqual(summary["frames"], len(list((self.stack.folder / "sent.jsonl").open())))
        self.assertEqual(set(self.locations()), {(4, 0)})
