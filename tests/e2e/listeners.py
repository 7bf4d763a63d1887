"""Servers on loopback that keep what `dime forward` sends them."""
import contextlib
import http.server
import socket
import threading
from xml.etree import ElementTree

from stack import eventually


class TakListener:
    def __init__(self, add_cleanup, kind=socket.SOCK_STREAM, tls=None, port=0):
        self.texts = []
        self.greetings = []
        self.clients = []
        self.socket = socket.socket(type=kind)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.socket.bind(("127.0.0.1", port))
        self.port = self.socket.getsockname()[1]
        self.tls = tls
        if kind == socket.SOCK_STREAM:
            self.socket.listen()
        threading.Thread(target=self.accept if kind == socket.SOCK_STREAM else self.take_datagrams,
                         daemon=True).start()
        add_cleanup(self.close)

    def take_datagrams(self):
        with contextlib.suppress(OSError):
            while datagram := self.socket.recv(65536):
                self.texts.append(datagram.decode())

    def accept(self):
        with contextlib.suppress(OSError):
            while True:
                client, _ = self.socket.accept()
                with contextlib.suppress(OSError):
                    if self.tls:
                        client = self.tls.wrap_socket(client, server_side=True)
                    self.read(client)

    def read(self, client):
        self.clients.append(client)
        with client:
            # A real server sends events too.
            client.sendall(b'<event version="2.0" type="t-x-takp-v"/>' * 1000)
            unread, is_first = b"", True
            while chunk := client.recv(65536):
                *events, unread = (unread + chunk).split(b"</event>")
                for event in events:
                    # As OpenTAKServer does, it takes the first event for the device's own.
                    (self.greetings if is_first else self.texts).append(event.decode() + "</event>")
                    is_first = False

    def close(self):
        for end in (self.socket, *self.clients):
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
        self.socket.close()

    def events(self, uid=None):
        return [event for event in map(ElementTree.fromstring, list(self.texts))
                if uid in (None, event.get("uid"))]

    def markers(self):
        """What a client would show now, by uid."""
        shown = {}
        for event in self.events():
            if event.get("type") == "t-x-d-d":
                shown.pop(event.find("detail/link").get("uid"), None)
            else:
                shown[event.get("uid")] = event
        return shown

    def wait_for_marker(self, uid, kind):
        return eventually(lambda: [event for key, event in self.markers().items()
                                   if key == uid and event.get("type").startswith(kind)],
                          f"{uid} as {kind}")[0]


class WebhookListener:
    """Answers with each of `statuses` in turn, and then with 204."""

    def __init__(self, add_cleanup, statuses=(), port=0):
        self.posts = posts = []
        statuses = list(statuses)

        class Handler(http.server.BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                self.send_response(statuses.pop(0) if statuses else 204)
                # The body never comes, and a client has no need of it.
                self.send_header("Content-Length", "1000")
                self.end_headers()
                posts.append((self.path, self.headers, body))

            def log_message(self, *_):
                pass
        server = http.server.HTTPServer(("127.0.0.1", port), Handler)
        self.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever).start()
        add_cleanup(server.server_close)
        add_cleanup(server.shutdown)


class OldBroker:
    """An MQTT broker that has only version 3.1.1. It refuses or hangs up on any other."""

    def __init__(self, add_cleanup, hangs_up):
        self.published = 0
        self.hangs_up = hangs_up
        self.socket = socket.create_server(("127.0.0.1", 0))
        self.port = self.socket.getsockname()[1]
        threading.Thread(target=self.accept, daemon=True).start()
        add_cleanup(self.socket.close)

    def accept(self):
        with contextlib.suppress(OSError):
            while True:
                with self.socket.accept()[0] as client, client.makefile("rb") as stream:
                    self.serve(client, stream)

    def serve(self, client, stream):
        connect, publish = 1, 3
        while head := stream.read(1):
            size = shift = 0
            while (byte := stream.read(1)[0]) > 127:
                size, shift = size | (byte & 127) << shift, shift + 7
            body = stream.read(size | byte << shift)
            after_name = body[2 + int.from_bytes(body[:2], "big"):]
            if head[0] >> 4 == connect and after_name[0] != 4:
                return client.sendall(b"" if self.hangs_up else b"\x20\x02\x00\x01")
            if head[0] >> 4 == connect:
                client.sendall(b"\x20\x02\x00\x00")
            if head[0] >> 4 == publish:
                self.published += 1
                client.sendall(b"\x40\x02" + after_name[:2])
