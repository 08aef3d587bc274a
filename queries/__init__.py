"""SQL, Cypher and migrations, and the only code that talks to PostGIS and Neo4j."""
