-- Every DET that was issued here, and those above them. Rows are never deleted, so that a DET is
-- never issued twice.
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
  brid bytea NOT NULL,
  suspend_time timestamptz,
  revoke_time timestamptz
);
CREATE INDEX ON registry.entities (public_key) WHERE revoke_time IS NOT NULL OR suspend_time IS NOT NULL;

-- The DNS backend reads this and the next two tables, and needs no other.
CREATE VIEW registry.published AS
  SELECT det, not_before, not_after, hhit, brid FROM registry.entities
  WHERE revoke_time IS NULL AND suspend_time IS NULL;

CREATE TABLE registry.zones (
  id serial PRIMARY KEY,
  -- The leading hex digits of the DETs in the zone.
  prefix text NOT NULL UNIQUE,
  -- RAA * 16384 + HDA, here and below.
  authority integer NOT NULL,
  name_servers text[] NOT NULL,
  is_delegated boolean NOT NULL
);
CREATE INDEX ON registry.zones (authority);

CREATE TABLE registry.zone_keys (
  id serial PRIMARY KEY,
  zone_id integer NOT NULL REFERENCES registry.zones ON DELETE CASCADE,
  -- In the form that PowerDNS reads, which signs online. Empty in a delegated zone.
  private_key text NOT NULL,
  ds text NOT NULL,
  retire_time timestamptz
);
CREATE INDEX ON registry.zone_keys (zone_id);

-- Known by its numbers, which outlive any one key.
CREATE TABLE registry.authorities (
  authority integer PRIMARY KEY,
  custody text NOT NULL CHECK (custody IN ('local', 'external_parent', 'delegated')),
  det bytea UNIQUE REFERENCES registry.entities,
  key_reference text NOT NULL,
  next_key_reference text NOT NULL,
  display_name text NOT NULL,
  private_registry_uri text NOT NULL,
  name_servers text[] NOT NULL,
  -- Of the last application that was endorsed, so that an older one cannot be replayed.
  application_time timestamptz,
  revoke_time timestamptz,
  revoke_reason text NOT NULL
);

CREATE TABLE registry.registrations (
  det bytea PRIMARY KEY REFERENCES registry.entities,
  authority integer NOT NULL,
  is_session boolean NOT NULL,
  -- Private.
  session_of bytea REFERENCES registry.registrations,
  life_seconds bigint NOT NULL,
  has_fixed_end boolean NOT NULL,
  create_time timestamptz NOT NULL,
  -- Of the last renewal that the aircraft signed, so that it cannot be replayed.
  proof_time timestamptz,
  reason text NOT NULL
);
CREATE INDEX ON registry.registrations (authority, det);
CREATE INDEX ON registry.registrations (session_of) WHERE session_of IS NOT NULL;

CREATE TABLE registry.private_details (
  det bytea PRIMARY KEY REFERENCES registry.registrations,
  serial_number text NOT NULL,
  operator_name text NOT NULL,
  contact text NOT NULL
);
CREATE INDEX ON registry.private_details (serial_number);

-- Lets a retried request return its first result.
CREATE TABLE registry.requests (
  caller text NOT NULL,
  request_id text NOT NULL,
  fingerprint bytea NOT NULL,
  result text NOT NULL DEFAULT '',
  create_time timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (caller, request_id)
);

CREATE TABLE registry.enrolment_tokens (
  id text COLLATE "C" PRIMARY KEY,
  secret_sha256 bytea NOT NULL UNIQUE,
  authority integer NOT NULL,
  expire_time timestamptz NOT NULL,
  revoke_time timestamptz,
  det bytea REFERENCES registry.registrations
);

CREATE TABLE registry.access_tokens (
  id text COLLATE "C" PRIMARY KEY,
  secret_sha256 bytea NOT NULL UNIQUE,
  roles text[] NOT NULL,
  scope integer[] NOT NULL,
  rate_limit integer NOT NULL,
  expire_time timestamptz NOT NULL,
  revoke_time timestamptz
);

CREATE TABLE registry.audit_log (
  sequence bigint PRIMARY KEY,
  time timestamptz NOT NULL,
  actor text NOT NULL,
  action text NOT NULL,
  resource text NOT NULL,
  authority integer,
  detail text NOT NULL,
  hash bytea NOT NULL,
  -- Set on the last entry of each transaction.
  checkpoint_first bigint,
  checkpoint_signature bytea
);
CREATE INDEX ON registry.audit_log (resource, sequence);

-- The latest checkpoint. Each writer locks this row last, which orders the log across replicas.
CREATE TABLE registry.audit_head (
  is_only_row boolean PRIMARY KEY DEFAULT true CHECK (is_only_row),
  key_reference text NOT NULL DEFAULT '',
  first_sequence bigint NOT NULL DEFAULT 0,
  last_sequence bigint NOT NULL DEFAULT 0,
  hash bytea NOT NULL DEFAULT '',
  signature bytea NOT NULL DEFAULT ''
);
INSERT INTO registry.audit_head DEFAULT VALUES;
