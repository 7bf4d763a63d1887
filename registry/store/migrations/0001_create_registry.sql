-- Every DET ever issued. Rows are never deleted, so that a DET is never issued twice.
CREATE TABLE registry.entities (
  det bytea PRIMARY KEY CHECK (length(det) = 16),
  public_key bytea NOT NULL CHECK (length(public_key) = 32),
  entity_type integer NOT NULL,
  not_before timestamptz NOT NULL,
  not_after timestamptz NOT NULL,
  endorsement bytea NOT NULL,
  certificate bytea NOT NULL,
  -- The RDATA that DNS serves.
  hhit bytea NOT NULL,
  brid bytea,
  create_time timestamptz NOT NULL,
  revoke_time timestamptz
);

-- Known by its numbers, which outlive any one key.
CREATE TABLE registry.authorities (
  raa integer NOT NULL CHECK (raa BETWEEN 0 AND 16383),
  hda integer NOT NULL CHECK (hda BETWEEN 0 AND 16383),
  det bytea NOT NULL UNIQUE REFERENCES registry.entities,
  key_reference text NOT NULL,
  display_name text NOT NULL,
  private_registry_uri text NOT NULL,
  PRIMARY KEY (raa, hda)
);

-- What is known of a registrant beyond its public records. The DNS backend never reads this.
CREATE TABLE registry.registrations (
  det bytea PRIMARY KEY REFERENCES registry.entities,
  issuer bytea NOT NULL REFERENCES registry.entities,
  aircraft_type integer NOT NULL,
  serial_number text NOT NULL,
  revoke_reason text NOT NULL DEFAULT ''
);

CREATE TABLE registry.zones (
  id serial PRIMARY KEY,
  -- The leading hex digits of the DETs in the zone.
  prefix text NOT NULL UNIQUE,
  raa integer NOT NULL,
  hda integer NOT NULL,
  name_servers text[] NOT NULL,
  FOREIGN KEY (raa, hda) REFERENCES registry.authorities
);

CREATE TABLE registry.zone_keys (
  id serial PRIMARY KEY,
  zone_id integer NOT NULL REFERENCES registry.zones,
  -- In the form that PowerDNS reads. It signs online, so it needs the key itself.
  private_key text NOT NULL,
  ds text NOT NULL
);
CREATE INDEX ON registry.zone_keys (zone_id);

-- Lets a retried request return its first result.
CREATE TABLE registry.requests (
  caller text NOT NULL,
  request_id text NOT NULL,
  fingerprint bytea NOT NULL,
  det bytea REFERENCES registry.entities,
  PRIMARY KEY (caller, request_id)
);
