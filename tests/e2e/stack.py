"""Real servers for the tests: on loopback, in a folder of their own, stopped by process id."""
import base64
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("DIME_BIN", ROOT / "build/bin"))
SHARED = ROOT.parent / "shared"
TTL = 4
PATIENCE = 120

# Neither another installation's settings nor a proxy may reach the programs under test.
ENVIRONMENT = {name: value for name, value in os.environ.items()
               if not re.match(r"DIME_|PG|STATE_DIRECTORY|.*_proxy$|NO_COLOR|CLICOLOR", name, re.I)}
ENVIRONMENT["PATH"] = f"{BIN}:{os.environ['PATH']}:/usr/sbin"


def shared(path):
    if not SHARED.exists():
        assert not os.environ.get("DIME_REQUIRE_SHARED"), f"{SHARED} is missing"
        raise unittest.SkipTest(f"{SHARED} is missing")
    return SHARED / path


def eventually(condition, what="the condition"):
    """Returns the first true result. The deadline only ends a test that has failed."""
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


def free_port():
    """Below the ephemeral range, so that no outgoing connection takes it meanwhile."""
    while True:
        port = 20000 + int.from_bytes(os.urandom(2), "big") % 10000
        with socket.socket() as tcp, socket.socket(type=socket.SOCK_DGRAM) as udp:
            try:
                tcp.bind(("127.0.0.1", port))
                udp.bind(("127.0.0.1", port))
                return port
            except OSError:
                continue


def with_faked_clock(path):
    """An `env` under which a program's time of day is off by what the file says, like "+400d"."""
    [library] = Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1")
    return {"LD_PRELOAD": str(library), "FAKETIME_TIMESTAMP_FILE": str(path),
            "FAKETIME_NO_CACHE": "1", "FAKETIME_DONT_FAKE_MONOTONIC": "1"}


def loopback_network():
    """The first three numbers of addresses that nothing else uses."""
    return "127.{}.{}".format(*(1 + byte % 250 for byte in os.urandom(2)))


def run(*command, env=None, check=True, **options):
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    result = subprocess.run([str(word) for word in command], env=ENVIRONMENT | (env or {}),
                            capture_output=True, text=True, timeout=PATIENCE, **options)
    assert not check or result.returncode == 0, f"{command}: {result.stdout}{result.stderr}"
    return result


def blocks_under(page, heading):
    """The blocks of shell commands in one section of the docs."""
    section = (ROOT / "docs" / page).read_text().split(f"## {heading}\n")[1].split("\n## ")[0]
    return re.findall(r"(?s)```sh\n(.*?)```", section)


def states_of(response):
    return {sender["address"]: sender["state"].removeprefix("TRUST_STATE_")
            for sender in response["senders"]}


def reasons_of(sender):
    return [reason["code"].removeprefix("REASON_CODE_") for reason in sender["reasons"]]


class Process:
    def __init__(self, log, command, env=None, stop_signal=signal.SIGTERM, **options):
        self.log_path = log
        self.stop_signal = stop_signal
        options.setdefault("stdin", subprocess.DEVNULL)
        with open(log, "w") as out:
            self.child = subprocess.Popen([str(word) for word in command], stdout=out, stderr=out,
                                          env=ENVIRONMENT | (env or {}), **options)

    @property
    def log(self):
        return self.log_path.read_text(errors="replace")

    def wait_for(self, pattern):
        def found():
            ended = self.child.poll() is not None
            match = re.search(pattern, self.log)
            assert match or not ended, f"{self.child.args} ended:\n{self.log}"
            return match
        return eventually(found, f"{pattern!r} in {self.log_path}")

    def wait(self):
        return self.child.wait(PATIENCE)

    def stop(self):
        if self.child.stdin:
            self.child.stdin.close()
        self.child.send_signal(self.stop_signal)
        try:
            return self.wait()
        finally:
            self.child.kill()


