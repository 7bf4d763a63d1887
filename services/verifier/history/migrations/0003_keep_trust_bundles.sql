-- The last good trust bundle of each source, for a replica that starts while the source is away.
CREATE TABLE history.trust_bundles (
  -- The SHA-256 of its URL or path, in hex.
  source text PRIMARY KEY,
  -- The date of its newest status list.
  list_time timestamptz NOT NULL,
  content bytea NOT NULL
);
