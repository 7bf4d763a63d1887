CREATE INDEX ON registry.requests (create_time);
