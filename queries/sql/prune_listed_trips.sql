-- Delete the trips of a share graph that has been dropped or replaced.
DELETE FROM taxishare.listed_trips t
WHERE scenario = %(scenario)s AND NOT EXISTS (SELECT FROM taxishare.scenarios s WHERE s.build = t.build)
