# promtool test rules deploy/alerts_test.yml
#
# Each case reads ALERTS whole, so it also shows that nothing else fires. The
# clock starts at 0, with a sample a minute.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a healthy mirror is quiet
    interval: 1m
    input_series:
      - &up {series: 'syncd_database_up{instance="a"}', values: 1x400}
      - &quick_on {series: 'syncd_pass_interval_seconds{kind="quick"}', values: 60x400}
      - &full_on {series: 'syncd_pass_interval_seconds{kind="full"}', values: 3600x400}
      - {series: 'syncd_last_good_pass_timestamp_seconds{kind="quick"}', values: 1+60x400}
      - {series: 'syncd_last_good_pass_timestamp_seconds{kind="full"}', values: 1x64 3900x64 7800x64}
      - {series: syncd_failed_events, values: 0x400}
    promql_expr_test:
      - &never_fired
        expr: &fired count by (alertname, kind, cause) (max_over_time(ALERTS{alertstate="firing"}[1d]))
        eval_time: 190m

  - name: no replica answers
    interval: 1m
    input_series:
      - {series: syncd_database_up, values: 1x10 stale}
    promql_expr_test:
      - {expr: *fired, eval_time: 14m}
      - {expr: *fired, eval_time: 17m, exp_samples: [{labels: '{alertname="SyncdDown"}', value: 1}]}

  - name: a blip of Postgres is quiet, and an outage is not
    interval: 1m
    input_series:
      - {series: syncd_database_up, values: 1 0 1x7 0x10}
    promql_expr_test:
      - {expr: *fired, eval_time: 9m}
      - {expr: *fired, eval_time: 13m, exp_samples: [{labels: '{alertname="SyncdDatabaseDown"}', value: 1}]}

  - name: each kind of pass goes stale by its own interval, once for all replicas
    interval: 1m
    input_series:
      - *up
      - *quick_on
      - *full_on
      - {series: 'syncd_last_good_pass_timestamp_seconds{kind="quick",instance="a"}', values: 1x400}
      - {series: 'syncd_last_good_pass_timestamp_seconds{kind="quick",instance="b"}', values: 1x400}
      - {series: 'syncd_last_good_pass_timestamp_seconds{kind="full"}', values: 1x400}
    promql_expr_test:
      - {expr: *fired, eval_time: 14m}
      - expr: *fired
        eval_time: 125m
        exp_samples:
          - {labels: '{alertname="SyncdMirrorStale",kind="quick"}', value: 1}
      - expr: *fired
        eval_time: 135m
        exp_samples:
          - {labels: '{alertname="SyncdMirrorStale",kind="quick"}', value: 1}
          - {labels: '{alertname="SyncdMirrorStale",kind="full"}', value: 1}

  - name: a longer interval moves the limit
    interval: 1m
    input_series:
      - *up
      - {series: 'syncd_pass_interval_seconds{kind="full"}', values: 86400x400}
      - {series: 'syncd_last_good_pass_timestamp_seconds{kind="full"}', values: 1x400}
    promql_expr_test: [*never_fired]

  - name: passes that are off are not missed
    interval: 1m
    input_series:
      - *up
      - {series: 'syncd_pass_interval_seconds{kind="quick"}', values: 0x400}
      - {series: 'syncd_pass_interval_seconds{kind="full"}', values: 0x400}
      - {series: 'syncd_last_good_pass_timestamp_seconds{kind="quick"}', values: 1x400}
      - {series: 'syncd_last_good_pass_timestamp_seconds{kind="full"}', values: 0x400}
    promql_expr_test: [*never_fired]

  - name: the first pass has an hour
    interval: 1m
    input_series:
      - *up
      - *quick_on
      - *full_on
      - {series: 'syncd_last_good_pass_timestamp_seconds{kind="quick"}', values: 0x400}
      - {series: 'syncd_last_good_pass_timestamp_seconds{kind="full"}', values: 0x400}
    promql_expr_test:
      - {expr: *fired, eval_time: 55m}
      - {expr: *fired, eval_time: 190m, exp_samples: [{labels: '{alertname="SyncdMirrorNeverFilled"}', value: 1}]}

  - name: the retries of one event under a wrong secret are enough
    interval: 1m
    input_series:
      - *up
      - {series: 'syncd_events_total{outcome="applied"}', values: 0+1x10 10x60}
      - {series: 'syncd_webhook_refusals_total{cause="wrong_signature"}', values: 0x10 5 6 7 7 8x3 9x8 10x60}
    promql_expr_test:
      - {expr: *fired, eval_time: 15m}
      - expr: *fired
        eval_time: 30m
        exp_samples: [{labels: '{alertname="SyncdSignaturesRefused",cause="wrong_signature"}', value: 1}]

  - name: scanners and a stray wrong signature are quiet
    interval: 1m
    input_series:
      - *up
      - {series: 'syncd_webhook_refusals_total{cause="missing_signature"}', values: 0+50x400}
      - {series: 'syncd_webhook_refusals_total{cause="wrong_signature"}', values: 0x40 1x400}
    promql_expr_test: [*never_fired]

  - name: forgeries are quiet while signed events are stored
    interval: 1m
    input_series:
      - *up
      - {series: 'syncd_events_total{outcome="applied"}', values: 0+1x400}
      - {series: 'syncd_webhook_refusals_total{cause="wrong_signature"}', values: 0+50x400}
    promql_expr_test: [*never_fired]

  - name: a failed event waits
    interval: 1m
    input_series:
      - *up
      - {series: 'syncd_failed_events{instance="a"}', values: 0x9 1x20}
      - {series: 'syncd_failed_events{instance="b"}', values: 0x9 1x20}
    promql_expr_test:
      - {expr: *fired, eval_time: 12m}
      - {expr: *fired, eval_time: 16m, exp_samples: [{labels: '{alertname="SyncdFailedEvents"}', value: 1}]}

  - name: one backfill is not steady drift, even if it is resumed
    interval: 1m
    input_series:
      - *up
      - {series: 'syncd_drift_repaired_total{action="inserted"}', values: 0x4 60000x40 100000x400}
    promql_expr_test:
      - {expr: *fired, eval_time: 400m}

  - name: a repair in every hourly pass is steady drift, whichever replica runs it
    interval: 1m
    input_series:
      - *up
      - {series: 'syncd_drift_repaired_total{instance="a"}', values: 0x4 1x129 2x129 3x129}
      - {series: 'syncd_drift_repaired_total{instance="b"}', values: 0x69 1x129 2x129 3x69}
    promql_expr_test:
      - *never_fired
      - {expr: *fired, eval_time: 250m, exp_samples: [{labels: '{alertname="SyncdSteadyDrift"}', value: 1}]}
