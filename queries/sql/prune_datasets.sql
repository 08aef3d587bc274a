-- Delete the datasets that have no name, no scenario and no study.
WITH unused AS (
    SELECT dataset_key FROM taxishare.datasets d
    WHERE dataset IS NULL AND NOT EXISTS (SELECT FROM taxishare.scenarios s WHERE s.dataset_key = d.dataset_key)
      AND NOT EXISTS (SELECT FROM taxishare.studies s WHERE s.dataset_key = d.dataset_key)
    FOR UPDATE SKIP LOCKED
), passengers AS (
    -- With no statistics yet, the planner would read every ride even where there is nothing to delete.
    DELETE FROM taxishare.passengers WHERE dataset_key = ANY (ARRAY(TABLE unused)) AND EXISTS (TABLE unused)
), dropped AS (
    DELETE FROM taxishare.dropped WHERE dataset_key = ANY (ARRAY(TABLE unused))
), off_roads AS (
    DELETE FROM taxishare.off_roads WHERE dataset_key = ANY (ARRAY(TABLE unused))
)
DELETE FROM taxishare.datasets WHERE dataset_key IN (TABLE unused)
