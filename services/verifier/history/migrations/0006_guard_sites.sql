CREATE TABLE history.sites (
  tenant text PRIMARY KEY,
  version bigint NOT NULL DEFAULT 0,
  -- A dime.v1.Site.
  site bytea NOT NULL DEFAULT ''
);

-- The one replica that raises a tenant's alerts.
CREATE TABLE history.guards (
  tenant text PRIMARY KEY,
  holder text NOT NULL,
  expire_time timestamptz NOT NULL,
  latest_number bigint NOT NULL DEFAULT 0
);

CREATE TABLE history.alerts (
  tenant text NOT NULL,
  number bigint NOT NULL,
  uid text NOT NULL UNIQUE,
  -- What caused it, for as long as that lasts.
  condition text,
  is_acknowledged boolean NOT NULL DEFAULT false,
  create_time timestamptz NOT NULL,
  -- A dime.v1.Alert.
  alert bytea NOT NULL,
  PRIMARY KEY (tenant, number)
);
CREATE UNIQUE INDEX ON history.alerts (tenant, condition) WHERE condition IS NOT NULL;
CREATE INDEX ON history.alerts (tenant, number) WHERE NOT is_acknowledged;
CREATE INDEX ON history.alerts (create_time);
