-- A study, if there is one of that name. Its scenarios and simulations stay.
DELETE FROM taxishare.studies WHERE study = %(study)s
