-- Every apex has the same zone name. If ours had a record of another apex's key, verifiers would
-- take our denials of that apex's RAAs for revocations.
ALTER TABLE registry.entities ADD is_foreign boolean NOT NULL DEFAULT false;

CREATE OR REPLACE VIEW registry.published AS
  SELECT det, not_before, not_after, hhit, brid FROM registry.entities
  WHERE revoke_time IS NULL AND suspend_time IS NULL AND NOT is_foreign;
