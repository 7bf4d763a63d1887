"""What a partition and its history keep when a replica, the database or NATS's store is lost."""
import time
import unittest

from containers import fetch
from replicas import Replica, Watcher, ask_nats, start_nats
from stack import Stack, eventually, free_port

ONE_AIRCRAFT = ["--aircraft", 1, "--forgers", 0, "--replayers", 0, "--unsigned", 0]


class Takeover(unittest.TestCase):
    def setUp(self):
        self.stack, self.port = Stack(self.addCleanup), free_port()
        self.stack.trust_recorded_anchor()
        self.nats = start_nats(self.stack, "nats", self.port)

    def replica(self, *options, partitions=1):
        return Replica(self, self.stack, "--nats", f"127.0.0.1:{self.port}",
                       "--partitions", partitions, *options)

    def await_snapshots(self, partitions=1):
        """Until each partition has one that was cut after the present."""
        def cuts():
            answers = [ask_nats(self.port, "STREAM.MSG.GET.dime_snapshots",
                                {"last_by_subj": f"dime.snapshots.{number}.*.header"})
                       for number in range(partitions)]
            return [answer.get("message", {}).get("seq") for answer in answers]
        # One that was cut earlier may still be on its way, so the second counts.
        for _ in range(2):
            before = cuts()
            eventually(lambda: all(old != new for old, new in zip(before, cuts())), "snapshots")

    def test_frames_reach_the_history_though_the_database_is_away_and_their_replica_dies(self):
        stack = self.stack
        stack.start_postgres()
        options = ["--database", stack.database, "--set", "close_after=50s"]
        first = self.replica(*options)
        eventually(first.verdicts)
        stack.postgres.stop()
        frames = stack.record()
        first.send(frames)
        first.await_blame(2)
        self.await_snapshots()
        verdicts = first.verdicts()
        self.assertGreater(
            ask_nats(self.port, "STREAM.INFO.dime_history")["state"]["messages"], 0)
        first.process.child.kill()

        stack.start_postgres()
        second = self.replica(*options)
        second.process.wait_for("partition 0 starts from its snapshot")

        def observations():
            listed = second.client.call("ListObservations")["observations"]
            return len(listed) == len(verdicts[0]) and listed
        exported = 0
        for observation in eventually(observations):
            sender = observation["sender"]
            self.assertFalse(observation["incomplete"])
            self.assertEqual(sender["state"], verdicts[0][sender["address"]][0])
            parts = second.client.stream("ExportObservation", [{"name": observation["name"]}])
            exported += sum(len(part["frames"]) for part in parts)
        self.assertEqual(exported, len(frames))

    def test_what_the_loss_of_natss_store_cuts_short_is_listed_as_incomplete(self):
        stack = self.stack
        stack.start_postgres()
        options = ["--database", stack.database, "--set", "close_after=50s"]
        replica = self.replica(*options)
        eventually(replica.verdicts)
        [frame, *_] = stack.record(*ONE_AIRCRAFT)
        frame["time"] = time.strftime("%FT%TZ", time.gmtime())
        replica.send([frame])
        noted = "SELECT count(observation) FROM history.open_observations"
        eventually(lambda: stack.sql(noted) == "1")
        # This one stands for an observation whose holder died while NATS had no snapshot of it.
        stack.sql("INSERT INTO history.open_observations SELECT tenant, repeat('a', 16)::bytea, "
                  "now() - interval '31 min', observation, facts FROM history.open_observations")

        self.nats.stop()
        start_nats(stack, "without-the-old-store", self.port)
        eventually(lambda: replica.metric("dime_history_lost_total") > 0)
        eventually(lambda: stack.sql(noted) == "0")
        self.assertEqual([o["incomplete"] for o in stack.dime("history", "list")["observations"]],
                         [True, True])

    def test_a_handover_shows_no_gap_even_while_dns_is_down(self):
        stack = self.stack
        stack.start_whole_registry()
        first = self.replica(*stack.dns_options, partitions=2)
        eventually(first.verdicts)
        stack.start_fleet("--aircraft", 4, "--without-links", 8, "--forgers", 0, "--replayers", 0,
                          "--unsigned", 0, "--loss", 0)
        watcher = Watcher(self, first)
        eventually(lambda: len(watcher.ever_green) == 12)
        self.await_snapshots(2)
        stack.powerdns.stop()

        second = self.replica(*stack.dns_options, partitions=2)
        first.process.wait_for("handed over partition")
        self.assertIn("starts from its snapshot", second.process.log)
        heard = {address: verdict[3] for address, verdict in eventually(second.verdicts)[0].items()}
        eventually(lambda: all(verdict[3] > heard[address] + 3 for address, verdict
                               in eventually(second.verdicts)[0].items()))
        self.assertEqual(watcher.left_green, set())

        first.process.stop()
        second.process.stop()
        other = self.replica(*stack.dns_options, "--set", "pass_life=31s", partitions=2)
        other.process.wait_for("starts from its stream: .*other settings")
        eventually(lambda: len((other.verdicts() or [{}])[0]) == 12)

    def test_verdicts_go_on_after_nats_loses_its_store_and_a_stall_fails_readiness(self):
        stack = self.stack
        replica = self.replica()
        eventually(replica.verdicts)
        [frame, *_] = stack.record(*ONE_AIRCRAFT)

        def hear(address):
            now = time.strftime("%FT%TZ", time.gmtime())
            replica.send([frame | {"address": address, "time": now}])
        # The old stream gets further than the new one will during this test.
        for _ in range(400):
            hear("c2:00:00:00:00:01")
        self.nats.stop()
        start_nats(stack, "without-the-old-store", self.port)
        eventually(lambda: "state" in ask_nats(self.port, "STREAM.INFO.dime_frames_0"))
        hear("c2:00:00:00:00:02")
        eventually(lambda: "c2:00:00:00:00:02" in (replica.verdicts() or [{}])[0])

        config = ask_nats(self.port, "STREAM.INFO.dime_frames_0")["config"]
        self.assertNotIn("error", ask_nats(self.port, "STREAM.UPDATE.dime_frames_0",
                                           config | {"subjects": ["elsewhere"]}))
        eventually(lambda: "behind its stream" in fetch(replica.monitor, "/readyz")[1])
        self.assertEqual(fetch(replica.monitor, "/readyz")[0], 503)
        ask_nats(self.port, "STREAM.UPDATE.dime_frames_0", config)
        eventually(lambda: fetch(replica.monitor, "/readyz")[0] == 200)


