"""What the tests of a guarded site share."""
import datetime
import math
import sqlite3
import struct
import time
import zlib

from rest import Rest
from rpc import as_request
from stack import eventually, location, plain_frame

FRIEND = "c2:00:01:00:00:01"


def east_of(place, metres):
    return place[0], place[1] + metres / 111195 / math.cos(math.radians(place[0]))


def basic_id(text):
    return (b"\x02\x12" + text).ljust(25, b"\0")


def system(latitude, longitude):
    return (b"\x42\x01" + location(latitude, longitude)[5:13]).ljust(25, b"\0")


def frame(number, message, seconds=None):
    """Without `seconds`, the verifier takes it as heard now."""
    heard = seconds and datetime.datetime.fromtimestamp(seconds, datetime.UTC).isoformat()
    return as_request(plain_frame(number, message, time=heard, transport="bt5"))


def write_tiles(path, tiles):
    """Writes MBTiles with the tables that QGIS makes. Each tile is (zoom, x, row, colour)."""
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(
            ">I", zlib.crc32(kind + data))

    def png(colour):
        return (b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", struct.pack(">IIBBBBB", 1, 1, 8, 2, 0, 0, 0))
                + chunk(b"IDAT", zlib.compress(b"\0" + colour)) + chunk(b"IEND", b""))
    file = sqlite3.connect(path)
    file.executescript("""CREATE TABLE metadata (name text, value text);
        CREATE TABLE tiles (zoom_level integer, tile_column integer, tile_row integer,
                            tile_data blob);
        INSERT INTO metadata VALUES ('attribution', '<a href="x">&copy; Streets</a>');""")
    file.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)",
                     [(*place, png(colour)) for *place, colour in tiles])
    file.commit()
    file.close()


class Site:
    """A verifier whose user may do everything to its site."""

    def __init__(self, stack, *options):
        self.stack, self.options = stack, options
        stack.env["DIME_TOKEN"] = stack.token(
            "warden", "--role=observer", "--role=receiver", "--role=site_admin", "--receiver=*")
        self.start()

    def start(self, **ports):
        self.stack.start_verifier(*self.options, **ports)
        self.api = Rest(self.stack.http, self.stack.env["DIME_TOKEN"])
        eventually(lambda: self.api.refusal("senders") == "200")

    def send(self, *frames):
        self.api.call("frames:send", {"frames": frames})

    def alerts(self):
        """Leaves out the exits and those about receivers, which a slow test would cause."""
        return [alert for alert in self.api.call("alerts?after_number=0")["alerts"]
                if "RECEIVER" not in alert["kind"] and "EXIT" not in alert["kind"]]

    def await_alert(self, kind, address=""):
        return eventually(lambda: [
            alert for alert in self.alerts() if alert["kind"] == f"ALERT_KIND_{kind}"
            and address in str(alert.get("target", {}).get("senders"))], f"{kind} {address}")[0]

    def await_guard(self):
        eventually(lambda: self.api.call("alerts")["guarded"], "the guard")

    def fly_friend_copy_and_drone(self):
        """The yard lies round the friend. The plain drone crosses it between two positions."""
        stack = self.stack
        options = ("--aircraft=1", "--unsigned=0", "--replayers=0", "--forgers=1")
        stack.record(*options)
        [friend] = stack.dime("verify", "flight.jsonl", "--anchors", stack.anchors)["aircraft"]
        yard = tuple(friend["authenticated_location"][axis] for axis in ("latitude", "longitude"))
        stack.run("dime", "zone", "add", "The yard", "--circle", f"{yard[0]},{yard[1]},300")
        stack.run("dime", "known", "add", "Patrol <b>", "--det", friend["det"], "--zone=the-yard")
        self.await_guard()
        self.send(frame(1, basic_id(b"PLAIN1")), frame(1, location(*east_of(yard, -500))),
                  frame(1, system(*east_of(yard, -700))))
        frames = stack.record(*options, start=int(time.time()) - 7)
        self.send(*(as_request(one) | {"time": None} for one in frames))
        self.await_alert("IMPOSTOR")
        self.send(frame(1, location(*east_of(yard, 500))))
        return self.await_alert("ENTRY", "c2:ff")
