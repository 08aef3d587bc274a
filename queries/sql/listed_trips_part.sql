-- One of those parts.
SELECT packed FROM taxishare.listed_trips WHERE scenario = %(scenario)s AND part = %(part)s
