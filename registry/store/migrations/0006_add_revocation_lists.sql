-- The parent's DET in a Broadcast Endorsement (RFC 9575 4.2).
CREATE FUNCTION registry.issuer_of(endorsement bytea) RETURNS bytea LANGUAGE sql IMMUTABLE AS $$
  SELECT substring(endorsement FROM 57 FOR 16)
$$;
CREATE INDEX ON registry.entities (registry.issuer_of(endorsement));
CREATE INDEX ON registry.entities (registry.issuer_of(endorsement))
  WHERE revoke_time IS NOT NULL OR suspend_time IS NOT NULL;

-- A certificate stays valid when a renewal replaces it, so a revocation must list it too.
CREATE TABLE registry.replaced_certificates (
  det bytea NOT NULL REFERENCES registry.entities,
  issuer bytea NOT NULL,
  not_after timestamptz NOT NULL,
  certificate bytea NOT NULL
);
CREATE INDEX ON registry.replaced_certificates (det);
CREATE INDEX ON registry.replaced_certificates (issuer);
CREATE INDEX ON registry.replaced_certificates (not_after);

CREATE FUNCTION registry.keep_certificate() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO registry.replaced_certificates
    VALUES (OLD.det, registry.issuer_of(OLD.endorsement), OLD.not_after, OLD.certificate);
  RETURN NULL;
END $$;
CREATE TRIGGER keep_certificate AFTER UPDATE OF certificate ON registry.entities FOR EACH ROW
  WHEN (OLD.certificate <> NEW.certificate) EXECUTE FUNCTION registry.keep_certificate();

-- The one ACME account that may renew and revoke a DET.
CREATE TABLE registry.acme_bindings (
  det bytea PRIMARY KEY REFERENCES registry.registrations,
  account text NOT NULL REFERENCES registry.acme_accounts
);
CREATE INDEX ON registry.acme_bindings (account);
INSERT INTO registry.acme_bindings
  SELECT DISTINCT ON (det) det, account FROM registry.acme_orders WHERE det IS NOT NULL;
