# Prometheus rules for syncd. docs/operating.md says what to do about each.
# The replicas of one mirror are taken to share their job and namespace labels.
groups:
  - name: syncd
    rules:
      # Without this one, the others would go quiet just when syncd is gone.
      - alert: SyncdDown
        expr: absent(syncd_database_up)
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: No replica of syncd answers Prometheus.

      - alert: SyncdDatabaseDown
        expr: syncd_database_up == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: syncd cannot read from Postgres. Its log has the cause.

      # As in `syncd status`: five quick intervals, or two full ones. An interval
      # of 0 means that the pass is off, and a time of 0 that none has finished.
      - alert: SyncdMirrorStale
        expr: |
          time() - max by (job, namespace, kind) (syncd_last_good_pass_timestamp_seconds > 0)
          > max by (job, namespace, kind) (
              5 * syncd_pass_interval_seconds{kind="quick"} > 0
              or 2 * syncd_pass_interval_seconds{kind="full"} > 0
            )
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: A good {{ $labels.kind }} pass is overdue, so drift may go unrepaired. Run `syncd status`.

      # An hour is enough for a million subscriptions at the default rate limit.
      - alert: SyncdMirrorNeverFilled
        expr: |
          count by (job, namespace) (
            syncd_last_good_pass_timestamp_seconds == 0 and syncd_pass_interval_seconds > 0
          )
        for: 1h
        labels:
          severity: critical
        annotations:
          summary: The first pass has not finished. Run `syncd status`.

      # Anyone can send a wrong signature, so a stray one does not count, and nor
      # do any while signed events are being stored. Polar tries ten times.
      - alert: SyncdSignaturesRefused
        expr: |
          sum by (job, namespace, cause) (
            increase(syncd_webhook_refusals_total{cause=~"wrong_signature|timestamp|no_secret"}[30m])
          ) > 3
          unless on (job, namespace) increase(syncd_events_total[10m]) > 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: Webhooks are refused ({{ $labels.cause }}) and none is stored. Run `syncd doctor`.

      - alert: SyncdFailedEvents
        expr: max by (job, namespace) (syncd_failed_events) > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: Events could not be stored. See `syncd events list --failed`.

      # One pass, however large, keeps this true for 90 minutes only. The window
      # is that long to bridge the gap between two hourly passes.
      - alert: SyncdSteadyDrift
        expr: sum by (job, namespace) (increase(syncd_drift_repaired_total[90m])) > 0
        for: 4h
        labels:
          severity: warning
        annotations:
          summary: Passes keep repairing drift, so events are going missing. Run `syncd doctor`.
