# Prometheus rules. Each alert has a section of its name in docs/runbook.md. They expect the job name "tollgate".
groups:
  - name: tollgate-requests
    rules:
      - alert: TollgateProcessDown
        expr: up{job="tollgate"} == 0
        for: 3m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} does not answer scrapes.'
          runbook: docs/runbook.md#tollgateprocessdown
      - alert: TollgateNoGateway
        expr: absent(tollgate_degraded)
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No gateway is reporting.
          runbook: docs/runbook.md#tollgatenogateway
      - alert: TollgateCannotDecide
        expr: >-
          sum by (namespace) (rate(tollgate_requests_total{verdict="snapshot_unavailable"}[5m]))
          / sum by (namespace) (rate(tollgate_requests_total[5m])) > 0.01
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: '{{ $value | humanizePercentage }} of requests get 503, as their keys cannot be checked.'
          runbook: docs/runbook.md#tollgatecannotdecide
      - alert: TollgateRouteFailing
        expr: >-
          sum by (namespace, route) (rate(tollgate_requests_total{verdict=~"admitted|public|upstream_.*", status="5xx"}[5m]))
          / sum by (namespace, route) (rate(tollgate_requests_total[5m])) > 0.05
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: '{{ $value | humanizePercentage }} of calls to {{ $labels.route }} fail at the upstream.'
          runbook: docs/runbook.md#tollgateroutefailing
      - alert: TollgateRouteSlow
        expr: >-
          histogram_quantile(0.99, sum by (namespace, route, le) (rate(tollgate_request_duration_seconds_bucket[5m]))) > 5
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: 'One call in a hundred to {{ $labels.route }} takes over {{ $value | humanizeDuration }}.'
          runbook: docs/runbook.md#tollgaterouteslow
      - alert: TollgateUsageUnreadable
        expr: sum by (namespace, route, meter) (increase(tollgate_unreadable_usage_total[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: 'Responses on {{ $labels.route }} lack {{ $labels.meter }}, which is estimated or not charged.'
          runbook: docs/runbook.md#tollgateusageunreadable
      - alert: TollgateSaturated
        expr: rate(tollgate_event_loop_busy_seconds_total[5m]) > 0.9
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} is using all of its core.'
          runbook: docs/runbook.md#tollgatesaturated

  - name: tollgate-stores
    rules:
      - alert: TollgateDegraded
        expr: max by (namespace) (tollgate_degraded) == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: A gateway is deciding without Redis.
          runbook: docs/runbook.md#tollgatedegraded
      - alert: TollgateInvalidationsStuck
        expr: max by (namespace, schema) (tollgate_invalidation_oldest_seconds) > 30
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: 'The {{ $labels.schema }} service cannot tell Redis of revocations and other changes.'
          runbook: docs/runbook.md#tollgateinvalidationsstuck
      - alert: TollgatePostgresDown
        expr: min by (namespace, schema) (tollgate_postgres_up) == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: 'The {{ $labels.schema }} service gets no answer from PostgreSQL.'
          runbook: docs/runbook.md#tollgatepostgresdown
      - alert: TollgateStoreDisconnected
        expr: min by (namespace, store) (tollgate_connected) == 0
        for: 3m
        labels: { severity: warning }
        annotations:
          summary: 'A process has lost {{ $labels.store }}.'
          runbook: docs/runbook.md#tollgatestoredisconnected
      - alert: TollgateTableGrowing
        expr: >-
          max by (namespace, schema, table) (tollgate_table_bytes)
          - max by (namespace, schema, table) (tollgate_table_bytes offset 1d) > 2e9
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.schema }}.{{ $labels.table }} grew by {{ $value | humanize }}B in a day.'
          runbook: docs/runbook.md#tollgatetablegrowing

  - name: tollgate-backlogs
    rules:
      - alert: TollgateOutboxStuck
        expr: max by (namespace, schema) (tollgate_outbox_oldest_seconds) > 120
        for: 3m
        labels: { severity: warning }
        annotations:
          summary: 'Events of {{ $labels.schema }} have waited {{ $value | humanizeDuration }} to be published.'
          runbook: docs/runbook.md#tollgateoutboxstuck
      - alert: TollgateConsumerBehind
        expr: min by (namespace, consumer) (min_over_time(tollgate_consumer_pending_events[5m])) > 500
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.consumer }} is {{ $value }} events behind.'
          runbook: docs/runbook.md#tollgateconsumerbehind
      - alert: TollgateDeadLetters
        expr: max by (namespace, schema) (tollgate_dead_letters) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.schema }} has given up on {{ $value }} events.'
          runbook: docs/runbook.md#tollgatedeadletters
      - alert: TollgateMailFailing
        expr: max by (namespace) (tollgate_mail_waiting{state="dead"}) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $value }} mails could not be sent.'
          runbook: docs/runbook.md#tollgatemailfailing
      - alert: TollgateWebhooksFailing
        expr: >-
          sum by (namespace) (rate(tollgate_webhook_attempts_total{status="succeeded"}[30m])) == 0
          and sum by (namespace) (increase(tollgate_webhook_attempts_total[30m])) > 50
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: No webhook has been delivered for half an hour, in spite of many attempts.
          runbook: docs/runbook.md#tollgatewebhooksfailing
      - alert: TollgateWebhooksLate
        expr: histogram_quantile(0.5, sum by (namespace, le) (rate(tollgate_webhook_queue_seconds_bucket[10m]))) > 30
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: 'Half of all webhooks wait over {{ $value | humanizeDuration }} for their turn.'
          runbook: docs/runbook.md#tollgatewebhookslate
      - alert: TollgateStripeEventsStuck
        expr: max by (namespace) (tollgate_stripe_oldest_pending_seconds) > 600
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: 'An event from Stripe has waited {{ $value | humanizeDuration }}. Payments may not be restoring access.'
          runbook: docs/runbook.md#tollgatestripeeventsstuck
      - alert: TollgateStripeNeedsAttention
        expr: >-
          max by (namespace) (tollgate_stripe_events{status="attention"}) > 0
          or max by (namespace) (tollgate_stripe_customers_failing) > 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: Something from Stripe could not be applied without an operator.
          runbook: docs/runbook.md#tollgatestripeneedsattention
