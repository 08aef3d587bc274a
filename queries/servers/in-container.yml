# Laid over docker-compose.yml when taxishare itself runs in a container of the same engine, as in a development
# container. Ports on the host's loopback cannot be reached from there, so the servers listen on the container's own.
services:
  postgis:
    network_mode: container:${TAXISHARE_CONTAINER}
    ports: !reset []
    command: [postgres, -c, listen_addresses=127.0.0.1]
    environment:
      PGPORT: ${TAXISHARE_POSTGIS_PORT}
      # The image would let anyone on loopback in without a password.
      POSTGRES_INITDB_ARGS: --auth-host=scram-sha-256

  neo4j:
    network_mode: container:${TAXISHARE_CONTAINER}
    ports: !reset []
    environment:
      NEO4J_server_bolt_listen__address: 127.0.0.1:${TAXISHARE_NEO4J_PORT}
      NEO4J_server_http_listen__address: 127.0.0.1:${TAXISHARE_BROWSER_PORT}
    healthcheck:
      test: ["CMD", "wget", "--no-proxy", "--quiet", "--spider", "http://127.0.0.1:${TAXISHARE_BROWSER_PORT}"]
