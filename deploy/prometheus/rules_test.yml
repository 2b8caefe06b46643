# Run with: promtool test rules deploy/prometheus/rules_test.yml
rule_files: [rules.yml]
evaluation_interval: 1m

tests:
  - name: a healthy installation is quiet
    interval: 1m
    input_series:
      - {series: offcourse_fixes_total, values: 0+600x60}
      - {series: 'offcourse_records_rejected_total{reason="bad_time"}', values: 0+1x60}
      - {series: offcourse_parts_failed_total, values: 0x60}
      - {series: offcourse_records_expired_total, values: 7x60} # lost over an hour ago
      - {series: 'offcourse_topics_replaced_total{topic="offcourse.state"}', values: 0x60}
      - {series: offcourse_lag_seconds, values: 0.2x60}
      - {series: offcourse_uncommitted_seconds, values: 0.05x60}
      - {series: 'offcourse_topic_replicas{topic="offcourse.state"}', values: 3x60}
      - {series: offcourse_feed_idle_seconds, values: 0x60}
      - {series: offcourse_model_trips, values: 500x60}
      - {series: offcourse_alert_rate_target_ratio, values: 0.01x60}
      - {series: 'offcourse_trips_total{verdict="normal"}', values: 0+98x60}
      - {series: 'offcourse_trips_total{verdict="anomalous"}', values: 0+2x60}
      - {series: 'offcourse_transactions_total{outcome="committed"}', values: 0+600x60}
      - {series: 'offcourse_transactions_total{outcome="aborted"}', values: 0+1x60}
      - {series: 'offcourse_refits_total{outcome="published"}', values: 0+1x60}
      - {series: 'offcourse_refits_total{outcome="failed"}', values: 0+1x60}
      - {series: 'offcourse_notify_receiver_up{receiver="slack"}', values: 1x60}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 1h, exp_samples: []}

  - name: each kind of trouble fires its rule
    interval: 1m
    input_series:
      - {series: offcourse_fixes_total, values: 0x60}
      - {series: 'offcourse_records_rejected_total{reason="bad_time"}', values: 0+100x60}
      - {series: offcourse_split_objects_total, values: 0+1x60}
      - {series: offcourse_parts_failed_total, values: _x30 1x30}
      - {series: offcourse_records_expired_total, values: _x30 7x30}
      - {series: 'offcourse_topics_replaced_total{topic="offcourse.state"}', values: 0x30 1x30}
      - {series: offcourse_ingest_write_failures_total, values: 0+1x60}
      - {series: offcourse_lag_seconds, values: 0+60x60}
      - {series: offcourse_uncommitted_seconds, values: 0+60x60}
      - {series: 'offcourse_topic_replicas{topic="offcourse.state"}', values: 2x60}
      - {series: offcourse_feed_idle_seconds, values: 0+60x60}
      - {series: 'offcourse_partitions{state="restoring"}', values: 2x60}
      - {series: offcourse_alert_rate_target_ratio, values: 0.01x60}
      - {series: 'offcourse_trips_total{verdict="normal"}', values: 0+70x60}
      - {series: 'offcourse_trips_total{verdict="anomalous"}', values: 0+30x60}
      - {series: 'offcourse_transactions_total{outcome="aborted"}', values: 0+10x60}
      - {series: 'offcourse_refits_total{outcome="failed"}', values: 0+1x60}
      - {series: 'offcourse_notify_receiver_up{receiver="slack"}', values: 0x60}
      - {series: 'offcourse_notify_refused_total{receiver="slack"}', values: 0+1x60}
    promql_expr_test:
      - expr: count(ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples: [{value: 16}] # all but the two below

  - name: no scorer
    promql_expr_test:
      - expr: count(ALERTS{alertname="OffcourseNoScorer", alertstate="firing"})
        eval_time: 5m
        exp_samples: [{value: 1}]

  - name: no model after a day
    interval: 1m
    input_series:
      - {series: offcourse_model_trips, values: 0x1500}
    promql_expr_test:
      - expr: count(ALERTS{alertname="OffcourseStillLearning", alertstate="firing"})
        eval_time: 25h
        exp_samples: [{value: 1}]
