# Alerts about offcourse itself. Alerts about trips come from "scorer notify".
# They assume one installation; with several, add its label to each sum, min and max.
groups:
  - name: offcourse
    rules:
      - alert: OffcourseNoScorer
        expr: absent(offcourse_fixes_total)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No scorer is running, so no trip is being watched.
          description: Fixes wait in Kafka and are scored once one starts.

      - alert: OffcourseBehind
        expr: max(offcourse_lag_seconds) > 60
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Alerts come {{ $value | humanizeDuration }} late.
          description: Start more scorers, up to one for each partition, or look in their logs for trouble with Kafka.

      - alert: OffcourseFeedStopped
        expr: min(offcourse_feed_idle_seconds) > 600
        labels: {severity: warning}
        annotations:
          summary: No fix has arrived for {{ $value | humanizeDuration }}.
          description: Check ingest and its source. If the fleet rests at night, mute this alert for those hours.

      - alert: OffcourseIngestFailing
        expr: sum(rate(offcourse_ingest_write_failures_total[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: ingest cannot write to Kafka.

      - alert: OffcourseInputUnusable
        expr: |
          sum(rate(offcourse_records_rejected_total[15m]))
            > 0.05 * (sum(rate(offcourse_records_rejected_total[15m])) + sum(rate(offcourse_fixes_total[15m])))
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Over 5% of the records cannot be read.
          description: The rejects topic holds each with its reason.

      - alert: OffcourseObjectsSplit
        expr: sum(increase(offcourse_split_objects_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: One object's fixes arrive on several partitions, which tears its trips apart.
          description: Key the points topic by object.

      - alert: OffcourseFixesLost
        # A scorer counts them as it starts, before its first scrape, so increase() would miss them.
        expr: offcourse_records_expired_total > 0 unless offcourse_records_expired_total offset 1h == offcourse_records_expired_total
        labels: {severity: warning}
        annotations:
          summary: Kafka deleted fixes before they were scored.
          description: Raise retention.ms on the points topic, so that it outlasts the longest outage.

      - alert: OffcourseTopicDeleted
        expr: sum by (topic) (increase(offcourse_topics_replaced_total[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: The topic {{ $labels.topic }} was deleted, and has been made again.
          description: The scorers' logs say what was lost.

      - alert: OffcourseTransactionsFailing
        expr: |
          sum(rate(offcourse_transactions_total{outcome!="committed"}[10m]))
            > 0.2 * sum(rate(offcourse_transactions_total[10m]))
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over a fifth of the transactions do not commit.
          description: Nothing is lost, but work is done twice. Look for scorers that restart, and for sick brokers.

      - alert: OffcourseNotCommitting
        expr: max(offcourse_uncommitted_seconds) > 30
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: A scorer has work, but has committed none of it for {{ $value | humanizeDuration }}.
          description: No alert gets out for those partitions, and none is lost. Read its log, and run "scorer doctor".

      - alert: OffcourseFewReplicas
        expr: min(offcourse_topic_replicas) < 3
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: A topic that holds state or alerts has fewer than 3 replicas.
          description: A broker's failure can lose them. "scorer doctor" names the topics.

      - alert: OffcourseRestoreStuck
        expr: sum(offcourse_partitions{state="restoring"}) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Partitions have been restoring for five minutes, and are not scored meanwhile.

      - alert: OffcourseStillLearning
        expr: max(offcourse_model_trips) == 0
        for: 1d
        labels: {severity: warning}
        annotations:
          summary: There is no model after a day, so nothing is judged.
          description: Too few trips have ended. Fit a model to history, and start the scorers with --model.

      - alert: OffcourseRefitsFailing
        expr: |
          sum(increase(offcourse_refits_total{outcome="failed"}[6h])) > 0
            unless sum(increase(offcourse_refits_total{outcome="published"}[6h])) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: Refits fail, so the model no longer follows the fleet.
          description: The last model stays in use. The trainer's log says why.

      # The floor of 20 trips keeps a small fleet's chance runs from firing it.
      - alert: OffcourseRegionUnjudged
        # As with lost fixes, the count may rise before the first scrape.
        expr: offcourse_parts_failed_total > 0 unless offcourse_parts_failed_total offset 1h == offcourse_parts_failed_total
        labels: {severity: critical}
        annotations:
          summary: A part of the model cannot be opened, so the trips of its region are not judged.
          description: The scorer's log says why. Pin an earlier model with "scorer models", or wait for a refit.

      - alert: OffcourseAlertRateHigh
        expr: |
          sum(increase(offcourse_trips_total{verdict="anomalous"}[6h])) > 20
            and sum(increase(offcourse_trips_total{verdict="anomalous"}[6h]))
              > 10 * max(offcourse_alert_rate_target_ratio) * sum(increase(offcourse_trips_total{verdict!="unjudged"}[6h]))
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: Ten times as many trips alert as --alert-rate allows for.
          description: Either the fleet has changed and the model has yet to follow, or the feed has.

      - alert: OffcourseReceiverDown
        expr: offcourse_notify_receiver_up == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The {{ $labels.receiver }} receiver takes no notices.
          description: They wait in Kafka until it does.

      - alert: OffcourseNoticesRefused
        expr: increase(offcourse_notify_refused_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: Notices were given up because the {{ $labels.receiver }} receiver calls them invalid.
          description: The log of "scorer notify" names each alert.
