-- One solver's plan of a scenario or, with a null solver, all its plans.
DELETE FROM taxishare.assignments WHERE scenario = %(scenario)s AND solver = coalesce(%(solver)s, solver);
-- The index on the stops covers new rows only after a while, and until then all of those would be read.
DELETE FROM taxishare.stops WHERE scenario = %(scenario)s AND solver = coalesce(%(solver)s, solver)
AND EXISTS (SELECT FROM taxishare.plans WHERE scenario = %(scenario)s AND solver = coalesce(%(solver)s, solver));
DELETE FROM taxishare.trips WHERE scenario = %(scenario)s AND solver = coalesce(%(solver)s, solver);
DELETE FROM taxishare.schedules WHERE scenario = %(scenario)s AND solver = coalesce(%(solver)s, solver);
DELETE FROM taxishare.plans WHERE scenario = %(scenario)s AND solver = coalesce(%(solver)s, solver)
