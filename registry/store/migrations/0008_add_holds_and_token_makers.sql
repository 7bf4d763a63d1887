-- While a registration has a hold, it is not resumed and its private details do not change.
CREATE TABLE registry.holds (
  det bytea PRIMARY KEY REFERENCES registry.registrations,
  -- The authority that a caller's scope must cover to lift it. The apex stands for no scope at all.
  holder integer NOT NULL,
  create_time timestamptz NOT NULL,
  reason text NOT NULL
);

-- The actor who made each token, as the audit log names it.
ALTER TABLE registry.access_tokens ADD creator text NOT NULL DEFAULT '';
ALTER TABLE registry.enrolment_tokens ADD creator text NOT NULL DEFAULT '';
UPDATE registry.access_tokens SET creator = actor FROM registry.audit_log
  WHERE resource = 'accessTokens/' || id AND action = 'create';
UPDATE registry.enrolment_tokens SET creator = actor FROM registry.audit_log
  WHERE resource = 'enrolmentTokens/' || id AND action = 'create';
CREATE INDEX ON registry.enrolment_tokens (creator);
