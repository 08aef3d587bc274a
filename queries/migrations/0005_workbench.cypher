// Indexes for what analysts match on. None is a constraint, so anyone else's nodes with these labels are free as before.
CREATE INDEX taxishare_passenger_by_scenario IF NOT EXISTS FOR (n:Passenger) ON (n.scenario);
CREATE INDEX taxishare_passenger_by_scenario_and_id IF NOT EXISTS FOR (n:Passenger) ON (n.scenario, n.id);
CREATE INDEX taxishare_passenger_by_id IF NOT EXISTS FOR (n:Passenger) ON (n.id);
CREATE INDEX taxishare_trip_by_scenario IF NOT EXISTS FOR (n:Trip) ON (n.scenario);
CREATE INDEX taxishare_trip_by_scenario_and_solver_and_trip IF NOT EXISTS FOR (n:Trip) ON (n.scenario, n.solver, n.trip);
CREATE INDEX taxishare_plan_by_scenario IF NOT EXISTS FOR (n:Plan) ON (n.scenario);
CREATE INDEX taxishare_area_by_scenario IF NOT EXISTS FOR (n:Area) ON (n.scenario);
CREATE INDEX taxishare_area_by_scenario_and_name IF NOT EXISTS FOR (n:Area) ON (n.scenario, n.name);
CREATE INDEX taxishare_call_by_scenario IF NOT EXISTS FOR (n:Call) ON (n.scenario);
CREATE INDEX taxishare_call_by_scenario_and_id IF NOT EXISTS FOR (n:Call) ON (n.scenario, n.id);
CREATE INDEX taxishare_call_by_id IF NOT EXISTS FOR (n:Call) ON (n.id);
CREATE INDEX taxishare_taxi_by_scenario IF NOT EXISTS FOR (n:Taxi) ON (n.scenario);
CREATE INDEX taxishare_taxi_by_scenario_and_id IF NOT EXISTS FOR (n:Taxi) ON (n.scenario, n.id);
CREATE INDEX taxishare_shift_by_scenario IF NOT EXISTS FOR (n:Shift) ON (n.scenario);
CREATE INDEX taxishare_stop_by_scenario IF NOT EXISTS FOR (n:Stop) ON (n.scenario);
CREATE INDEX taxishare_simulation_by_scenario IF NOT EXISTS FOR (n:Simulation) ON (n.scenario);
CREATE INDEX taxishare_scenario_by_scenario IF NOT EXISTS FOR (n:Scenario) ON (n.scenario);
CREATE INDEX taxishare_study_by_scenario IF NOT EXISTS FOR (n:Study) ON (n.scenario);
CREATE INDEX taxishare_answer_by_scenario IF NOT EXISTS FOR (n:Answer) ON (n.scenario);
// From this version on, a share graph has a Scenario node with its rules.
MATCH (b:TaxishareBuild) WHERE b.solver IS NULL AND b.state IN ['staged', 'showing', 'live']
  AND NOT EXISTS { MATCH (:Taxishare {build: b.build, label: 'Scenario', model: b.model}) }
CREATE (s:Taxishare {build: b.build, label: 'Scenario', name: b.scenario, uptake_pct: coalesce(b.uptake_pct, 100)})
SET s += b {.model, .capacity, .max_wait, .radius, .max_detour, .max_delay, .min_shared, .max_stretch, .stop_time,
            .speeds, .max_partners, .discount_pct, .value_of_time}
WITH b, s WHERE b.state = 'live'
SET s:Scenario, s.scenario = b.scenario;
