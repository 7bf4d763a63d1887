"""Stand-ins for receivers: a Bluetooth controller, serial ports and a satellite receiver."""
import contextlib
import functools
import json
import operator
import os
import select
import socket
import struct
import threading
import time
from pathlib import Path

from stack import eventually, run

HERE = Path(__file__).parent
RESET, SET_EVENT_MASK, SET_LE_EVENT_MASK, READ_FEATURES = 0x0C03, 0x0C01, 0x2001, 0x2003
LEGACY_PARAMETERS, LEGACY_ENABLE = 0x200B, 0x200C
EXTENDED_PARAMETERS, EXTENDED_ENABLE = 0x2041, 0x2042
CODED_PHY, EXTENDED_ADVERTISING = 1 << 11, 1 << 12
UNKNOWN_COMMAND, DISALLOWED, UNSUPPORTED = 0x01, 0x0C, 0x11
CONTROLLER_BUSY = 0x3A


def node(script, value):
    return json.loads(run("node", HERE / script, input=json.dumps(value)).stdout)


def address_bytes(frame):
    return bytes.fromhex(frame["address"].replace(":", ""))


def advertising_data(frame):
    service = b"\x16\xfa\xff\x0d" + bytes([frame.get("counter", 0)]) + bytes.fromhex(frame["data"])
    return bytes([len(service)]) + service


class Controller:
    """A Bluetooth controller behind a Unix socket. Like a real one, it reports only while it scans,
    only what the event masks let through, and refuses to mix legacy and extended commands."""

    def __init__(self, stack, features=CODED_PHY | EXTENDED_ADVERTISING, refuses_coded=False,
                 busy_for=0, name="hci.sock"):
        self.path = stack.folder / name
        self.features = features
        self.refuses_coded = refuses_coded
        self.busy_for = busy_for
        self.refusals_of_features = []
        self.dialogue = []
        self.scans = 0
        self.lock = threading.Lock()
        self.reset()
        self.listener = socket.socket(socket.AF_UNIX)
        self.listener.bind(str(self.path))
        self.listener.listen()
        threading.Thread(target=self.serve, daemon=True).start()
        stack.add_cleanup(self.listener.close)

    def reset(self):
        self.event_mask, self.le_event_mask = (1 << 45) - 1, 0x1F
        self.is_extended = None
        self.is_scanning = False

    def serve(self):
        with contextlib.suppress(OSError):
            while True:
                self.host, _ = self.listener.accept()
                with self.host, contextlib.suppress(OSError):
                    while header := self.host.recv(4, socket.MSG_WAITALL):
                        parameters = self.host.recv(header[3], socket.MSG_WAITALL)
                        self.dialogue.append((0, header + parameters))
                        answer = self.obey(int.from_bytes(header[1:3], "little"), parameters)
                        self.send_event(0x0E, b"\x01" + header[1:3] + answer)

    def obey(self, opcode, parameters):
        is_extended = opcode in (EXTENDED_PARAMETERS, EXTENDED_ENABLE)
        if opcode == RESET:
            self.reset()
        elif opcode == SET_EVENT_MASK:
            self.event_mask, = struct.unpack("<Q", parameters)
        elif opcode == SET_LE_EVENT_MASK:
            self.le_event_mask, = struct.unpack("<Q", parameters)
        elif opcode == READ_FEATURES and self.refusals_of_features:
            return bytes([self.refusals_of_features.pop(0)])
        elif opcode == READ_FEATURES:
            return struct.pack("<BQ", 0, self.features)
        elif not (opcode in (LEGACY_PARAMETERS, LEGACY_ENABLE)
                  or is_extended and self.features & EXTENDED_ADVERTISING):
            return bytes([UNKNOWN_COMMAND])
        elif self.is_extended not in (None, is_extended):
            return bytes([DISALLOWED])
        else:
            self.is_extended = is_extended
            return bytes([self.change_scan(opcode, parameters)])
        return b"\0"

    def change_scan(self, opcode, parameters):
        if opcode in (LEGACY_PARAMETERS, EXTENDED_PARAMETERS):
            if opcode == EXTENDED_PARAMETERS and parameters[2] & 4 and self.refuses_coded:
                return UNSUPPORTED
            self.busy_for -= 1
            return DISALLOWED if self.is_scanning or self.busy_for >= 0 else 0
        if self.is_scanning == bool(parameters[0]):
            return DISALLOWED
        self.is_scanning = bool(parameters[0])
        self.scans += self.is_scanning
        return 0

    def send_event(self, code, parameters):
        packet = bytes([4, code, len(parameters)]) + parameters
        with self.lock:
            self.dialogue.append((1, packet))
            self.host.sendall(packet)

    def wait_for_scan(self, number=1):
        eventually(lambda: self.scans >= number and self.is_scanning, f"scan {number}")

    def hear(self, frame, rssi=-61, loses_last_part=False):
        data, address = advertising_data(frame), address_bytes(frame)[::-1]
        subevent = 0x0D if self.is_extended else 0x02
        if not (self.is_scanning and self.event_mask >> 61 & 1
                and self.le_event_mask >> (subevent - 1) & 1):
            return
        if not self.is_extended:
            if len(data) <= 31:
                self.send_event(0x3E, b"\x02\x01\x03\x01" + address + bytes([len(data)]) + data
                                + struct.pack("b", rssi))
            return
        parts = [data[start:start + 229] for start in range(0, len(data), 229)]
        for index, part in enumerate(parts[:-1] if loses_last_part else parts):
            kind = 0x10 if len(data) <= 31 else 0x20 * (index < len(parts) - 1)
            self.send_event(0x3E, struct.pack("<BBHB6sBBBbbH7xB", 0x0D, 1, kind, 1, address, 3, 3,
                                              0, 127, rssi, 0, len(part)) + part)

    def stop_for_another_program(self):
        self.is_scanning = False
        self.send_event(0x0E, struct.pack("<BHB", 1, EXTENDED_ENABLE, 0))

    def unplug(self):
        self.reset()
        self.host.shutdown(socket.SHUT_RDWR)

    def write_dialogue(self, path):
        """As a pcap file of link type 201."""
        with open(path, "wb") as out:
            out.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 201))
            for direction, packet in self.dialogue:
                size = len(packet) + 4
                out.write(struct.pack("<IIII", int(time.time()), 0, size, size)
                          + struct.pack(">I", direction) + packet)

    def dissected(self, selection, *fields):
        """These fields of the packets so far, as tshark reads them."""
        self.write_dialogue(self.path.with_suffix(".pcap"))
        options = [word for field in fields for word in ("-e", field)]
        words = run("tshark", "-n", "-r", self.path.with_suffix(".pcap"), "-Y", selection,
                    "-T", "fields", *options).stdout.split()
        # Before its version 4.2, tshark prints a flag as a number.
        return [{"True": "1", "False": "0"}.get(word, word) for word in words]


