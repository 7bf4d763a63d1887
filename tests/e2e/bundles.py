"""Trust bundles, read as docs/reference/trust-bundles.md says, and a mirror that serves them."""
import contextlib
import hashlib
import http.client
import http.server
import ipaddress
import threading
from types import SimpleNamespace

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from stack import PATIENCE


def decode_cbor(data):
    """Returns the first item, without its tags, and the bytes after it."""
    kind, number, data = data[0] >> 5, data[0] & 31, data[1:]
    if number >= 24:
        size = 1 << number - 24
        number, data = int.from_bytes(data[:size], "big"), data[size:]
    if kind in (0, 1):
        return (-1 - number if kind else number), data
    if kind in (2, 3):
        return (data[:number] if kind == 2 else data[:number].decode()), data[number:]
    items = []
    for _ in range({4: number, 5: 2 * number, 6: 1}[kind]):
        item, data = decode_cbor(data)
        items.append(item)
    return {4: list, 5: lambda a: dict(zip(a[::2], a[1::2])), 6: lambda a: a[0]}[kind](items), data


def entry_of(det):
    return ipaddress.ip_address(det).packed[8:]


def split(data, size):
    return [data[i:i + size] for i in range(0, len(data), size)]


def hash_of_leaf(entries):
    return hashlib.sha256(b"\0" + b"".join(entries)).digest()


def hash_of_node(left, right):
    return hashlib.sha256(b"\1" + left + right).digest()


def root_of(entries):
    depth = next(depth for depth in range(32) if len(entries) <= 16 << depth)
    level = [hash_of_leaf(entry for entry in entries
                          if int.from_bytes(entry, "big") >> 64 - depth == leaf)
             for leaf in range(1 << depth)]
    while len(level) > 1:
        level = [hash_of_node(*pair) for pair in split(level, 2)]
    return level[0]


def read_list(data, held=()):
    """Checks the signature and the entries. Changes are applied to the entries `held`."""
    protected, body, payload, signature = decode_cbor(data)[0]
    assert decode_cbor(protected)[0] == {1: -8, 3: "application/vnd.dime.status-list"}
    det, key, date, stale_time, is_revoked, count, root = decode_cbor(payload)[0]
    Ed25519PublicKey.from_public_bytes(key).verify(signature, b"".join(
        [b"\x84\x6aSignature1\x58", bytes([len(protected)]), protected,
         b"\x40\x58", bytes([len(payload)]), payload]))
    [(form, content)] = body.items()
    if form == "excerpt":
        leaf, entries, siblings = content[0], split(content[1], 8), split(content[2], 32)
        found = hash_of_leaf(entries)
        for level, sibling in enumerate(siblings):
            found = hash_of_node(*((sibling, found) if leaf >> level & 1 else (found, sibling)))
        assert found == root
    else:
        entries = sorted(set(split(content, 8)) ^ set(held if form == "changes" else ()))
        assert (len(entries), root_of(entries)) == (count, root)
    return SimpleNamespace(issuer=str(ipaddress.ip_address(det)), form=form, entries=entries,
                           date=date, life=stale_time - date, is_revoked=is_revoked, root=root,
                           signature=signature)


def read_bundle(data):
    (name, version, links, certificates, lists, aircraft), rest = decode_cbor(data)
    assert (data[:3], name, version, rest) == (b"\xd9\xd9\xf7", "DIME trust bundle", 1, b"")
    return SimpleNamespace(links=links, certificates=certificates, lists=lists,
                           aircraft_links=split(aircraft, 136))


def download(address, path, **headers):
    """Returns the response with its `body`, and follows no redirect."""
    with contextlib.closing(http.client.HTTPConnection(address, timeout=PATIENCE)) as connection:
        connection.request("GET", path, headers={name.replace("_", "-"): value
                                                 for name, value in headers.items()})
        response = connection.getresponse()
        response.body = response.read()
        return response


class Mirror:
    """Serves `content`. While that is None, it accepts each request and never answers it."""

    def __init__(self, add_cleanup, content=None):
        self.content = content
        self.requests = 0
        mirror, closed = self, threading.Event()

        class Handler(http.server.BaseHTTPRequestHandler):
            def do_GET(self):
                content = mirror.content
                mirror.requests += 1
                if content is None:
                    return closed.wait()
                with contextlib.suppress(OSError):
                    self.send_response(200)
                    self.send_header("Content-Length", len(content))
                    self.send_header("ETag", f'"{hash(content)}"')
                    self.end_headers()
                    self.wfile.write(content)

            def log_message(self, *_):
                pass
        server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{server.server_port}/trust-bundle"
        threading.Thread(target=server.serve_forever).start()
        for step in (server.server_close, server.shutdown, closed.set):
            add_cleanup(step)
