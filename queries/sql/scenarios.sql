-- Every scenario. `dataset` is null where it has since been replaced.
SELECT s.scenario, d.dataset, s.dataset_key, s.build::text, s.start_date, s.end_date, s.hours, s.overlay, s.rules,
       s.model, s.passengers, s.edges, s.checksum, s.offer, s.areas, s.fitted_stop_s, s.created, s.loads,
       s.pooled_left_out, s.condition, s.along_legs, coalesce(s.about, d.about) AS about,
       -- min() uses the index. With EXISTS, the planner would read through the edges of the other scenarios.
       s.edges = 0 OR s.scenario IS NOT DISTINCT FROM (
           SELECT min(e.scenario) FROM taxishare.scenario_edges e WHERE e.scenario >= s.scenario
       ) AS has_its_edges
FROM taxishare.scenarios s JOIN taxishare.datasets d USING (dataset_key)
ORDER BY s.scenario
