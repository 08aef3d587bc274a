// Record a migration.
MERGE (s:TaxishareSchema)
SET s.version = $version
