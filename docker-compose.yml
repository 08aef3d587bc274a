# docs/install.md explains this file.
#
#   docker compose run --rm taxishare run FILE ...    the product, on both servers, in the current folder
#   docker compose run --rm tests                     the test suite, on servers of its own
#   docker compose up                                 the two servers alone
include:
  - tests/compose.yml

# A server takes its password from its variable. Where that is not set, it reads a generated one from a file: the
# prefix UNUSED_ takes the file's setting out of effect, since the images accept only one of the two.
services:
  postgis:
    extends: {file: queries/servers/docker-compose.yml, service: postgis}
    image: postgis/postgis:17-3.5
    environment:
      - ${TAXISHARE_POSTGIS_PASSWORD:+UNUSED_}POSTGRES_PASSWORD_FILE=/passwords/postgis
    volumes: &passwords
      - passwords:/passwords:ro
    depends_on: &after-passwords
      passwords: {condition: service_completed_successfully, required: false}

  neo4j:
    extends: {file: queries/servers/docker-compose.yml, service: neo4j}
    image: neo4j:5.26.29
    environment:
      - NEO4J_AUTH=${TAXISHARE_NEO4J_PASSWORD:+neo4j/}${TAXISHARE_NEO4J_PASSWORD:-}
      - ${TAXISHARE_NEO4J_PASSWORD:+UNUSED_}NEO4J_AUTH_FILE=/passwords/neo4j
    volumes: *passwords
    depends_on: *after-passwords

  passwords:
    extends:
      file: scripts/passwords.yml
      service: passwords${TAXISHARE_POSTGIS_PASSWORD:+${TAXISHARE_NEO4J_PASSWORD:+-not-needed}}
    image: postgis/postgis:17-3.5

  taxishare:
    profiles: [taxishare]
    build: {context: ., target: taxishare}
    # Only until the entry point has become the owner of the current folder, so that the output is that user's.
    user: root
    security_opt: ["no-new-privileges:true"]
    init: true
    environment:
      TAXISHARE_POSTGIS_URL: postgresql://taxishare@postgis:5432/taxishare
      TAXISHARE_NEO4J_URL: bolt://neo4j:7687
      PGPASSWORD: ${TAXISHARE_POSTGIS_PASSWORD:-}
      TAXISHARE_NEO4J_PASSWORD: ${TAXISHARE_NEO4J_PASSWORD:-}
    volumes:
      - {type: bind, source: "${PWD:-.}", target: /work}
      - kernels:/cache
      - passwords:/passwords:ro
    depends_on:
      postgis: {condition: service_healthy}
      neo4j: {condition: service_healthy}

volumes:
  postgis:
  neo4j:
  neo4j-logs:
  passwords:
  kernels:
