-- A role for `dime-registry --dns-only`. It reads what DNS publishes, and the DNSSEC keys, and no more.
-- Run this in the registry's database once the registry has started. Then give the role a password.
DO $$ BEGIN
  CREATE ROLE dime_dns LOGIN;
EXCEPTION WHEN duplicate_object THEN
END $$;
GRANT USAGE ON SCHEMA registry TO dime_dns;
GRANT SELECT ON registry.migrations, registry.zones, registry.zone_keys TO dime_dns;
-- A view, because equal times of revocation in the table would tie session IDs together.
GRANT SELECT ON registry.published TO dime_dns;
