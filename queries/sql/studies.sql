-- Every study, by the name under which its nodes are.
SELECT s.study AS scenario, s.study, d.dataset, s.dataset_key, s.build::text, s.rides, s.uptake_pct, s.ceiling_pct,
       s.headline, s.recommended, s.figures, s.created
FROM taxishare.studies s JOIN taxishare.datasets d USING (dataset_key) ORDER BY s.study
