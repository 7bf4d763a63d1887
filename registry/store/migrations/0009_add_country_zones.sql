-- The deepest zone that holds a name. The apex's, a country's, an RAA's and an HDA's have 7, 10, 11
-- and 14 digits.
CREATE OR REPLACE FUNCTION registry.zone_of(name text) RETURNS integer LANGUAGE sql STABLE AS $$
  SELECT id FROM registry.zones
  WHERE prefix IN (left(name, 7), left(name, 10), left(name, 11), left(name, 14)) AND prefix <> name
  ORDER BY length(prefix) DESC LIMIT 1
$$;
