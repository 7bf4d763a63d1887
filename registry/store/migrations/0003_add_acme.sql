ALTER TABLE registry.enrolment_tokens
  ADD acme_registrations integer NOT NULL DEFAULT 1,
  ADD is_bound boolean NOT NULL DEFAULT false;

CREATE TABLE registry.acme_nonces (
  nonce text PRIMARY KEY,
  expire_time timestamptz NOT NULL
);
CREATE INDEX ON registry.acme_nonces (expire_time);

CREATE TABLE registry.acme_accounts (
  id text PRIMARY KEY,
  -- In the form that its thumbprint hashes.
  jwk text NOT NULL UNIQUE,
  token text COLLATE "C" NOT NULL UNIQUE REFERENCES registry.enrolment_tokens,
  -- Private. A JSON array.
  contact text NOT NULL,
  is_deactivated boolean NOT NULL
);

-- An identifier is its type, a space and its value, here and below.
CREATE TABLE registry.acme_authorizations (
  id text PRIMARY KEY,
  account text NOT NULL REFERENCES registry.acme_accounts,
  identifier text NOT NULL,
  status text NOT NULL,
  expire_time timestamptz NOT NULL,
  id_chal bytea NOT NULL,
  token_chal bytea NOT NULL,
  draft_token_chal bytea NOT NULL,
  -- Empty until the client has chosen one.
  challenge_type text NOT NULL,
  validate_time timestamptz
);
CREATE INDEX ON registry.acme_authorizations (account, identifier);

-- One challenge bundle each.
CREATE TABLE registry.acme_probes (
  token_bundle bytea PRIMARY KEY,
  authorization_id text NOT NULL REFERENCES registry.acme_authorizations ON DELETE CASCADE,
  -- The primary perspective is 0.
  perspective integer NOT NULL,
  source text NOT NULL,
  deadline timestamptz NOT NULL,
  is_answered boolean NOT NULL,
  -- Empty for a proper response.
  fault text NOT NULL
);
CREATE INDEX ON registry.acme_probes (authorization_id);

CREATE TABLE registry.acme_orders (
  id text PRIMARY KEY,
  account text NOT NULL REFERENCES registry.acme_accounts,
  -- With a line feed between them.
  identifiers text NOT NULL,
  authorizations text NOT NULL,
  expire_time timestamptz NOT NULL,
  -- The rest is set once it is finalised.
  certificate bytea,
  issuer bytea REFERENCES registry.entities,
  det bytea REFERENCES registry.registrations,
  revoke_time timestamptz
);
CREATE INDEX ON registry.acme_orders (account, expire_time);
CREATE INDEX ON registry.acme_orders (sha256(certificate));
CREATE INDEX ON registry.acme_orders (det);
CREATE INDEX ON registry.acme_orders (issuer);
