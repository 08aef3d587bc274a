-- This store's identity and schema version.
SELECT id::text, version FROM taxishare.store
