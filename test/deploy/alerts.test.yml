# For promtool. In each case X1 is in trouble and X2 is not. Samples are a minute apart.
rule_files:
  - ../../deploy/prometheus/alerts.yml
evaluation_interval: 1m
tests:
  - name: Down, where a restart is not an outage
    interval: 1m
    input_series:
      - { series: 'up{job="porekeeper",instance="X1"}', values: '1 0x9' }
      - { series: 'up{job="porekeeper",instance="X2"}', values: '1 0 1x8' }
    alert_rule_test:
      - { alertname: PorekeeperDown, eval_time: 2m, exp_alerts: [] }
      - alertname: PorekeeperDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: { severity: critical, instance: X1, job: porekeeper }
            exp_annotations:
              summary: 'X1: porekeeper does not answer.'
              description: It has stopped, or is still loading its reference. Read its log.

  - name: NotSelecting, where waiting for a run is normal
    interval: 1m
    input_series:
      - { series: 'porekeeper_sequencing{job="porekeeper",instance="X1"}', values: '1x9' }
      - { series: 'porekeeper_selecting{job="porekeeper",instance="X1"}', values: '1 0x9' }
      - { series: 'porekeeper_sequencing{job="porekeeper",instance="X2"}', values: '0x9' }
      - { series: 'porekeeper_selecting{job="porekeeper",instance="X2"}', values: '0x9' }
    alert_rule_test:
      - { alertname: PorekeeperNotSelecting, eval_time: 1m, exp_alerts: [] }
      - alertname: PorekeeperNotSelecting
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: critical, instance: X1, job: porekeeper }
            exp_annotations:
              summary: 'X1: a run is being sequenced unselected.'
              description: The link to MinKNOW is lost, or the experiment does not fit the run. /readyz says which.

  - name: NoDecisions, where a lost link has an alert of its own
    interval: 1m
    input_series:
      - { series: 'porekeeper_alert{job="porekeeper",instance="X1",alert="no_decisions"}', values: '0 1x9' }
      - { series: 'porekeeper_selecting{job="porekeeper",instance="X1"}', values: '1x9' }
      - { series: 'porekeeper_alert{job="porekeeper",instance="X2",alert="no_decisions"}', values: '1x9' }
      - { series: 'porekeeper_selecting{job="porekeeper",instance="X2"}', values: '0x9' }
    alert_rule_test:
      - { alertname: PorekeeperNoDecisions, eval_time: 1m, exp_alerts: [] }
      - alertname: PorekeeperNoDecisions
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: critical, instance: X1, job: porekeeper, alert: no_decisions }
            exp_annotations:
              summary: 'X1: no decisions are being made.'
              description: Check that pores are active, and run porekeeper doctor.

  - name: NothingMaps, where other troubles do not raise it
    interval: 1m
    input_series:
      - { series: 'porekeeper_alert{job="porekeeper",instance="X1",alert="nothing_maps"}', values: '0 1x9' }
      - { series: 'porekeeper_alert{job="porekeeper",instance="X2",alert="shedding"}', values: '1x9' }
    alert_rule_test:
      - { alertname: PorekeeperNothingMaps, eval_time: 1m, exp_alerts: [] }
      - alertname: PorekeeperNothingMaps
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: critical, instance: X1, job: porekeeper, alert: nothing_maps }
            exp_annotations:
              summary: 'X1: almost nothing maps to the reference.'
              description: Check the reference and the model.

  - name: UnblocksRefused, where a brief spell passes
    interval: 1m
    input_series:
      - { series: 'porekeeper_alert{job="porekeeper",instance="X1",alert="unblocks_refused"}', values: '0 1x9' }
      - { series: 'porekeeper_alert{job="porekeeper",instance="X2",alert="unblocks_refused"}', values: '0 1 0x9' }
    alert_rule_test:
      - { alertname: PorekeeperUnblocksRefused, eval_time: 2m, exp_alerts: [] }
      - alertname: PorekeeperUnblocksRefused
        eval_time: 4m
        exp_alerts:
          - exp_labels: { severity: critical, instance: X1, job: porekeeper, alert: unblocks_refused }
            exp_annotations:
              summary: 'X1: MinKNOW refuses most unblocks.'
              description: The reads may be too short to select, or another program may be acting on this position.

  - name: Lagging, where a brief spell passes
    interval: 1m
    input_series:
      - { series: 'porekeeper_alert{job="porekeeper",instance="X1",alert="lagging"}', values: '0 1x9' }
      - { series: 'porekeeper_alert{job="porekeeper",instance="X2",alert="lagging"}', values: '0 1 0x9' }
    alert_rule_test:
      - alertname: PorekeeperLagging
        eval_time: 4m
        exp_alerts:
          - exp_labels: { severity: warning, instance: X1, job: porekeeper, alert: lagging }
            exp_annotations:
              summary: 'X1: signal arrives late from MinKNOW.'
              description: Reads are ejected late or not at all. Check the network, and the load on both computers.

  - name: Restarting, where one restart is allowed
    interval: 1m
    input_series:
      - { series: 'process_start_time_seconds{job="porekeeper",instance="X1"}', values: '0+60x9' }
      - { series: 'process_start_time_seconds{job="porekeeper",instance="X2"}', values: '0 60x9' }
    alert_rule_test:
      - { alertname: PorekeeperRestarting, eval_time: 2m, exp_alerts: [] }
      - alertname: PorekeeperRestarting
        eval_time: 4m
        exp_alerts:
          - exp_labels: { severity: warning, instance: X1, job: porekeeper }
            exp_annotations:
              summary: 'X1: porekeeper keeps restarting.'
              description: Read its log, and look for out-of-memory kills in the kernel's.

  - name: Disconnected, where an update of MinKNOW is given time
    interval: 1m
    input_series:
      - { series: 'porekeeper_connected{job="porekeeper",instance="X1"}', values: '0x20' }
      - { series: 'porekeeper_sequencing{job="porekeeper",instance="X1"}', values: '0x20' }
      - { series: 'porekeeper_connected{job="porekeeper",instance="X2"}', values: '0x9 1x10' }
      - { series: 'porekeeper_sequencing{job="porekeeper",instance="X2"}', values: '0x20' }
    alert_rule_test:
      - { alertname: PorekeeperDisconnected, eval_time: 14m, exp_alerts: [] }
      - alertname: PorekeeperDisconnected
        eval_time: 16m
        exp_alerts:
          - exp_labels: { severity: warning, instance: X1, job: porekeeper }
            exp_annotations:
              summary: 'X1: MinKNOW cannot be reached.'
              description: The next run would go unselected. Run porekeeper doctor.

  - name: Shedding, where a few reads are allowed
    interval: 1m
    input_series:
      - { series: 'porekeeper_reads_shed_total{job="porekeeper",instance="X1"}', values: '0+50x20' }
      - { series: 'porekeeper_actions_total{job="porekeeper",instance="X1",action="unblock"}', values: '0+1000x20' }
      - { series: 'porekeeper_reads_shed_total{job="porekeeper",instance="X2"}', values: '0+5x20' }
      - { series: 'porekeeper_actions_total{job="porekeeper",instance="X2",action="unblock"}', values: '0+1000x20' }
    alert_rule_test:
      - { alertname: PorekeeperShedding, eval_time: 4m, exp_alerts: [] }
      - alertname: PorekeeperShedding
        eval_time: 8m
        exp_alerts:
          - exp_labels: { severity: warning, instance: X1 }
            exp_annotations:
              summary: 'X1: over 1% of reads are kept without a decision.'
              description: The workers cannot keep up. Give them more cores, or use a faster model.

  - name: SlowDecisions, where the limit follows the run's chunk length
    interval: 1m
    input_series:
      - {
          series: 'porekeeper_decision_latency_seconds_bucket{job="porekeeper",instance="X1",le="0.4"}',
          values: '0+50x20',
        }
      - {
          series: 'porekeeper_decision_latency_seconds_bucket{job="porekeeper",instance="X1",le="0.6"}',
          values: '0+100x20',
        }
      - {
          series: 'porekeeper_decision_latency_seconds_bucket{job="porekeeper",instance="X1",le="+Inf"}',
          values: '0+100x20',
        }
      - { series: 'porekeeper_chunk_seconds{job="porekeeper",instance="X1"}', values: '0.8x20' }
      - {
          series: 'porekeeper_decision_latency_seconds_bucket{job="porekeeper",instance="X2",le="0.4"}',
          values: '0+50x20',
        }
      - {
          series: 'porekeeper_decision_latency_seconds_bucket{job="porekeeper",instance="X2",le="0.6"}',
          values: '0+100x20',
        }
      - {
          series: 'porekeeper_decision_latency_seconds_bucket{job="porekeeper",instance="X2",le="+Inf"}',
          values: '0+100x20',
        }
      - { series: 'porekeeper_chunk_seconds{job="porekeeper",instance="X2"}', values: '1.6x20' }
    alert_rule_test:
      - { alertname: PorekeeperSlowDecisions, eval_time: 9m, exp_alerts: [] }
      - alertname: PorekeeperSlowDecisions
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: warning, instance: X1 }
            exp_annotations:
              summary: 'X1: one decision in ten takes over half a chunk.'
              description: Ejected reads are getting longer, and shedding is near. See what else is using the cores.

  - name: WorkersFailing, where an old failure is forgotten
    interval: 1m
    input_series:
      - { series: 'porekeeper_worker_failures_total{job="porekeeper",instance="X1"}', values: '0x3 1x9' }
      - { series: 'porekeeper_worker_failures_total{job="porekeeper",instance="X2"}', values: '1x12' }
    alert_rule_test:
      - { alertname: PorekeeperWorkersFailing, eval_time: 2m, exp_alerts: [] }
      - alertname: PorekeeperWorkersFailing
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: warning, instance: X1, job: porekeeper }
            exp_annotations:
              summary: 'X1: a worker crashed or hung.'
              description: Its reads were kept. The log has the cause.

  - name: CannotWrite, where an old failure is forgotten
    interval: 1m
    input_series:
      - { series: 'porekeeper_file_failures_total{job="porekeeper",instance="X1"}', values: '0x3 1x9' }
      - { series: 'porekeeper_file_failures_total{job="porekeeper",instance="X2"}', values: '1x12' }
    alert_rule_test:
      - { alertname: PorekeeperCannotWrite, eval_time: 2m, exp_alerts: [] }
      - alertname: PorekeeperCannotWrite
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: warning, instance: X1, job: porekeeper }
            exp_annotations:
              summary: 'X1: a run file could not be written.'
              description: Selection goes on, but its record may have gaps. Check the disk.

  - name: NoWorkers, which can wait while there is no run
    interval: 1m
    input_series:
      - { series: 'porekeeper_alert{job="porekeeper",instance="X1",alert="no_workers"}', values: '0 1x30' }
      - { series: 'porekeeper_alert{job="porekeeper",instance="X2",alert="no_workers"}', values: '1x30' }
      - { series: 'porekeeper_sequencing{job="porekeeper",instance="X1"}', values: '1x30' }
      - { series: 'porekeeper_sequencing{job="porekeeper",instance="X2"}', values: '0x30' }
    alert_rule_test:
      - alertname: PorekeeperNoWorkers
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: critical, instance: X1, job: porekeeper, alert: no_workers }
            exp_annotations:
              summary: 'X1: no remote worker fits, so every read is kept.'
              description: Check the NATS server and the workers. /readyz says what is missing or differs.

  - name: HeldBack
    interval: 1m
    input_series:
      - { series: 'porekeeper_alert{job="porekeeper",instance="X1",alert="not_selecting"}', values: '0 1x30' }
      - { series: 'porekeeper_alert{job="porekeeper",instance="X2",alert="not_selecting"}', values: '0x30' }
    alert_rule_test:
      - alertname: PorekeeperHeldBack
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: critical, instance: X1, job: porekeeper, alert: not_selecting }
            exp_annotations:
              summary: 'X1: porekeeper will eject nothing in this run.'
              description: The run has no calibration, or does not fit the model or the experiment. /readyz says which.

  - name: Waiting, where a pore scan is normal
    interval: 1m
    input_series:
      - { series: 'porekeeper_alert{job="porekeeper",instance="X1",alert="waiting"}', values: '0 1x30' }
      - { series: 'porekeeper_alert{job="porekeeper",instance="X2",alert="waiting"}', values: '0x15 1x10' }
    alert_rule_test:
      - alertname: PorekeeperWaiting
        eval_time: 22m
        exp_alerts:
          - exp_labels: { severity: warning, instance: X1, job: porekeeper, alert: waiting }
            exp_annotations:
              summary: 'X1: a run is under way, but MinKNOW has long not been sequencing.'
              description: A pore scan takes a few minutes. Check in MinKNOW whether the run is paused.
