# The two servers. `taxishare db up` runs this file with free ports and generated passwords, and the Compose file at the
# root of a clone extends it. Neither server starts with an empty password.
services:
  postgis:
    # Not the Alpine image, which sorts text differently, so that the indexes of existing volumes would be wrong.
    image: postgis/postgis:17-3.5
    platform: linux/amd64
    shm_size: 512m
    environment:
      POSTGRES_DB: taxishare
      POSTGRES_USER: taxishare
      POSTGRES_PASSWORD: ${TAXISHARE_POSTGIS_PASSWORD:-}
    ports:
      - "127.0.0.1:${TAXISHARE_POSTGIS_PORT:-5432}:5432"
    volumes:
      - postgis:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that initialises the data listens on the socket only.
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=taxishare"]
      interval: 2s
      timeout: 5s
      retries: 60

  neo4j:
    image: neo4j:5.26.29
    environment:
      NEO4J_AUTH: neo4j/${TAXISHARE_NEO4J_PASSWORD:-}
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      # Keeps Browser from calling on services for crash reports, analytics and fonts.
      NEO4J_dbms_security_http__static__content__security__policy__header: >-
        default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; font-src 'self' data:;
        base-uri 'none'; object-src 'none'; frame-ancestors 'none'; connect-src 'self' ws://127.0.0.1:* ws://localhost:*
      # Browser offers to connect to this address, so it must be the one outside the container.
      NEO4J_server_bolt_advertised__address: 127.0.0.1:${TAXISHARE_NEO4J_PORT:-7687}
      NEO4J_server_memory_heap_max__size: ${TAXISHARE_NEO4J_HEAP:-4g}
    ports:
      - "127.0.0.1:${TAXISHARE_NEO4J_PORT:-7687}:7687"
      - "127.0.0.1:${TAXISHARE_BROWSER_PORT:-7474}:7474"
    volumes:
      - neo4j:/data
      # The image declares this volume, so without a name every start would leave another behind.
      - neo4j-logs:/logs
    healthcheck:
      # Docker hands its proxy settings to every container, and a proxy cannot reach this one's loopback.
      test: ["CMD", "wget", "--no-proxy", "--quiet", "--spider", "http://127.0.0.1:7474"]
      interval: 2s
      timeout: 5s
      retries: 90

volumes:
  postgis:
  neo4j:
  neo4j-logs:
