ALTER TABLE history.observations
  -- It has uploaded frames, and is to be joined with the observations of its address around it.
  ADD COLUMN is_late boolean NOT NULL DEFAULT false,
  -- It has been joined with others into the observation with this ID, which is listed in its place.
  -- It keeps its own frames.
  ADD COLUMN flight_id bytea;

CREATE INDEX ON history.observations (create_time) WHERE is_late AND flight_id IS NULL;
CREATE INDEX ON history.observations (tenant, flight_id) WHERE flight_id IS NOT NULL;
