-- A study may compare named designs.
ALTER TABLE taxishare.studies ADD COLUMN recommended text;
ALTER TABLE taxishare.study_parts ADD COLUMN design text;
COMMENT ON COLUMN taxishare.studies.recommended IS 'The design that it recommends. It is null if none pays, or if it names none.';
COMMENT ON COLUMN taxishare.study_parts.design IS 'The design of which this is an answer. It is null for the base case and the ceiling.';
