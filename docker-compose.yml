# A rehearsal: a virtual sequencer, the daemon, Prometheus and Grafana. See docs/deploying.md.
#
#     docker compose up --build      then open http://127.0.0.1:3000
#
# The profile "remote" adds a NATS server and workers:
#
#     DAEMON_OPTIONS='--nats 127.0.0.1:4222' docker compose --profile remote up --build --scale worker=2
#
# The sequencer listens on loopback only, so all share one network namespace, and the files under deploy/ serve
# here as they do without containers. Prometheus owns the namespace, so that the others can be restarted freely.

x-porekeeper: &porekeeper
  build: .
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  network_mode: service:prometheus
  restart: unless-stopped

services:
  sequencer:
    <<: *porekeeper
    command: sequencer --sample /rehearsal/sample.toml --active-channels 32 --port 9502 --state-dir /state
    volumes:
      - state:/state

  daemon:
    <<: *porekeeper
    command: >-
      targets --follow --device MS00000 --port 9502 --ca-file /state/ca.crt --toml /rehearsal/experiment.toml
      --workers 2 --out-dir /work --metrics-port 9464 ${DAEMON_OPTIONS:-}
    volumes:
      # At the same path as in the sequencer, which tells its clients where its token is.
      - state:/state:ro
      - results:/work
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:9464/healthz').then((answer) => process.exit(answer.ok ? 0 : 1))"]

  nats:
    profiles: [remote]
    image: nats:2.10
    command: --addr 127.0.0.1 --port 4222
    network_mode: service:prometheus
    restart: unless-stopped

  worker:
    <<: *porekeeper
    profiles: [remote]
    command: worker --toml /rehearsal/experiment.toml --nats 127.0.0.1:4222 --workers 1

  prometheus:
    image: prom/prometheus:v2.53.0
    command: --config.file=/etc/prometheus/prometheus.yml --storage.tsdb.path=/prometheus
    ports:
      - 127.0.0.1:9090:9090
      # Grafana's.
      - 127.0.0.1:3000:3000
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
      - metrics:/prometheus
    restart: unless-stopped

  grafana:
    image: grafana/grafana:11.1.0
    network_mode: service:prometheus
    environment:
      # Anyone on this computer may look, and there is no account with a default password.
      GF_AUTH_ANONYMOUS_ENABLED: 'true'
      GF_AUTH_DISABLE_LOGIN_FORM: 'true'
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: 'true'
      GF_ANALYTICS_REPORTING_ENABLED: 'false'
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/porekeeper.json
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
    restart: unless-stopped

volumes:
  state:
  results:
  metrics:
