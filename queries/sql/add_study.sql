-- The catalogue row of a study. Its main figures get columns of their own.
INSERT INTO taxishare.studies
SELECT * FROM jsonb_populate_record(NULL::taxishare.studies, %(row)s::jsonb || jsonb_build_object('created', now()))
