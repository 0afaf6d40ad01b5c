groups:
  - name: askance
    rules:
      - alert: AskanceNoWorker
        expr: (sum(up{job="askance"}) or vector(0)) < 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No worker answers. The last line of a worker's log says why it stopped.

      - alert: AskanceStreamUnattended
        expr: sum by (stream) (askance_partitions) < 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No worker holds a partition of {{ $labels.stream }}. Is Kafka or Redis down?

      - alert: AskancePartitionHalted
        expr: sum by (stream) (askance_halted_partitions) > 0
        labels: {severity: critical}
        annotations:
          summary: A record of {{ $labels.stream }} kills workers. The worker's log names it.

      - alert: AskanceCheckpointOverdue
        expr: max by (stream) (askance_checkpoint_age_seconds) > 30
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Changes to {{ $labels.stream }} are not being stored.

      - alert: AskanceFallingBehind
        expr: sum by (stream) (askance_lag_records) > 100000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.stream }} is {{ $value }} records behind."

      - alert: AskanceSlow
        expr: histogram_quantile(0.99, sum by (stream, le) (rate(askance_latency_seconds_bucket[5m]))) > 5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Decisions of {{ $labels.stream }} come more than 5 s after their events.

      - alert: AskanceDeadLetters
        expr: sum by (stream) (increase(askance_dead_letters_total[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Records of {{ $labels.stream }} were set aside. Run `askance tail dead-letters --from-start`.

      - alert: AskanceReloading
        expr: sum by (stream) (increase(askance_reloads_total[10m])) > 20
        labels: {severity: warning}
        annotations:
          summary: Partitions of {{ $labels.stream }} keep being reloaded. Is Redis failing over?

  # These are silent where no bridge has run.
  - name: askance-bridge
    rules:
      - alert: AskanceTopicUnattended
        expr: (sum by (topic) (askance_bridge_partitions) or 0 * sum by (topic) (max_over_time(askance_bridge_partitions[1d]))) < 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No bridge reads {{ $labels.topic }}. A bridge's /ready, or the end of its log, says why.

      - alert: AskanceBridgeWaiting
        expr: sum by (topic) (askance_bridge_waiting_partitions) > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Records of {{ $labels.topic }} wait for the schema registry.

      - alert: AskanceBridgeMissedRecords
        expr: sum by (topic) (askance_bridge_expired_total) > 0
        labels: {severity: critical}
        annotations:
          summary: Kafka deleted records of {{ $labels.topic }} before a bridge had read them.

      - alert: AskanceBridgeFallingBehind
        expr: sum by (topic) (askance_bridge_lag_records) > 100000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The bridge is {{ $value }} records behind on {{ $labels.topic }}.

      - alert: AskanceBridgeDeadLetters
        expr: sum by (topic, rule) (increase(askance_bridge_dead_letters_total[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Records of {{ $labels.topic }} do not fit the rule {{ $labels.rule }}. Run `askance tail dead-letters --from-start`.