class SerialPort:
    """A pseudo-terminal under a fixed name, as udev gives one to a USB device."""

    def __init__(self, stack):
        self.path = stack.folder / "ttyACM0"
        self.ends = ()
        stack.add_cleanup(self.unplug)

    def plug_in(self):
        self.ends = os.openpty()
        self.path.symlink_to(os.ttyname(self.ends[1]))

    def unplug(self):
        self.path.unlink(missing_ok=True)
        for end in self.ends:
            os.close(end)
        self.ends = ()

    def write(self, data):
        while data:
            data = data[os.write(self.ends[0], data):]

    def read(self):
        eventually(lambda: select.select([self.ends[0]], [], [], 0)[0], "bytes from the host")
        return os.read(self.ends[0], 100)


def as_mavlink(frames):
    return [bytes.fromhex(packet) for packet in node("write_mavlink.mjs", frames)]


RIDER_SCHEMA = """syntax = "proto3";
message Radio { bytes address = 1; int32 rssi = 2; }
message Payload { uint32 counter = 1; Radio long_range = 6; bytes data = 10; }
message Clock { uint64 milliseconds = 1; }
message Place { float latitude = 1; float longitude = 2; }
message State { Clock clock = 1; Place place = 2; uint32 component = 4; }
message Top { Payload payload = 2; State state = 3; }
"""


def as_rider_message(stack, frame, place):
    """With its length in front. protoc encodes it, by the field numbers that Dronetag gives."""
    def quoted(data):
        return '"' + "".join(f"\\{byte:03o}" for byte in data) + '"'
    (stack.folder / "rider.proto").write_text(RIDER_SCHEMA)
    text = f"""payload {{ counter: {frame.get("counter", 0)}
        data: {quoted(bytes.fromhex(frame["data"]))}
        long_range {{ address: {quoted(address_bytes(frame))} rssi: -72 }} }}
        state {{ clock {{ milliseconds: {int(time.time() * 1000)} }} component: 1
        place {{ latitude: {place[0]} longitude: {place[1]} }} }}"""
    stack.run("sh", "-c", "protoc --encode=Top rider.proto >message.bin", input=text)
    message = (stack.folder / "message.bin").read_bytes()
    size = len(message)
    return bytes([size] if size < 128 else [size & 127 | 128, size >> 7]) + message


def as_slip(data):
    return (b"\x2a" + data).replace(b"\xdb", b"\xdb\xdd").replace(b"\n", b"\xdb\xdc") + b"\n"


def nmea_fix(latitude, longitude, moment=None, quality=1):
    """Two sentences, for 400 m above the sea, which is 47 m above the ellipsoid."""
    def sentence(body):
        return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\r\n".encode()
    place = (f"{int(latitude):02}{latitude % 1 * 60:07.4f},N,"
             f"{int(longitude):03}{longitude % 1 * 60:07.4f},E")
    clock, date = time.strftime("%H%M%S.00 %d%m%y", time.gmtime(moment)).split()
    return (sentence(f"GPGGA,{clock},{place},{quality},08,0.9,400.0,M,47.0,M,,")
            + sentence(f"GPRMC,{clock},A,{place},0.0,0.0,{date},,,A"))


def serve_nmea(stack, latitude, longitude, quality=1):
    """Sends a fix five times a second, as a satellite receiver does. Returns its TCP port."""
    listener = socket.create_server(("127.0.0.1", 0))
    stack.add_cleanup(listener.close)

    def serve():
        with contextlib.suppress(OSError), listener.accept()[0] as client:
            while True:
                client.sendall(nmea_fix(latitude, longitude, quality=quality))
                time.sleep(0.2)
    threading.Thread(target=serve, daemon=True).start()
    return listener.getsockname()[1]
