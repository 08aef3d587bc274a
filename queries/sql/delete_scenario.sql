-- A scenario whose plans are already deleted.
DELETE FROM taxishare.scenario_passengers WHERE scenario = %(scenario)s;
DELETE FROM taxishare.scenario_edges WHERE scenario = %(scenario)s;
DELETE FROM taxishare.own_legs WHERE scenario = %(scenario)s;
DELETE FROM taxishare.scenarios WHERE scenario = %(scenario)s
