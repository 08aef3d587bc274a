-- Which of its dataset's passengers a scenario has, and when they call.
SELECT number, extract(epoch FROM pickup_time)::bigint
FROM taxishare.scenario_passengers
WHERE scenario = %(scenario)s
ORDER BY position
