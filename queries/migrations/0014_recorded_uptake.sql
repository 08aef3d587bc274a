-- The input may say who asked to share. Scenarios that were stored before keep the paces that their plans were made with.
ALTER TABLE taxishare.passengers ADD COLUMN asked_to_share boolean NOT NULL DEFAULT false;
ALTER TABLE taxishare.scenarios ADD COLUMN pooled_left_out boolean NOT NULL DEFAULT false;
COMMENT ON COLUMN taxishare.passengers.asked_to_share IS 'Whether the input says that the rider agreed to share.';
COMMENT ON COLUMN taxishare.scenarios.pooled_left_out IS 'Whether rides that were pooled were left out when the paces were fitted.';
