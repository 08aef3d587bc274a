-- One part of a share graph's trips. The first takes the place of all that were listed before.
DELETE FROM taxishare.listed_trips WHERE scenario = %(scenario)s AND %(part)s = 0;
INSERT INTO taxishare.listed_trips (scenario, build, max_trip_size, orders, part, packed)
VALUES (%(scenario)s, %(build)s, %(max_trip_size)s, %(orders)s, %(part)s, %(packed)s)
