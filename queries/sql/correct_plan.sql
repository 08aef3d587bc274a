-- The figures of a stored plan that earlier releases worked out otherwise. The arrays are in the order of its rows.
UPDATE taxishare.plans SET measures = %(measures)s, search = %(search)s
WHERE scenario = %(scenario)s AND solver = %(solver)s;
UPDATE taxishare.trips t SET vehicle = new.vehicle, saved_m = new.saved_m, empty_m = new.empty_m
FROM unnest(%(vehicle)s, %(saved_m)s, %(empty_m)s) WITH ORDINALITY AS new (vehicle, saved_m, empty_m, trip)
WHERE t.scenario = %(scenario)s AND t.solver = %(solver)s AND t.trip = new.trip;
UPDATE taxishare.assignments a SET fare_share = new.fare_share
FROM unnest(%(first)s) WITH ORDINALITY AS trip (first, trip),
     unnest(%(fare_share)s::float8[]) WITH ORDINALITY AS new (fare_share, member)
WHERE a.scenario = %(scenario)s AND a.solver = %(solver)s AND a.trip = trip.trip AND new.member = trip.first + a.seq
