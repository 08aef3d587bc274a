"""Starting and stopping PostGIS and Neo4j on this machine, and finding the servers to use."""
