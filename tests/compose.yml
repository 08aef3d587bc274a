# `docker compose run --rm tests`: the suite, and servers that belong to it alone.
# They publish no port and their network leads nowhere, so their password need be no secret.
x-neo4j: &neo4j
  NEO4J_AUTH: neo4j/only-for-tests
  NEO4J_server_memory_heap_max__size: 1g
  NEO4J_db_tx__log_preallocate: "false"
  NEO4J_db_tx__log_rotation_retention__policy: keep_none

# How a hosted service may set Neo4j up. tests/queries/test_hosted.py reads this too.
x-hosted: &hosted
  NEO4J_initial_dbms_default__database: rides
  NEO4J_db_memory_transaction_max: 20m
  NEO4J_server_bolt_tls__level: OPTIONAL
  NEO4J_dbms_ssl_policy_bolt_enabled: "true"
  NEO4J_dbms_ssl_policy_bolt_client__auth: NONE
  NEO4J_dbms_ssl_policy_bolt_base__directory: /certificates

services:
  tests:
    profiles: [tests]
    build: {context: .., target: tests}
    networks: [tests]
    init: true
    environment:
      TEST_POSTGIS_URL: postgresql://taxishare:only-for-tests@test-postgis:5432/taxishare
      TEST_NEO4J_URL: bolt://test-neo4j:7687
      TEST_HOSTED_NEO4J_URL: bolt://test-hosted-neo4j:7687
      TEST_NEO4J_PASSWORD: only-for-tests
      TAXISHARE_DATA: ${TAXISHARE_DATA:+/data}
    volumes:
      - ${TAXISHARE_DATA:-no-data}:/data:ro
      - test-kernels:/cache
      - test-certificates:/certificates:ro
    depends_on:
      test-postgis: {condition: service_healthy}
      test-neo4j: {condition: service_healthy}
      test-hosted-neo4j: {condition: service_healthy}

  test-postgis:
    extends: {file: ../queries/servers/docker-compose.yml, service: postgis}
    profiles: [tests]
    networks: [tests]
    ports: !reset []
    volumes: !override
      - test-postgis:/var/lib/postgresql/data
    environment:
      POSTGRES_PASSWORD: only-for-tests

  test-neo4j:
    extends: {file: ../queries/servers/docker-compose.yml, service: neo4j}
    profiles: [tests]
    networks: [tests]
    ports: !reset []
    volumes: !override
      - test-neo4j:/data
      - test-neo4j-logs:/logs
    environment:
      <<: *neo4j
      NEO4J_server_bolt_advertised__address: test-neo4j:7687

  test-hosted-neo4j:
    extends: {service: test-neo4j}
    environment:
      <<: *hosted
      NEO4J_server_bolt_advertised__address: test-hosted-neo4j:7687
    volumes: !override
      - test-hosted-neo4j:/data
      - test-hosted-neo4j-logs:/logs
      - test-certificates:/certificates:ro
    depends_on:
      test-certificates: {condition: service_completed_successfully}

  test-certificates:
    profiles: [tests]
    build: {context: .., target: tests}
    network_mode: none
    entrypoint: [python, -m, tests.certificates, /certificates, test-postgis, test-hosted-neo4j]
    volumes:
      - test-certificates:/certificates

networks:
  tests:
    internal: true

volumes:
  no-data:
  test-postgis:
  test-neo4j:
  test-neo4j-logs:
  test-hosted-neo4j:
  test-hosted-neo4j-logs:
  test-kernels:
  test-certificates:
