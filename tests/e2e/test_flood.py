"""One tenant sends frames far faster than they can be judged."""
import json
import os
import unittest

from google.protobuf import json_format

from replicas import SETTINGS, Replica, start_nats
from rpc import FACTORY, POOL, Client, as_request
from stack import PATIENCE, Stack, eventually, free_port

BATCH = 5000
Request = FACTORY.GetPrototype(POOL.FindMessageTypeByName("dime.v1.StreamFramesRequest"))


def costly_batch(signed_pack):
    """Each frame has another wrong signature under a known key, and so must be checked."""
    batch = Request(receiver="flood")
    model = json_format.ParseDict(as_request(signed_pack), Request().frames.add())
    model.ClearField("receiver")
    for number in range(BATCH):
        frame = batch.frames.add()
        frame.CopyFrom(model)
        frame.address = f"c2ff{number % 500:08x}"
        frame.data = model.data[:-40] + os.urandom(4) + model.data[-36:]
    return batch.SerializeToString()


class Flood(unittest.TestCase):
    def test_one_stream_is_held_back_and_other_tenants_keep_their_verdicts(self):
        self.check_flood(partitions=1, streams=1)

    def test_many_streams_into_many_partitions_are_held_back_too(self):
        self.check_flood(partitions=16, streams=30)

    def check_flood(self, partitions, streams):
        stack, port = Stack(self.addCleanup), free_port()
        token = stack.token("flood", "--role=receiver", "--role=observer", "--tenant=loud")
        stack.trust_recorded_anchor()
        start_nats(stack, "nats", port)
        replica = Replica(self, stack, "--nats", f"127.0.0.1:{port}", "--partitions", partitions,
                          *SETTINGS)
        eventually(lambda: replica.serving() == partitions)
        frames = stack.record("--aircraft=1", "--unsigned=0", "--replayers=0", "--forgers=0")
        replica.send(frames)
        loud = Client(self, "VerifierService", stack.env["DIME_VERIFIER"], token)
        list(loud.stream("StreamFrames", [{"frames": [
            as_request(frame) | {"receiver": "flood"} for frame in frames]}]))
        # A pack that begins with a Basic ID has the aircraft's messages and their Wrapper.
        signed_pack = [frame for frame in frames if frame["data"][6] == "0"][-1]
        send = loud.channel.stream_stream("/dime.v1.VerifierService/StreamFrames")
        sent = []

        def is_held_back():
            """On a busy machine, one flood may arrive no faster than it is judged."""
            batches = [costly_batch(signed_pack) for _ in range(30)]
            calls = [send(iter(batches[first::streams]), metadata=loud.metadata,
                          timeout=2 * PATIENCE) for first in range(streams)]
            self.assertEqual(sum(len(list(call)) for call in calls), len(batches))
            sent.append(len(batches))
            return replica.metric("dime_ingest_held_back_seconds_total") > 0
        eventually(is_held_back)
        [receiver] = loud.call("ListReceivers")["receivers"]
        self.assertGreaterEqual(int(receiver["accepted_count"]), (sum(sent) - 2) * BATCH,
                                json.dumps(receiver))
        self.assertEqual([verdict[0] for verdict in replica.verdicts()[0].values()],
                         ["TRUST_STATE_VERIFIED"])