class Stack:
    """Whatever one test or class of tests starts. `env` tells `dime` where it all is."""

    def __init__(self, add_cleanup):
        self.folder = Path(tempfile.mkdtemp(prefix="dime-test.", dir="/tmp"))
        self.folder.chmod(0o711)
        self.add_cleanup = add_cleanup
        add_cleanup(shutil.rmtree, self.folder)
        self.started = 0
        self.credentials = self.folder / "credentials.toml"
        self.anchors = self.folder / "anchors.txt"
        self.anchors.write_text("")
        self.database = f"host={self.folder}/postgres user=dime dbname=postgres"
        self.env = {"XDG_STATE_HOME": str(self.folder / "state")}
        self.env["DIME_TOKEN"] = self.token(
            "everything", "--role=admin", "--role=receiver", "--role=observer", "--receiver=*")

    def spawn(self, *command, env=None, **options):
        self.started += 1
        process = Process(self.folder / f"{self.started}.log", command, self.env | (env or {}),
                          cwd=self.folder, **options)
        self.add_cleanup(process.stop)
        return process

    def run(self, *command, env=None, **options):
        return run(*command, env=self.env | (env or {}), cwd=self.folder, **options)

    def dime(self, *arguments, **options):
        return json.loads(self.run("dime", *arguments, "--json", **options).stdout)

    def error_of(self, *command, **options):
        """The one line that a failing command must print."""
        result = self.run(*command, check=False, **options)
        assert result.returncode in (1, 2), f"{command}: status {result.returncode}"
        assert len(result.stderr.splitlines()) == 1, result.stderr
        return result.stderr.strip()

    def token(self, name, *options):
        return self.dime("token", name, "--credentials", self.credentials, *options)["token"]

    def sql(self, statement):
        return self.run("psql", "-XAtc", statement, self.database).stdout.strip()

    def start_postgres(self):
        self.postgres = self.spawn(ROOT / "scripts/run-postgres", self.folder / "postgres",
                                   stop_signal=signal.SIGINT)
        self.postgres.wait_for("ready to accept connections")

    def start_standby(self):
        """Returns the connection string of a streaming copy of the database."""
        standby = self.folder / "standby"
        self.run("pg_basebackup", "-d", self.database, "-D", standby / "data", "-R", "-c", "fast")
        owner = (self.folder / "postgres").stat()
        self.run("chown", "-R", f"{owner.st_uid}:{owner.st_gid}", standby)
        self.spawn(ROOT / "scripts/run-postgres", standby,
                   stop_signal=signal.SIGINT).wait_for("read-only connections")
        return self.database.replace("/postgres ", "/standby ")

    def new_database(self, name):
        self.sql(f"CREATE DATABASE {name}")
        return self.database.replace("dbname=postgres", f"dbname={name}")

    def registry_command(self):
        (self.folder / "passphrase").write_text("correct horse\n")
        return ["dime-registry", "--credentials", self.credentials, "--database", self.database,
                "--key-dir", "keys", "--key-passphrase-file", "passphrase"]

    def start_registry(self, *options, listen="127.0.0.1:0", http=None, socket="dns.sock",
                       **spawning):
        self.registry = self.spawn(
            *self.registry_command(), "--listen", listen, "--rdap", "127.0.0.1:0", "--dns-socket",
            self.folder / socket, "--dns-ttl", TTL, "--anonymous-rate-limit", 10000,
            *(["--http", http] if http else []), *options, **spawning)
        self.env["DIME_REGISTRY"] = self.registry.wait_for(r"gRPC on ([\d.:]+)\D")[1]
        self.rdap = self.registry.wait_for(r"RDAP on ([\d.:]+)\D")[1]
        self.console = http and self.registry.wait_for(r"HTTP on ([\d.:]+)\D")[1]

    def start_powerdns(self, address="127.0.0.1", port=None, socket="dns.sock"):
        self.dns_address = address
        self.dns_port = port or getattr(self, "dns_port", None) or free_port()
        self.powerdns = self.spawn(ROOT / "scripts/run-powerdns", self.folder / "powerdns",
                                   self.folder / socket, self.dns_port, address)
        self.powerdns.wait_for("ready to distribute")

    def start_mosquitto(self, port, settings=""):
        (self.folder / "mosquitto.conf").write_text(
            f"listener {port} 127.0.0.1\nallow_anonymous true\n{settings}")
        broker = self.spawn("mosquitto", "-c", "mosquitto.conf")
        broker.wait_for("running")
        return broker

    def create_authority(self, *arguments):
        """Returns it once it is in DNS, since PowerDNS learns of a new zone up to a second late."""
        authority = self.dime("authority", "create", *arguments)
        eventually(lambda: self.dig(authority["zones"][0]["dns_name"], "SOA", "+short"))
        return authority

    def start_whole_registry(self, *options, http=None):
        """An apex, RAA 16000 and HDA 16000-1, in PostgreSQL and in DNS."""
        self.start_postgres()
        self.start_registry(*options, http=http)
        self.start_powerdns()
        self.hda = self.create_authority("16000-1", "--parents",
                                         "--uri", "https://registry.example/rdap")
        self.apex = self.dime("authority", "get", "0-0")
        self.anchors.write_text(self.apex["certificate_pem"])
        (self.folder / "apex.ds").write_text(self.apex["zones"][0]["ds_records"][0])
        self.dns_options = ["--dns", f"127.0.0.1:{self.dns_port}", "--dns-trust-anchor", "apex.ds"]

    def start_verifier(self, *options, listen="127.0.0.1:0", http="127.0.0.1:0", **spawning):
        self.verifier = self.spawn("dime-verifier", "--listen", listen, "--http", http,
                                   "--credentials", self.credentials, "--anchors", self.anchors,
                                   *options, **spawning)
        self.env["DIME_VERIFIER"] = self.verifier.wait_for(r"gRPC on ([\d.:]+)\D")[1]
        self.http = self.verifier.wait_for(r"HTTP on ([\d.:]+)\D")[1]
        self.env["DIME_HTTP"] = f"http://{self.http}"

    def reload(self, path, text):
        before = self.verifier.log.count(str(path))
        path.write_text(text)
        eventually(lambda: self.verifier.log.count(str(path)) > before, f"{path} to be reloaded")

    def new_token_in_force(self, name, *options):
        before = self.verifier.log.count("reloaded")
        token = self.token(name, *options)
        eventually(lambda: self.verifier.log.count("reloaded") > before)
        return token

    def start_fleet(self, *options):
        """Returns the process, and the members by role once each has its state."""
        fleet = self.spawn("dime", "simulate", "--live", "--json", "--schedule", "extended",
                           *options)
        members = json.loads(fleet.wait_for(r'(?s)\{"fleet".*\n\]\}\n')[0])["fleet"]
        for member in members:
            assert member["sender"]["state"] == member["expected_state"], member
        return fleet, {member["role"]: member["sender"] for member in reversed(members)}

    def record(self, *options, name="flight.jsonl", seconds=8, start=None, schedule="extended"):
        """A simulated recording, by default of the moment: from 3 s ago until 5 s from now.

        Returns its frames. Its anchor goes to `recorded-anchors.txt`.
        """
        start = int(time.time()) - 3 if start is None else start
        self.run("dime", "simulate", "--schedule", schedule, "--loss", "0", "--receivers", "1",
                 "--duration", seconds, "--start-time", start, "--out", name,
                 "--anchors-out", "recorded-anchors.txt", *options)
        return [json.loads(line) for line in (self.folder / name).read_text().splitlines()]

    def wait_for_blame(self, count):
        """A replay is held back for 2 s, in case another receiver has a better copy."""
        eventually(lambda: list(states_of(self.dime("senders")).values()).count("UNVERIFIED")
                   == count, f"{count} Unverified senders")

    def trust_recorded_anchor(self):
        """The seed alone decides the anchor, so every later recording shares it."""
        self.record()
        self.anchors.write_text((self.folder / "recorded-anchors.txt").read_text())

    def register(self, name, *options):
        self.run("openssl", "req", "-new", "-newkey", "ed25519", "-noenc", "-keyout", f"{name}.key",
                 "-subj", f"/serialNumber=SERIAL-{name}", "-out", f"{name}.csr")
        return self.dime("register", "--csr", f"{name}.csr", *options)

    def dig(self, *query):
        return self.run("dig", "-r", f"@{self.dns_address}", "-p", self.dns_port, "+norecurse",
                        *query).stdout

    def rdata(self, det, record_type="TYPE67"):
        answer = self.dig("-x", det, "-t", record_type, "+short", "+unknownformat")
        return bytes.fromhex("".join(answer.split()[2:]))

    def new_request(self, name):
        """In base64, as Protobuf JSON wants bytes."""
        self.run("dime", "keygen", "--out", f"{name}.key", "--csr", f"{name}.csr")
        return base64.b64encode((self.folder / f"{name}.csr").read_bytes()).decode()

    def follow_operators_guide(self, path=ENVIRONMENT["PATH"]):
        """Returns all that its commands print. `path` stands for the checkout's build/bin."""
        page = (ROOT / "docs/guides/operator-guide.md").read_text()
        blocks = re.findall(r"(?s)```sh\n(.*?)```", page)
        on_failure = "trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT"
        script = "\n".join([on_failure, 'cd "$0"', *blocks]).replace("$PWD/build/bin:", "")
        guide = self.spawn("bash", "-ec", script, ROOT, env={
            "PATH": path, "TRIAL_NET": loopback_network(), "TMPDIR": str(self.folder)})
        assert guide.wait() == 0, guide.log
        return guide.log

    def access_token(self, name, *options):
        """As an `env` for `run`."""
        return {"DIME_TOKEN": self.dime("access-token", "create", name, *options)["secret"]}


def as_lines(frames):
    return "".join(json.dumps(frame) + "\n" for frame in frames)


def plain_frame(number, data, **fields):
    return {"time": time.time(), "address": f"c2ff{number:08x}", "data": data.hex(), **fields}


def location(latitude, longitude):
    def degrees(value):
        return round(value * 1e7).to_bytes(4, "little", signed=True)
    header = bytes([0x12, 0x20, 90, 40, 0])
    return (header + degrees(latitude) + degrees(longitude)).ljust(25, b"\0")


def self_id(text):
    return (b"\x32\x00" + text).ljust(25, b"\0")
