"""The benchmark `alerts`: how long it takes from a frame inside a zone to the webhook's post."""
import contextlib
import json
import random
import time

from listeners import WebhookListener
from replicas import start_nats
from sites import Site, frame
from stack import Stack, eventually, free_port, location

ZONES = 1000
DRONES = 200
SECONDS = 50


def main():
    with contextlib.ExitStack() as cleanups:
        stack, port = Stack(cleanups.callback), free_port()
        hook = WebhookListener(cleanups.callback)
        stack.start_postgres()
        start_nats(stack, "nats", port)
        site = Site(stack, "--database", stack.database, "--nats", f"127.0.0.1:{port}")
        site.api.call("zones:set", {"zones": [
            {"name": f"zones/{n}", "title": str(n),
             "volumes": [{"centre": {"latitude": 40 + n / 100, "longitude": 8}, "radius_m": 100}]}
            for n in range(ZONES)]})
        site.await_guard()
        stack.spawn("dime", "forward", "--alerts", "--webhook", hook.url, env={
            "DIME_WEBHOOK_SECRET": "a secret of enough bytes"}).wait_for("watching the")
        # Each drone is heard once a second, and flies into a zone of its own at a random moment.
        start = time.monotonic()
        due = [start + random.uniform(6, SECONDS - 5) for _ in range(DRONES)]
        entered, delays, read, step = {}, [], 0, 0
        while (now := time.monotonic()) < start + SECONDS:
            if now >= start + step / 20:
                turn, step = range(step % 20, DRONES, 20), step + 1
                entered |= {n: now for n in turn if now > due[n] and n not in entered}
                site.send(*(frame(n, location(40 + n / 100, 8 if n in entered else 8.002))
                            for n in turn))
            for _, _, body in hook.posts[read:]:
                read += 1
                if (alert := json.loads(body)["data"]).get("kind") == "ALERT_KIND_ENTRY":
                    delays.append(time.monotonic() - entered[int(alert["zone_title"])])
            time.sleep(0.005)
        eventually(lambda: len(delays) == DRONES, "an alert for each drone")
        delays.sort()
        print(f"from a frame in a zone to the webhook: {delays[DRONES * 99 // 100]:.2f} s at p99 "
              f"(target 2), {delays[DRONES // 2]:.2f} s at p50")


if __name__ == "__main__":
    main()
