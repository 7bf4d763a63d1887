"""`dime transmit` with what other people's autopilots, receivers and controllers do."""
from aircraft import Advertiser, Autopilot, serve_gpsd
from stack import eventually, with_faked_clock
from transmitting import FILES, TransmitCase

PX4 = 12
ACTIVE, CRITICAL = 4, 5
STREAMS = ["SYSTEM_TIME", "GPS_RAW_INT", "OPEN_DRONE_ID_LOCATION"]


class Autopilots(TransmitCase):
    def fly(self, env=None, **settings):
        self.transmit = self.stack.spawn(*self.command, "--out", "sent.jsonl", env=env)
        return Autopilot(self.stack, self.port, **settings)

    def test_what_mission_planner_pads_with_spaces_is_broadcast(self):
        self.fly(spaces=True)
        eventually(lambda: any(b"CHE1234" in message for message in self.messages(5)))
        eventually(lambda: 47 in self.operator_latitudes())

    def test_a_ground_station_may_address_everyone_and_is_not_erased_by_blanks(self):
        self.fly(target=0, blanks=True, alone=True, station=True, updates=True)
        eventually(lambda: [message[2:9] for message in self.messages(5)[-6:]] == [b"CHE1234"] * 6)
        self.assertEqual({message[1] & 3 for message in self.messages(4)[-4:]}, {2}, "it is fixed")

    def test_px4s_fixes_give_the_time_when_its_own_clock_has_drifted(self):
        autopilot = self.fly(autopilot=PX4, drift=-4, echoes=True, landed=True)
        self.await_verified()
        autopilot.set(silent=["GPS_RAW_INT", "OPEN_DRONE_ID_LOCATION"], deaf=True)
        autopilot.await_arming_status("arrives")
        self.assertEqual(autopilot.heard("HEARTBEAT")[-1]["systemStatus"], CRITICAL)

    def test_px4_is_not_alarmed_by_old_heartbeats_that_say_disarmed(self):
        autopilot = self.fly(autopilot=PX4, landed=True, echoes=True)
        autopilot.await_arming_status("")
        healthy = len(autopilot.heard("HEARTBEAT"))
        autopilot.set(delay=6)
        self.transmit.wait_for("dated in the past")
        late = len(autopilot.heard("HEARTBEAT"))
        eventually(lambda: len(autopilot.heard("HEARTBEAT")) > late + 2)
        self.assertEqual({one["systemStatus"] for one in autopilot.heard("HEARTBEAT")[healthy:]},
                         {ACTIVE})

    def test_the_ground_station_outranks_the_place_of_take_off_while_it_speaks(self):
        autopilot = self.fly(autopilot=PX4, alone=True, station=True, home=45)
        eventually(lambda: self.operator_latitudes()[-6:] == [46] * 6)
        self.assertEqual(self.messages(4)[-1][17], 0x12, "its EU category and class")
        autopilot.set(station=False)
        eventually(lambda: self.operator_latitudes()[-1] == 45)

    def test_a_system_message_of_zeros_is_unknown(self):
        self.fly(alone=True, home=0, landed=True)
        eventually(lambda: self.operator_latitudes()[-4:] == [47.1] * 4)
        self.assertEqual(self.messages(4)[-1][13:17], bytes(4), "there is no ceiling and no floor")

    def test_streams_that_are_off_are_named_and_asked_for(self):
        autopilot = self.fly(autopilot=PX4, silent=STREAMS, deaf=True)
        self.transmit.wait_for("no GPS_RAW_INT or OPEN_DRONE_ID_LOCATION arrives")
        self.assertEqual({(command["_param1"], command["targetSystem"], command["targetComponent"])
                          for command in autopilot.heard("COMMAND_LONG")},
                         {(2, 7, 1), (24, 7, 1), (12901, 7, 1)})
        autopilot.set(deaf=False)
        self.await_verified()

    def test_px4_is_told_of_a_problem_only_while_it_is_disarmed(self):
        autopilot = self.fly(autopilot=PX4, landed=True, stuck=False)

        def states():
            return [heartbeat["systemStatus"] for heartbeat in autopilot.heard("HEARTBEAT")]
        autopilot.await_arming_status("")
        self.assertEqual((states()[0], states()[-1]), (CRITICAL, ACTIVE))
        autopilot.set(armed=True, stuck=True)
        flight = len(states())
        autopilot.await_arming_status("the fix is lost")
        self.assertEqual(set(states()[flight:]), {ACTIVE})
        autopilot.set(armed=False)
        eventually(lambda: states()[-1] == CRITICAL)

    def test_a_computer_without_a_clock_signs_by_the_autopilots_time(self):
        (self.stack.folder / "offset").write_text("-40d")
        self.fly(env=with_faked_clock(self.stack.folder / "offset"))
        # A kernel that NTP keeps right vouches for the faked clock too, which then must not sign.
        told = self.transmit.wait_for("so the autopilot's time is signed|dated in the future")[0]
        if "future" in told:
            self.skipTest("NTP has set this machine's clock")
        self.await_verified()


