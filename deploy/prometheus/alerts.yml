# A critical alert means that reads are being sequenced unselected, or may be.
groups:
  - name: porekeeper
    rules:
      - alert: PorekeeperDown
        expr: up{job="porekeeper"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }}: porekeeper does not answer.'
          description: It has stopped, or is still loading its reference. Read its log.

      - alert: PorekeeperNotSelecting
        expr: porekeeper_sequencing == 1 and porekeeper_selecting == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }}: a run is being sequenced unselected.'
          description: The link to MinKNOW is lost, or the experiment does not fit the run. /readyz says which.

      - alert: PorekeeperNoDecisions
        expr: porekeeper_alert{alert="no_decisions"} == 1 and ignoring (alert) porekeeper_selecting == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }}: no decisions are being made.'
          description: Check that pores are active, and run porekeeper doctor.

      - alert: PorekeeperHeldBack
        expr: porekeeper_alert{alert="not_selecting"} == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }}: porekeeper will eject nothing in this run.'
          description: The run has no calibration, or does not fit the model or the experiment. /readyz says which.

      - alert: PorekeeperNoWorkers
        expr: porekeeper_alert{alert="no_workers"} == 1 and ignoring (alert) porekeeper_sequencing == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }}: no remote worker fits, so every read is kept.'
          description: Check the NATS server and the workers. /readyz says what is missing or differs.

      - alert: PorekeeperWaiting
        expr: porekeeper_alert{alert="waiting"} == 1
        for: 20m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }}: a run is under way, but MinKNOW has long not been sequencing.'
          description: A pore scan takes a few minutes. Check in MinKNOW whether the run is paused.

      - alert: PorekeeperNothingMaps
        expr: porekeeper_alert{alert="nothing_maps"} == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }}: almost nothing maps to the reference.'
          description: Check the reference and the model.

      - alert: PorekeeperUnblocksRefused
        expr: porekeeper_alert{alert="unblocks_refused"} == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }}: MinKNOW refuses most unblocks.'
          description: The reads may be too short to select, or another program may be acting on this position.

      - alert: PorekeeperRestarting
        expr: changes(process_start_time_seconds{job="porekeeper"}[30m]) >= 3
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }}: porekeeper keeps restarting.'
          description: Read its log, and look for out-of-memory kills in the kernel's.

      - alert: PorekeeperDisconnected
        expr: porekeeper_connected == 0 and porekeeper_sequencing == 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }}: MinKNOW cannot be reached.'
          description: The next run would go unselected. Run porekeeper doctor.

      - alert: PorekeeperShedding
        expr: sum by (instance) (rate(porekeeper_reads_shed_total[5m])) > 0.01 * sum by (instance) (rate(porekeeper_actions_total[5m]))
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }}: over 1% of reads are kept without a decision.'
          description: The workers cannot keep up. Give them more cores, or use a faster model.

      - alert: PorekeeperSlowDecisions
        expr: >-
          histogram_quantile(0.9, sum by (instance, le) (rate(porekeeper_decision_latency_seconds_bucket[5m])))
          > on (instance) 0.5 * porekeeper_chunk_seconds
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }}: one decision in ten takes over half a chunk.'
          description: Ejected reads are getting longer, and shedding is near. See what else is using the cores.

      - alert: PorekeeperLagging
        expr: porekeeper_alert{alert="lagging"} == 1
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }}: signal arrives late from MinKNOW.'
          description: Reads are ejected late or not at all. Check the network, and the load on both computers.

      - alert: PorekeeperWorkersFailing
        expr: increase(porekeeper_worker_failures_total[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }}: a worker crashed or hung.'
          description: Its reads were kept. The log has the cause.

      - alert: PorekeeperCannotWrite
        expr: increase(porekeeper_file_failures_total[1h]) > 0
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }}: a run file could not be written.'
          description: Selection goes on, but its record may have gaps. Check the disk.
