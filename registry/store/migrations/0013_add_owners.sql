-- Text without its letter case. Where PostgreSQL has ICU, that holds for every script.
DO $$ BEGIN
  EXECUTE format('CREATE FUNCTION registry.folded(text) RETURNS text LANGUAGE sql IMMUTABLE AS %L',
    CASE WHEN getdatabaseencoding() = 'UTF8' AND to_regcollation('"und-x-icu"') IS NOT NULL
      THEN $f$SELECT translate(lower(normalize($1, NFKC) COLLATE "und-x-icu"), U&'\200B\FEFF', '')
        COLLATE "default"$f$
      ELSE 'SELECT lower($1)' END);
END $$;
CREATE FUNCTION registry.search_key(text) RETURNS text LANGUAGE sql IMMUTABLE AS $$
  SELECT replace(registry.folded($1), ' ', '')
$$;

-- Every listing names this function. Without this, none could read the table with several workers.
ALTER FUNCTION registry.issuer_of PARALLEL SAFE;

ALTER TABLE registry.authorities
  ADD sessions_per_day integer NOT NULL DEFAULT 50,
  ADD late_renewal_seconds bigint NOT NULL DEFAULT 0,
  ADD private_retention_seconds bigint NOT NULL DEFAULT 0,
  ADD refuses_stolen boolean NOT NULL DEFAULT false;

-- The table of private details keeps the present period. A period without a start is the first.
ALTER TABLE registry.private_details ADD start_time timestamptz;
CREATE TABLE registry.earlier_private_details (
  det bytea NOT NULL REFERENCES registry.private_details ON DELETE CASCADE,
  serial_number text NOT NULL,
  operator_name text NOT NULL,
  contact text NOT NULL,
  start_time timestamptz,
  end_time timestamptz NOT NULL,
  PRIMARY KEY (det, end_time)
);
CREATE VIEW registry.private_periods AS
  SELECT det, serial_number, operator_name, contact, start_time, NULL::timestamptz AS end_time
  FROM registry.private_details
  UNION ALL TABLE registry.earlier_private_details;
DROP INDEX IF EXISTS registry.private_details_serial_number_idx;
CREATE INDEX ON registry.private_details (registry.search_key(serial_number));
CREATE INDEX ON registry.private_details (registry.search_key(operator_name));
CREATE INDEX ON registry.private_details (registry.search_key(contact));
CREATE INDEX ON registry.earlier_private_details (registry.search_key(operator_name));
CREATE INDEX ON registry.earlier_private_details (registry.search_key(contact));

-- The defaults have the registry's upkeep visit each row that an earlier release has written.
ALTER TABLE registry.registrations
  ADD lost_code_sha256 bytea,
  ADD has_indexed_ids boolean NOT NULL DEFAULT false,
  -- When to look whether it has expired. It is NULL once the audit log says so.
  ADD expiry_check_time timestamptz DEFAULT 'epoch';
CREATE UNIQUE INDEX ON registry.registrations (lost_code_sha256) WHERE lost_code_sha256 IS NOT NULL;
CREATE INDEX ON registry.registrations (det) WHERE NOT has_indexed_ids;
CREATE INDEX ON registry.registrations (expiry_check_time) WHERE expiry_check_time IS NOT NULL;
DROP INDEX IF EXISTS registry.entities_not_after_idx;
CREATE INDEX ON registry.entities (not_after, det);

-- The operator IDs and CAA IDs in the BRID records.
CREATE TABLE registry.public_ids (
  det bytea NOT NULL,
  is_operator_id boolean NOT NULL,
  search_key text NOT NULL
);
CREATE INDEX ON registry.public_ids (search_key, det);
CREATE INDEX ON registry.public_ids (det);

-- The requests that owners have signed, for as long as their time would be accepted.
CREATE TABLE registry.owner_nonces (
  det bytea NOT NULL,
  nonce bytea NOT NULL,
  expire_time timestamptz NOT NULL,
  PRIMARY KEY (det, nonce)
);
CREATE INDEX ON registry.owner_nonces (expire_time);

-- Each person's suspension, hold or revocation that stands.
CREATE TABLE registry.restrictions (
  det bytea NOT NULL REFERENCES registry.registrations,
  action text NOT NULL CHECK (action IN ('suspend', 'hold', 'revoke')),
  actor text NOT NULL,
  time timestamptz NOT NULL,
  reason text NOT NULL
);
CREATE INDEX ON registry.restrictions (det);
INSERT INTO registry.restrictions
  SELECT DISTINCT ON (det, action) det, action, actor, time, detail
  FROM registry.entities LEFT JOIN registry.holds USING (det)
  JOIN registry.audit_log ON resource = 'registrations/' || encode(det, 'hex')
  WHERE (revoke_time IS NOT NULL OR suspend_time IS NOT NULL) AND (action = 'revoke'
    OR (action = 'suspend' AND time >= suspend_time) OR (action = 'hold' AND holder IS NOT NULL))
  ORDER BY det, action, sequence DESC;

-- A registration is suspect if it shares its serial number or its key with another, the cause. A
-- key that went only with its authority, or with its aircraft, says nothing of theft.
DROP INDEX IF EXISTS registry.entities_public_key_idx;
CREATE INDEX ON registry.entities (public_key);
CREATE TABLE registry.dismissed_suspicions (
  det bytea NOT NULL REFERENCES registry.registrations,
  cause bytea NOT NULL REFERENCES registry.registrations,
  PRIMARY KEY (det, cause)
);
CREATE VIEW registry.suspicions AS
  SELECT det, cause, is_of_key FROM (
    SELECT own.det, other.det AS cause, false AS is_of_key
    FROM registry.holds JOIN registry.private_details other USING (det)
    JOIN registry.private_details own
      ON registry.search_key(own.serial_number) = registry.search_key(other.serial_number)
    WHERE registry.search_key(other.serial_number) <> '' AND registry.search_key(own.serial_number) <> ''
    UNION ALL
    SELECT own.det, other.det, true
    FROM registry.restrictions JOIN registry.entities other USING (det)
    JOIN registry.entities own USING (public_key)
    WHERE action <> 'suspend'
  ) shared JOIN registry.registrations suspect USING (det) JOIN registry.entities USING (det)
  WHERE det <> cause AND revoke_time IS NULL AND NOT EXISTS (
    SELECT FROM registry.dismissed_suspicions d WHERE (d.det, d.cause) = (shared.det, shared.cause))
  -- Anyone can enrol another's serial number or request, and report that lost. So a report that no
  -- registrar has joined counts only against what was registered later, as a thief's would be.
  AND (SELECT create_time <= suspect.create_time OR (
      SELECT bool_and(actor = 'its owner') FROM registry.restrictions
      WHERE det = cause AND action <> 'suspend') IS NOT TRUE
    FROM registry.registrations WHERE det = cause);

ALTER TABLE registry.enrolment_tokens
  ADD label text NOT NULL DEFAULT '',
  ADD create_time timestamptz NOT NULL DEFAULT now(),
  -- Private.
  ADD operator_name text NOT NULL DEFAULT '',
  ADD operator_contact text NOT NULL DEFAULT '';
ALTER TABLE registry.access_tokens
  ADD label text NOT NULL DEFAULT '',
  ADD create_time timestamptz NOT NULL DEFAULT now();
UPDATE registry.enrolment_tokens SET create_time = time FROM registry.audit_log
  WHERE resource = 'enrolmentTokens/' || id AND action = 'create';
UPDATE registry.access_tokens SET create_time = time FROM registry.audit_log
  WHERE resource = 'accessTokens/' || id AND action = 'create';
CREATE INDEX ON registry.enrolment_tokens (create_time, id);
CREATE INDEX ON registry.enrolment_tokens (det);
CREATE INDEX ON registry.enrolment_tokens (id) WHERE operator_name <> '' OR operator_contact <> '';

-- An actor's name without its issuer's, or a token's bare ID.
CREATE FUNCTION registry.bare_actor(actor text) RETURNS text LANGUAGE sql IMMUTABLE AS $$
  SELECT registry.folded(substr(actor, 1 + strpos(translate(actor, '/', ':'), ':')))
$$;
CREATE INDEX ON registry.audit_log (registry.bare_actor(actor), sequence);
-- Most entries have no detail but a time, and a search by reason skips those.
CREATE FUNCTION registry.has_reason(detail text) RETURNS boolean LANGUAGE sql IMMUTABLE AS $$
  SELECT detail <> '' AND detail NOT LIKE 'until ____-__-__T__:__:__Z'
    AND detail NOT LIKE 'at ____-__-__T__:__:__Z'
$$;
CREATE INDEX ON registry.audit_log (sequence) WHERE registry.has_reason(detail);