class Receivers(TransmitCase):
    def fly(self, *reports):
        return self.stack.spawn("dime", "transmit", *FILES, "--out", "sent.jsonl",
                                "--gpsd", serve_gpsd(self.stack, *reports))

    def test_a_date_that_has_rolled_over_is_corrected(self):
        self.fly({"age": 1024 * 7 * 86400})
        self.await_verified()

    def test_a_fix_without_a_date_is_sent_and_signed_only_by_a_clock_that_is_set(self):
        transmit = self.fly({})
        transmit.wait_for("signing|the fix has no date")
        eventually(lambda: self.locations()[-1][1] == 47.1)

    def test_only_the_best_of_several_receivers_is_followed(self):
        transmit = self.fly({"device": "phone", "age": 0, "eph": 600, "lat": 47.104},
                            {"device": "states no error", "age": 0, "lat": 47.105},
                            {"device": "/dev/ttyACM0", "age": 0, "eph": 28})
        self.await_verified()
        transmit.wait_for("several receivers; following /dev/ttyACM0")
        self.assertEqual({latitude for _, latitude in self.locations()} - {0}, {47.1})
        self.assertEqual(set(self.operator_latitudes()) - {0}, {47.1})

    def test_a_poor_receiver_is_not_followed_while_a_good_one_searches(self):
        transmit = self.fly({"device": "/dev/ttyACM0", "mode": 1},
                            {"device": "phone", "age": 0, "eph": 475})
        transmit.wait_for("phone is not good to 100 m")
        eventually(lambda: len(self.locations()) > 8)
        self.assertEqual({latitude for _, latitude in self.locations()}, {0})


class Others(TransmitCase):
    def test_a_controller_that_will_not_enable_a_running_set_stays_on_the_air(self):
        advertiser = Advertiser(self.stack, refuses_running=True)
        transmit = self.stack.spawn(*self.command, "--bluetooth", advertiser.path)
        eventually(lambda: len(advertiser.sent) > 80)
        self.assertNotIn("trying again", transmit.log)

    def test_the_secret_of_an_operator_id_is_not_broadcast(self):
        self.stack.run(*self.command, "--operator-id", "FIN87astrdge12k8-xyz", "--duration", "2s",
                       "--out", "sent.jsonl")
        self.assertEqual({message[2:].rstrip(b"\0") for message in self.messages(5)},
                         {b"FIN87astrdge12k8"})

    def test_a_key_from_ssh_keygen_is_read(self):
        for name, options in (("plain", ["-t", "ed25519", "-N", ""]),
                              ("locked", ["-t", "ed25519", "-N", "for tests"]),
                              ("other", ["-t", "ecdsa", "-N", ""])):
            self.stack.run("ssh-keygen", "-q", "-f", name, *options)
        self.registry.dime("register", "--key", self.stack.folder / "plain",
                           "--out", self.stack.folder / "ssh")
        command = ["dime", "transmit", "--links", "ssh/links.hex", *self.command[-2:],
                   "--out", "sent.jsonl", "--duration", "1s", "--key"]
        self.stack.run(*command, "plain")
        self.assertIn("OpenSSH key has a passphrase", self.stack.error_of(*command, "locked"))
        self.assertIn("not an Ed25519 key", self.stack.error_of(*command, "other"))
