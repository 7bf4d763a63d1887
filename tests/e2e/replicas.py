"""Replicas of the verifier, NATS, and a watcher, for the tests that need them."""
import json
import socket
import threading

import grpc

from containers import fetch
from rpc import Client, as_request
from stack import PATIENCE, eventually, free_port

# So that a recording of the last minutes can be sent as fast as it is taken.
SETTINGS = ["--set", "max_clock_skew=10m", "--set", "close_after=20m"]


def start_nats(stack, name, port, *options):
    node = stack.spawn("nats-server", "-js", "-a", "127.0.0.1", "-p", port, "-n", name,
                       "-sd", name, *options)
    node.wait_for("Server is ready")
    return node


def ask_nats(port, subject, request=None):
    """One call of JetStream's API."""
    body = json.dumps(request) if request else ""
    with socket.create_connection(("127.0.0.1", port), PATIENCE) as connection:
        connection.sendall(('CONNECT {"verbose": false}\r\nSUB reply 1\r\n'
                            f"PUB $JS.API.{subject} reply {len(body)}\r\n{body}\r\n").encode())
        with connection.makefile() as lines:
            return json.loads(next(line for line in lines if line.startswith("{")))


def summary(senders, aircraft):
    return ({s["address"]: (s["state"], s["det"], s["impostor"], s["frames"]) for s in senders},
            {a["det"]: (a["state"], len(a["senders"]), len(a["impostors"]),
                        a["authenticated_location"]["time"], a["signed_fields"]["operator_id"])
             for a in aircraft})


class Replica:
    def __init__(self, test, stack, *options):
        self.monitor = f"127.0.0.1:{free_port()}"
        stack.start_verifier("--monitor", self.monitor, *options)
        self.process = stack.verifier
        self.client = Client(test, "VerifierService", stack.env["DIME_VERIFIER"],
                             stack.env["DIME_TOKEN"])

    def send(self, frames):
        batches = [{"frames": [as_request(frame) for frame in frames[start:start + 200]]}
                   for start in range(0, len(frames), 200)]
        accepted = sum(ack["accepted_count"] for ack in self.client.stream("StreamFrames", batches))
        assert accepted == len(frames)

    def verdicts(self):
        """Empty while a partition is not being served."""
        try:
            senders = self.client.call("ListSenders", page_size=1000)["senders"]
            aircraft = self.client.call("ListAircraft")["aircraft"]
        except grpc.RpcError as error:
            assert error.code() == grpc.StatusCode.UNAVAILABLE, error
            return None
        return summary(senders, aircraft)

    def await_blame(self, count):
        """A replay is held back for 2 s, in case another receiver has a better copy."""
        eventually(lambda: [verdict[0] for verdict in (self.verdicts() or [{}])[0].values()]
                   .count("TRUST_STATE_UNVERIFIED") == count, f"{count} Unverified senders")

    def metric(self, name):
        metrics = fetch(self.monitor, "/metrics")[1].splitlines()
        return sum(float(line.split()[1]) for line in metrics if line.startswith(name + " "))

    def serving(self):
        return self.metric('dime_partitions{state="serving"}')


class Watcher(threading.Thread):
    def __init__(self, test, replica):
        super().__init__(daemon=True)
        self.call = replica.client.stream("WatchSenders", [{}])
        self.states, self.ever_green, self.left_green = {}, set(), set()
        test.addCleanup(self.call.cancel)
        self.start()

    def run(self):
        try:
            for update in self.call:
                for sender in update["senders"]:
                    self.states[sender["address"]] = sender["state"]
                    if sender["state"] == "TRUST_STATE_VERIFIED":
                        self.ever_green.add(sender["address"])
                    elif sender["address"] in self.ever_green:
                        self.left_green.add(sender["address"])
                for address in update["removed_addresses"]:
                    del self.states[address]
                    self.left_green |= self.ever_green & {address}
        except grpc.RpcError:
            pass
