"""A gRPC client made from the .proto files alone, as another team's would be."""
import base64
import itertools
import tempfile

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool, json_format, message_factory

from stack import PATIENCE, ROOT, eventually, run

POOL = descriptor_pool.DescriptorPool()
with tempfile.NamedTemporaryFile() as compiled:
    run("protoc", "-I", ROOT / "proto", "--include_imports", "-o", compiled.name,
        "dime/v1/registry.proto", "dime/v1/verifier.proto")
    for file in descriptor_pb2.FileDescriptorSet.FromString(compiled.read()).file:
        POOL.Add(file)
FACTORY = message_factory.MessageFactory(POOL)


def as_request(frame):
    return frame | {"data": base64.b64encode(bytes.fromhex(frame["data"])).decode(),
                    "transport": "TRANSPORT_" + frame["transport"].upper()}


def register_until_acknowledged(clients, requests, number, failures):
    """Tries the clients in turn under one request ID, and adds each code to `failures`."""
    attempts = itertools.count(number)

    def attempt():
        try:
            return clients[next(attempts) % len(clients)].call(
                "CreateRegistration", certificate_request=requests[number], request_id=str(number))
        except grpc.RpcError as error:
            failures.add(error.code())
            return None
    return eventually(attempt, f"registration {number}")


class Client:
    """Requests and responses are dictionaries in the form of Protobuf JSON."""

    def __init__(self, test, service, address, token):
        self.service = POOL.FindServiceByName(f"dime.v1.{service}")
        self.channel = grpc.insecure_channel(f"ipv4:{address}", [("grpc.enable_http_proxy", 0)])
        test.addCleanup(self.channel.close)
        self.metadata = [("authorization", f"Bearer {token}")] if token else []

    def stream(self, name, requests):
        """On the wire, every kind of call is a stream both ways."""
        method = self.service.methods_by_name[name]

        def encode(request):
            message = FACTORY.GetPrototype(method.input_type)()
            return json_format.ParseDict(request, message).SerializeToString()

        def decode(data):
            message = FACTORY.GetPrototype(method.output_type).FromString(data)
            return json_format.MessageToDict(message, True, preserving_proto_field_name=True)

        call = self.channel.stream_stream(f"/{self.service.full_name}/{name}", encode, decode)
        return call(iter(requests), metadata=self.metadata, timeout=PATIENCE)

    @classmethod
    def of_registry(cls, test, stack, token=None):
        token = stack.env["DIME_TOKEN"] if token is None else token
        return cls(test, "RegistryService", stack.env["DIME_REGISTRY"], token)

    def call(self, method, /, **request):
        return list(self.stream(method, [request]))[0]

    def refusal(self, method, **request):
        try:
            next(self.stream(method, [request]))
        except grpc.RpcError as error:
            return f"{error.code().name}: {error.details()}"
        return "OK"

    def is_serving(self):
        name = self.service.full_name.encode()
        check = self.channel.unary_unary("/grpc.health.v1.Health/Check")
        return check(b"\x0a" + bytes([len(name)]) + name, timeout=PATIENCE) == b"\x08\x01"

    def reflects(self):
        ask = self.channel.stream_stream(
            "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo")
        list_services = b"\x3a\x00"
        health = b"grpc.health.v1.Health"
        file_containing_symbol = b"\x22" + bytes([len(health)]) + health
        services, file = ask(iter([list_services, file_containing_symbol]), timeout=PATIENCE)
        return self.service.full_name.encode() in services and b"HealthCheckResponse" in file