class WithoutNats(unittest.TestCase):
    def test_what_a_crash_left_open_is_closed_as_incomplete_unless_its_verifier_lives(self):
        stack = Stack(self.addCleanup)
        stack.start_postgres()
        stack.trust_recorded_anchor()
        first = Replica(self, stack, "--database", stack.database)
        frames = stack.record()
        first.send(frames)
        first.await_blame(2)
        states = {address: verdict[0] for address, verdict in first.verdicts()[0].items()}
        noted = "SELECT count(observation) FROM history.open_observations"

        def noted_states():
            ids = stack.sql("SELECT encode(id, 'hex') FROM history.open_observations "
                            "WHERE observation IS NOT NULL").split()
            senders = [first.client.call("GetObservation", name=f"observations/{one}")["sender"]
                       for one in ids]
            return {sender["address"]: sender["state"] for sender in senders}
        eventually(lambda: noted_states() == states)

        # To the next verifier, one that still runs looks just like one that has crashed.
        Replica(self, stack, "--database", stack.database)
        eventually(lambda: stack.sql(noted) == "0")
        observations = stack.dime("history", "list")["observations"]
        self.assertEqual({o["sender"]["address"]: o["sender"]["state"] for o in observations},
                         states)
        self.assertEqual({o["incomplete"] for o in observations}, {True})
        stack.run("dime", "history", "export", *(o["name"] for o in observations), "--out", "out")
        again = stack.dime("verify", "out", "--anchors", stack.anchors)["senders"]
        self.assertEqual({sender["address"]: sender["state"] for sender in again}, states)

        first.process.stop()
        observations = stack.dime("history", "list")["observations"]
        self.assertEqual([o["incomplete"] for o in observations], [False] * len(states))
