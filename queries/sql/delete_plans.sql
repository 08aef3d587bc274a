-- One solver's plan of a scenario or, with a null solver, all its plans.
DELETE FROM taxishare.assignments WHERE scenario = %(scenario)s AND solver = coalesce(%(solver)s, solver);
DELETE FROM taxishare.stops WHERE scenario = %(scenario)s AND solver = coalesce(%(solver)s, solver);
DELETE FROM taxishare.trips WHERE scenario = %(scenario)s AND solver = coalesce(%(solver)s, solver);
DELETE FROM taxishare.schedules WHERE scenario = %(scenario)s AND solver = coalesce(%(solver)s, solver);
DELETE FROM taxishare.plans WHERE scenario = %(scenario)s AND solver = coalesce(%(solver)s, solver)
