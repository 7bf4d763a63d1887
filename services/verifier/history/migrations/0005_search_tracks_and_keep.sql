-- A track is in steps of 0.00001 degrees, with the longitude as x. The verifier fills in these
-- columns for what earlier releases have stored. Until then, `ids` is NULL.
ALTER TABLE history.observations
  ADD COLUMN track path,
  -- It encloses the track and the last positions.
  ADD COLUMN bounds box,
  -- What it can be found by, in lower case and without spaces, colons or hyphens.
  ADD COLUMN ids text[],
  ADD COLUMN is_kept boolean NOT NULL DEFAULT false;

ALTER TABLE history.open_observations
  -- Pairs of 32-bit steps. It is NULL if an earlier release has written a part, or if it is too long.
  ADD COLUMN track bytea,
  ADD COLUMN is_kept boolean NOT NULL DEFAULT false;

CREATE INDEX ON history.observations USING gist (bounds);
CREATE INDEX ON history.observations USING gin (ids);
CREATE INDEX ON history.observations (last_seen_time) WHERE ids IS NULL;
