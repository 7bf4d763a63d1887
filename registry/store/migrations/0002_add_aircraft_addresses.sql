-- The 24-bit ADS-B addresses that an HDA may give out.
CREATE TABLE registry.address_ranges (
  first_address integer PRIMARY KEY,
  last_address integer NOT NULL,
  authority integer NOT NULL,
  is_private boolean NOT NULL,
  EXCLUDE USING gist (int4range(first_address, last_address, '[]') WITH &&)
);
CREATE INDEX ON registry.address_ranges (authority);

CREATE TABLE registry.aircraft_addresses (
  det bytea PRIMARY KEY REFERENCES registry.registrations,
  address integer NOT NULL,
  is_private boolean NOT NULL,
  authorises_flight boolean NOT NULL,
  -- An aircraft shares its lasting address with its flights. A private one is held by its flight.
  holder bytea NOT NULL,
  token bytea NOT NULL,
  -- All the whole days that its tokens have covered.
  days tstzrange NOT NULL
);
CREATE INDEX ON registry.aircraft_addresses (address);
