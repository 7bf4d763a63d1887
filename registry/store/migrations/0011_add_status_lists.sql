-- A renewal may shorten a term. The replaced endorsement then outlasts the registration, so the
-- status list must name the DET from the registration's end.
ALTER TABLE registry.replaced_certificates ADD is_longer boolean NOT NULL DEFAULT false;
UPDATE registry.replaced_certificates c SET is_longer = true FROM registry.entities e
  WHERE e.det = c.det AND c.not_after > e.not_after;
CREATE INDEX ON registry.replaced_certificates (not_after) WHERE is_longer;

CREATE OR REPLACE FUNCTION registry.keep_certificate() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO registry.replaced_certificates
    VALUES (OLD.det, registry.issuer_of(OLD.endorsement), OLD.not_after, OLD.certificate,
      OLD.not_after > NEW.not_after);
  RETURN NULL;
END $$;
