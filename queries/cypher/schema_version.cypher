// The schema version, 0 for none.
OPTIONAL MATCH (s:TaxishareSchema)
RETURN coalesce(max(s.version), 0) AS version
