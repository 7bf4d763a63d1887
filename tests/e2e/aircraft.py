"""What stands around `dime transmit`: a controller that advertises, gpsd, and an autopilot."""
import contextlib
import datetime
import itertools
import json
import signal
import socket
import struct
import subprocess
import threading
import time

from devices import (CODED_PHY, DISALLOWED, EXTENDED_ADVERTISING, HERE, UNKNOWN_COMMAND,
                     Controller, nmea_fix)
from stack import Process, eventually, free_port

INVALID_PARAMETERS = 0x12
LEGACY_SIZES = {0x2005: 6, 0x2006: 15, 0x2008: 32, 0x200A: 1}
EXTENDED = {0x2035, 0x2036, 0x2037, 0x2039, 0x203A}


class Advertiser(Controller):
    """Like a real controller, it sends only what is set up and enabled, under its last address."""

    def __init__(self, stack, features=CODED_PHY | EXTENDED_ADVERTISING, shortest_interval=32,
                 longest_data=251, refuses_extended=False, refuses_running=False):
        self.shortest_interval = shortest_interval
        self.longest_data = longest_data
        self.refuses_extended = refuses_extended
        self.refuses_running = refuses_running
        self.sent = []
        self.listeners = []
        super().__init__(stack, features, name="advertiser.sock")

    def reset(self):
        super().reset()
        self.sets = {}

    def is_advertising(self):
        return any(one.get("enabled") for one in self.sets.values())

    def obey(self, opcode, parameters):
        is_extended = opcode in EXTENDED
        if not is_extended and opcode not in LEGACY_SIZES:
            return super().obey(opcode, parameters)
        if is_extended and (self.refuses_extended or not self.features & EXTENDED_ADVERTISING):
            return bytes([UNKNOWN_COMMAND])
        if self.is_extended not in (None, is_extended):
            return bytes([DISALLOWED])
        self.is_extended = is_extended
        if opcode == 0x203A:
            return struct.pack("<BH", 0, self.longest_data)
        if len(parameters) != LEGACY_SIZES.get(opcode, len(parameters)):
            return bytes([INVALID_PARAMETERS])
        if opcode == 0x2039:
            return bytes([self.enable_sets(parameters)])
        one = self.sets.setdefault(parameters[0] if is_extended else 0, {})
        power = b"\0" if opcode == 0x2036 else b""
        return bytes([self.change(one, opcode, parameters[is_extended:])]) + power

    def change(self, one, opcode, parameters):
        if opcode in (0x2005, 0x2035):
            one["address"] = parameters[::-1].hex(":")
        elif opcode in (0x2006, 0x2036):
            interval, = struct.unpack_from("<H", parameters, 2 * (opcode == 0x2036))
            if one.get("enabled"):
                return DISALLOWED
            if interval < self.shortest_interval:
                return INVALID_PARAMETERS
            one["limit"] = 31 if opcode == 0x2006 or parameters[0] & 0x10 else self.longest_data
        elif opcode == 0x200A:
            return self.enable(one, parameters[0])
        else:
            size, *data = parameters[2 * (opcode == 0x2037):]
            if size > one.get("limit", 0):
                return INVALID_PARAMETERS
            one["data"] = bytes(data[:size])
            self.advertise(one)
        return 0

    def enable_sets(self, parameters):
        if len(parameters) != 2 + 4 * parameters[1]:
            return INVALID_PARAMETERS
        chosen = [self.sets.get(handle, {}) for handle in parameters[2::4]] or self.sets.values()
        return max((self.enable(one, parameters[0]) for one in chosen), default=0)

    def enable(self, one, enabled):
        if enabled and not {"address", "limit", "data"} <= set(one):
            return DISALLOWED
        if self.refuses_running and bool(enabled) == bool(one.get("enabled")):
            return DISALLOWED
        was_enabled, one["enabled"] = one.get("enabled"), enabled
        if not was_enabled:
            self.advertise(one)
        return 0

    def advertise(self, one):
        if not one.get("enabled"):
            return
        data = one["data"]
        assert data[:5] == bytes([len(data) - 1]) + b"\x16\xfa\xff\x0d", data.hex()
        frame = {"address": one["address"], "counter": data[5], "data": data[6:].hex()}
        self.sent.append(frame)
        for listener in self.listeners:
            with contextlib.suppress(OSError):
                listener.hear(frame)


def repeat_until_cleanup(stack, step):
    stopped = threading.Event()

    def repeat():
        while not stopped.is_set():
            step(stopped)
    thread = threading.Thread(target=repeat)
    thread.start()

    def stop():
        stopped.set()
        thread.join()
    stack.add_cleanup(stop)
    return stop


def fly_gpsfake(stack, age=0):
    """Returns gpsd's address.

    A log's times are fixed before gpsfake starts, which takes longer on a busy machine. So the logs
    are short, and each allows for another delay.
    """
    port = free_port()
    delays = itertools.cycle([3, 5, 3, 7])

    def play(stopped):
        start = time.time() + next(delays) - age
        (stack.folder / "flight.nmea").write_bytes(b"".join(
            nmea_fix(47.1 + second / 1e4, 8.2, start + second) for second in range(12)))
        command = ["gpsfake", "-1", "-q", "-n", "-W", 1, "-c", 0.5, "-P", port, "flight.nmea"]
        player = Process(stack.folder / "gpsfake.log", command, {"TMPDIR": str(stack.folder)},
                         stop_signal=signal.SIGINT, cwd=stack.folder)
        while player.child.poll() is None and not stopped.wait(0.1):
            pass
        player.stop()
    repeat_until_cleanup(stack, play)
    return f"127.0.0.1:{port}"


def serve_gpsd(stack, *reports):
    """Stands in for gpsd, and sends these fixes five times a second. Returns its address.

    A report's `age` says how far its time is in the past, and one without has no time.
    """
    listener = socket.create_server(("127.0.0.1", 0))
    stack.add_cleanup(listener.close)

    def serve():
        with contextlib.suppress(OSError), listener.accept()[0] as client:
            def send(report):
                client.sendall(json.dumps(report).encode() + b"\r\n")
            send({"class": "DEVICES", "devices": [{"path": one.get("device")} for one in reports]})
            while True:
                for report in reports:
                    stamp = {"time": datetime.datetime.fromtimestamp(
                        time.time() - report["age"], datetime.UTC).isoformat()
                    } if "age" in report else {}
                    send({"class": "TPV", "mode": 3, "lat": 47.1, "lon": 8.2} | report | stamp)
                time.sleep(0.2)
    threading.Thread(target=serve, daemon=True).start()
    return f"127.0.0.1:{listener.getsockname()[1]}"


class Autopilot:
    """node-mavlink sends `settings` as an autopilot would, and reports what it hears."""

    def __init__(self, stack, link, **settings):
        descriptors = [settings["descriptor"]] if "descriptor" in settings else []
        self.process = stack.spawn("node", HERE / "autopilot.mjs", link, json.dumps(settings),
                                   stdin=subprocess.PIPE, pass_fds=descriptors)

    def set(self, **settings):
        self.process.child.stdin.write(json.dumps(settings).encode() + b"\n")
        self.process.child.stdin.flush()

    def heard(self, name):
        lines = [json.loads(line) for line in self.process.log.splitlines() if line.endswith("}")]
        return [line for line in lines if line["name"] == name]

    def await_arming_status(self, text):
        def is_told():
            last = self.heard("OPEN_DRONE_ID_ARM_STATUS")[-1:]
            return last and text in last[0]["error"] and last[0]["status"] == bool(text)
        eventually(is_told, f"the arming status {text!r}")
