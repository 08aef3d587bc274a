-- Put one build in the place of another, which is a plan's, a simulation's or a study's.
UPDATE taxishare.plans SET build = %(build)s WHERE build = %(old)s;
UPDATE taxishare.simulations SET build = %(build)s, areas = %(areas)s WHERE build = %(old)s;
UPDATE taxishare.studies SET build = %(build)s WHERE build = %(old)s
