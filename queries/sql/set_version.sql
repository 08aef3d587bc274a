-- Record a migration, in its own transaction.
UPDATE taxishare.store SET version = %(version)s
