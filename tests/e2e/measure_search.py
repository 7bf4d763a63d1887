"""The benchmark `search`: how long it takes to search a million flights by area and by ID."""
import contextlib
import time

from rpc import as_request
from sites import Site
from stack import Stack

# Each copy of one real flight's verdict gets a track of 30 points over 1.5 km, in a square of 1
# degree. The oldest twentieth lie in a corner of their own, which no later flight touches.
FILL = """INSERT INTO history.observations (tenant, id, address, det, state, first_seen_time,
    last_seen_time, claimed_latitude, claimed_longitude, create_time, observation, track, bounds,
    ids)
SELECT tenant, decode(md5(n::text), 'hex'), address, det, state, heard - interval '10 minutes',
    heard, y / 1e5, x / 1e5, heard, observation,
    (SELECT '[' || string_agg(point(x + step * 40, y + step * 40 + step % 2 * 90)::text, ',') || ']'
     FROM generate_series(29, 0, -1) step)::path,
    box(point(x, y), point(x + 1160, y + 1250)), ARRAY['serial' || n, md5(n::text)]
FROM history.observations, (SELECT n, now() - n * interval '2 seconds' AS heard,
    (8e5 + random() * 1e5)::int AS x,
    (47e5 + random() * 1e5 + CASE WHEN n > 950000 THEN 2e5 ELSE 0 END)::int AS y
    FROM generate_series(1, 1000000) n) AS flights;
ANALYZE history.observations"""
SEARCHES = {"a yard of 100 m": (47.5, 8.5, 47.501, 8.501), "a town": (47.4, 8.4, 47.5, 8.5),
            "all of them": (46, 7, 51, 10), "an empty area": (10, 10, 11, 11),
            "a region with only old flights": (49, 8, 50.5, 9.5)}


def main():
    with contextlib.ExitStack() as cleanups:
        stack = Stack(cleanups.callback)
        stack.trust_recorded_anchor()
        stack.start_postgres()
        site = Site(stack, "--database", stack.database)
        frames = stack.record("--aircraft=1", "--unsigned=0", "--replayers=0", "--forgers=0",
                              start=int(time.time()) - 1000)
        site.api.call("recordings:import", {"frames": [as_request(frame) for frame in frames]})
        if stack.spawn("psql", "-Xc", FILL, stack.database).child.wait():
            raise SystemExit("the history could not be filled")
        queries = {name: "&".join(f"filter.area.{side}={edge}" for side, edge in
                                  zip(("south", "west", "north", "east"), edges))
                   for name, edges in SEARCHES.items()} | {"an ID": "id=SERIAL777777"}
        for name, query in queries.items():
            # PostgreSQL plans a prepared statement anew after its fifth use.
            times = []
            for _ in range(10):
                start = time.monotonic()
                found = site.api.call(f"observations?include_open=true&{query}")["observations"]
                times.append(time.monotonic() - start)
            print(f"{name}: {max(times):.3f} s at most (target 1), with {len(found)} on the page")


if __name__ == "__main__":
    main()
