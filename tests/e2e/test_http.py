"""The observer API over HTTP, and the clients that the docs show."""
import base64
import gzip
import http.client
import json
import socket
import unittest

from stack import ROOT, Stack, as_lines, location, plain_frame, states_of

SENDER = "c2:00:01:00:00:01"


class Http(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.stack = stack = Stack(cls.addClassCleanup)
        cls.receiver = stack.token("north", "--role=receiver")
        cls.stranger = stack.token("stranger", "--role=observer", "--tenant=other")
        stack.trust_recorded_anchor()
        stack.start_postgres()
        stack.start_verifier("--database", stack.database)
        stack.record()
        stack.dime("feed", "flight.jsonl")
        stack.wait_for_blame(2)

    def open(self, path, body=None, token=None, **headers):
        connection = http.client.HTTPConnection(self.stack.http, timeout=60)
        self.addCleanup(connection.close)
        token = self.stack.env["DIME_TOKEN"] if token is None else token
        connection.request("GET" if body is None else "POST", path,
                           body if isinstance(body, str | None) else json.dumps(body),
                           headers | ({"Authorization": f"Bearer {token}"} if token else {}))
        return self.enterContext(connection.getresponse())

    def get(self, path, body=None, **options):
        return json.load(self.open(f"/v1/{path}", body, **options))

    def test_it_answers_as_grpc_does(self):
        stack = self.stack
        self.assertEqual(self.get(f"senders/{SENDER}"), stack.dime("senders", SENDER))
        self.assertEqual(self.get("aircraft"), stack.dime("aircraft"))
        first = self.get("aircraft?page_size=1")["aircraft"][0]
        self.assertEqual(self.get(first["name"]), first)
        red = self.get("senders?filter.states=unverified&filter.states=TRUST_STATE_QUESTIONABLE"
                       "&filter.area.south=47&filter.area.north=48&filter.area.east=9")
        self.assertEqual(list(states_of(red).values()), ["UNVERIFIED"] * 2)
        self.assertIn("sim-1", [item["receiver"] for item in self.get("receivers")["receivers"]])

    def test_a_capture_a_chain_and_a_sighting_can_be_posted(self):
        capture = base64.b64encode((self.stack.folder / "flight.jsonl").read_bytes()).decode()
        self.assertEqual(
            states_of(self.get("frames:verify", {"capture": capture}))[SENDER],
            "VERIFIED")
        self.assertEqual(self.get("chains:validate", {"det": "2001:30::1"})["chain"]["status"],
                         "CHAIN_STATUS_MISSING")
        place = self.get(f"senders/{SENDER}")["authenticated_location"]
        sighting = {"position": {name: place[name] for name in ("latitude", "longitude")},
                    "time": place["time"], "radius_m": 50}
        sender = self.get(f"senders/{SENDER}:reportSighting", {"sighting": sighting})
        self.assertEqual(sender["sightings"][0]["outcome"], "SIGHTING_OUTCOME_CONFIRMS")
        aircraft = self.get(f"aircraft/{sender['det']}:reportSighting", {"sighting": sighting})
        self.assertEqual(aircraft["sightings"][0]["outcome"], "SIGHTING_OUTCOME_CONFIRMS")

    def test_a_watch_is_a_stream_of_events(self):
        events = self.open("/v1/senders:watch?filter.area.north=2&filter.area.east=3")
        self.assertEqual(events.headers["Content-Type"], "text/event-stream")
        updates = (json.loads(line[6:]) for line in events if line.startswith(b"data: "))
        first = next(updates)
        self.assertEqual((first["senders"], first["caught_up"]), ([], True))
        for latitude, field in [(1, "senders"), (5, "removed_addresses")]:
            self.stack.dime("feed", "-", input=as_lines([plain_frame(1, location(latitude, 2))]))
            self.assertEqual(len(next(update for update in updates if update[field])[field]), 1)

    def test_one_connection_serves_many_requests_with_or_without_compression(self):
        connection = http.client.HTTPConnection(self.stack.http, timeout=60)
        self.addCleanup(connection.close)
        connection.connect()
        first_socket = connection.sock

        def ask(method, path, body=None, **headers):
            connection.request(method, path, body, headers | {
                "Authorization": f"Bearer {self.stack.env['DIME_TOKEN']}"})
            response = connection.getresponse()
            return response, response.read()

        _, plain = ask("GET", "/openapi.json")
        response, packed = ask("GET", "/openapi.json", **{"Accept-Encoding": "br, gzip"})
        self.assertEqual((response.headers["Content-Encoding"], gzip.decompress(packed)),
                         ("gzip", plain))
        self.assertEqual(ask("GET", "/openapi.json", **{"Accept-Encoding": "gzip;q=0"})[1], plain)
        response, nothing = ask("HEAD", "/openapi.json")
        self.assertEqual((int(response.headers["Content-Length"]), nothing), (len(plain), b""))
        self.assertEqual(ask("GET", "/v1/nothing")[0].status, 404)
        question = b'{"det": "2001:30::1"}'
        for body, headers in [(iter([question[:5], question[5:]]), {}),
                              (gzip.compress(question), {"Content-Encoding": "gzip"})]:
            self.assertIn(b"CHAIN_STATUS_MISSING",
                          ask("POST", "/v1/chains:validate", body, **headers)[1])
        self.assertIs(connection.sock, first_socket)

    def test_a_body_that_was_not_read_is_never_taken_for_the_next_request(self):
        hidden = b"GET /openapi.json HTTP/1.1\r\nHost: a\r\n\r\n"
        host, port = self.stack.http.split(":")
        for head in (f"Content-Length: {len(hidden)}",
                     "Content-Length: 0\r\nTransfer-Encoding: chunked"):
            with socket.create_connection((host, int(port)), 60) as connection:
                connection.sendall(f"POST /v1/frames:verify HTTP/1.1\r\n{head}\r\n\r\n".encode()
                                   + hidden)
                self.assertEqual(connection.makefile("rb").read().count(b"HTTP/1.1 "), 1, head)

    def test_tracks_and_the_history_can_be_exported(self):
        tracks = self.open("/v1/senders:export?format=geojson&filter.states=verified")
        self.assertEqual(tracks.headers["Content-Type"], "application/geo+json")
        self.assertEqual(len(json.load(tracks)["features"]), 4)
        self.stack.record(name="old.jsonl", start=1780315200)
        self.stack.dime("feed", "old.jsonl")
        [observation] = self.get(f"observations?address={SENDER}")["observations"]
        self.assertEqual(self.get(observation["name"]), observation)
        lines = self.open(f"/v1/{observation['name']}:export").read().decode()
        again = self.stack.dime("verify", "-", "--anchors", self.stack.anchors, input=lines)
        self.assertEqual(states_of(again), {SENDER: "VERIFIED"})

    def test_every_route_has_the_same_access_control(self):
        observation = "observations/" + "0" * 32
        for path, body in [("senders", None), ("senders:watch", None), ("senders:export", None),
                           ("targets", None), ("targets:watch", None),
                           (f"senders/{SENDER}", None), (f"senders/{SENDER}:reportSighting", {}),
                           ("aircraft", None), ("aircraft/2001:30::1", None), ("receivers", None),
                           ("observations", None), (observation, None),
                           (f"{observation}:export", None), ("frames:verify", {}),
                           ("chains:validate", {})]:
            statuses = [self.open(f"/v1/{path}", body, token).status
                        for token in ("", "wrong", self.receiver)]
            self.assertEqual(statuses, [401, 401, 403], path)
        self.assertEqual(self.get("senders", token=self.stranger)["senders"], [])

    def test_errors_name_their_cause(self):
        for path, body, status, cause in [
            ("nothing", None, 404, "there is no GET"),
            ("senders/c20000000099", None, 404, "has not been heard"),
            ("senders?colour=red", None, 400, "colour: there is no such parameter"),
            ("senders?page_size=many", None, 400, "page_size: 'many'"),
            ("senders?filter.det=%ff", None, 400, "filter.det"),
            ("senders:watch?filter.det=x", None, 400, "filter.det"),
            ("senders:export?format=pdf", None, 400, "format: 'pdf'"),
            ("frames:verify", "{", 400, "the body"),
        ]:
            error = self.get(path, body)["error"]
            self.assertEqual(error["code"], status, path)
            self.assertIn(cause, error["message"])
        too_large = self.get("frames:verify", "", **{"Content-Length": str(1 << 30)})
        self.assertIn("larger than", too_large["error"]["message"])

    def test_the_page_needs_no_token_and_may_load_nothing_from_elsewhere(self):
        page = self.open("/", token="")
        self.assertEqual(page.status, 200)
        self.assertIn("default-src 'self'", page.headers["Content-Security-Policy"])

    def test_the_documented_clients_work(self):
        stack = self.stack
        examples = ROOT / "docs/examples"
        output = stack.run("bash", examples / "observer.sh").stdout
        self.assertIn(SENDER, output)
        self.assertIn('"caught_up":true', output)
        stack.run("bash", "-c",
                  f"protoc -I {ROOT}/proto --python_out=. {ROOT}/proto/dime/v1/*.proto")
        watcher = stack.spawn("/usr/bin/python3", "-uB", examples / "observer.py",
                              env={"PYTHONPATH": "."})
        watcher.wait_for(f"{SENDER} TRUST_STATE_VERIFIED")
