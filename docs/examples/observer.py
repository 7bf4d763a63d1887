"""Prints each change of state, over gRPC. Needs DIME_VERIFIER and DIME_TOKEN.

Make the message classes first, in the directory that you run this from:

    protoc -I proto --python_out=. proto/dime/v1/*.proto
    PYTHONPATH=. python3 docs/examples/observer.py
"""
import os

import grpc
from dime.v1 import trust_pb2, verifier_pb2


def main() -> None:
    # Beyond loopback, use grpc.secure_channel.
    channel = grpc.insecure_channel(os.environ["DIME_VERIFIER"])
    watch = channel.unary_stream(
        "/dime.v1.VerifierService/WatchSenders",
        verifier_pb2.WatchSendersRequest.SerializeToString,
        verifier_pb2.WatchSendersResponse.FromString)
    token = [("authorization", f"Bearer {os.environ['DIME_TOKEN']}")]

    states: dict[str, int] = {}
    for update in watch(verifier_pb2.WatchSendersRequest(), metadata=token):
        for sender in update.senders:
            if states.get(sender.address) != sender.state:
                states[sender.address] = sender.state
                print(sender.address, trust_pb2.TrustState.Name(sender.state),
                      sender.reasons[0].message)
        for address in update.removed_addresses:
            del states[address]


if __name__ == "__main__":
    main()
