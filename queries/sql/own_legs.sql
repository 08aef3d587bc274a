-- A scenario's own legs, in the form of passengers.sql.
SELECT encode(substring(ST_AsBinary(route, 'NDR') FROM 10), 'hex')
FROM taxishare.own_legs WHERE scenario = %(scenario)s ORDER BY position
