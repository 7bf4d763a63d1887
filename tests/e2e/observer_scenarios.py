"""Has a binding of the observer library judge the shared scenarios, and checks its results."""
import datetime
import json

from stack import shared

FOLDERS = ("scenarios", "hard-scenarios", "open-scenarios")
TRANSPORTS = ("", "bt4", "bt5", "wifi_beacon", "wifi_nan", "adsb", "adsb_overlay")
# The library forgets what has been silent for five minutes, which a recording's result includes.
LONG_SILENCE = 60_000_000


def microseconds_of(time):
    if isinstance(time, str):
        time = datetime.datetime.fromisoformat(time).timestamp()
    return round(time * 1e6)


def steps_of(anchors, lines, trusted=()):
    """Each step is a word and its value."""
    steps, last = [("anchors", anchors), ("trusted", "\n".join([*trusted, "#"]))], None
    for line in sorted(lines, key=lambda line: microseconds_of(line["time"])):
        if "endorsement" in line:
            steps.append(("endorsement", line["endorsement"]))
            continue
        time = microseconds_of(line["time"])
        if last and time - last > LONG_SILENCE:
            steps.append(("list", "-"))
        steps.append(("frame", line))
        last = time
    return [*steps, ("finish", "-"), ("list", "-")]


def as_text(steps):
    """The form that the programs in C and Java read."""
    def line_of(step, value):
        if step != "frame":
            is_hex = step in ("endorsement", "bundle")
            return f"{step} {value if is_hex else value.encode().hex()}\n"
        place = value["receiver_position"]
        flags = ("counter" in value) + 4 + 8 * value.get("time_is_guess", False)
        return (f"frame {value['data']} {microseconds_of(value['time'])} {value['address']} "
                f"{value['receiver']} {TRANSPORTS.index(value['transport'])} {flags} "
                f"{value.get('counter', 0)} {place['latitude']} {place['longitude']}\n")
    return "".join(line_of(*step) for step in steps)


def merged(lists):
    """The last word on each sender and each aircraft."""
    return {kind: list({item["name"]: item for one in lists for item in one.get(kind, [])}.values())
            for kind in ("senders", "aircraft")}


def check_scenarios(stack, judge):
    """`judge` takes steps, and returns the lists that they ask for."""
    script = stack.folder / "saved-verdicts"
    script.write_text('#!/bin/sh\ncat "$(basename "$(dirname "$2")").json"\n')
    script.chmod(0o755)
    for folder in map(shared, FOLDERS):
        for expected in folder.glob("*/expected.json"):
            scenario = expected.parent
            lines = map(json.loads, (scenario / "frames.jsonl").read_text().splitlines())
            lists = judge(steps_of((scenario / "anchors.txt").read_text(), lines,
                                   json.loads(expected.read_text())["trusted"]))
            (stack.folder / f"{scenario.name}.json").write_text(json.dumps(merged(lists)))
        stack.run(shared("check-scenarios"), script, folder)
