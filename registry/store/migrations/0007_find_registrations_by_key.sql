-- The entity types of the apex, an RAA and an HDA (RFC 9886).
CREATE INDEX ON registry.entities (registry.issuer_of(endorsement)) WHERE entity_type IN (5, 9, 13);

-- The given issuing keys, and all that they have endorsed, directly or not.
CREATE FUNCTION registry.keys_under(roots bytea[]) RETURNS SETOF bytea LANGUAGE sql STABLE AS $$
  WITH RECURSIVE found (det) AS (
    SELECT unnest(roots)
    UNION
    SELECT e.det FROM registry.entities e JOIN found ON registry.issuer_of(endorsement) = found.det
    WHERE entity_type IN (5, 9, 13))
  TABLE found
$$;

-- The issuing keys that are revoked, or rest on one that is.
CREATE VIEW registry.revoked_keys (det) AS SELECT registry.keys_under(ARRAY(
  SELECT det FROM registry.entities WHERE entity_type IN (5, 9, 13) AND revoke_time IS NOT NULL));

CREATE INDEX ON registry.entities (not_after);
