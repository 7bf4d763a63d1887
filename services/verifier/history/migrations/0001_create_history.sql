CREATE TABLE history.observations (
  tenant text NOT NULL,
  id bytea NOT NULL,
  address text NOT NULL,
  det bytea,
  -- The number of a dime.v1.TrustState.
  state integer NOT NULL,
  first_seen_time timestamptz NOT NULL,
  last_seen_time timestamptz NOT NULL,
  -- The last authenticated and the last claimed position.
  latitude double precision,
  longitude double precision,
  claimed_latitude double precision,
  claimed_longitude double precision,
  create_time timestamptz NOT NULL,
  -- A dime.v1.Observation.
  observation bytea NOT NULL,
  PRIMARY KEY (tenant, id)
);
CREATE INDEX ON history.observations (tenant, last_seen_time, id);
CREATE INDEX ON history.observations (tenant, det);
CREATE INDEX ON history.observations (tenant, address);
CREATE INDEX ON history.observations (create_time);

-- The frames and facts of an observation. They are written while it is still open, so no foreign
-- key can hold.
CREATE TABLE history.parts (
  tenant text NOT NULL,
  id bytea NOT NULL,
  number integer NOT NULL,
  -- A dime.v1.ExportObservationResponse.
  part bytea NOT NULL,
  PRIMARY KEY (tenant, id, number)
);

-- The observations that have parts but have not closed, so that a crash leaves no parts for ever.
CREATE TABLE history.open_observations (
  tenant text NOT NULL,
  id bytea NOT NULL,
  update_time timestamptz NOT NULL,
  PRIMARY KEY (tenant, id)
);
