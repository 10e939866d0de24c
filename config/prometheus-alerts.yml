# Alert rules for the figures at the page's /metrics. See docs/recipes/monitoring.md.
groups:
  - name: gardener
    rules:
      - alert: GardenerOffline
        expr: gardener_up == 0
        for: 10m
        annotations:
          summary: "{{ $labels.robot }} is offline. It may still be cutting, and cannot hear stop"
      - alert: GardenerNeedsYou
        expr: gardener_problems > 0
        for: 10m
        annotations:
          summary: "{{ $labels.robot }} has a problem of the kind {{ $labels.kind }}"
      - alert: GardenerLosingDays
        expr: gardener_missed_cuts >= 3 unless on (robot) gardener_holds{kind="pause"}
        annotations:
          summary: "{{ $labels.robot }} has lost {{ $value }} days running"
      - alert: GardenerUnwatched
        expr: absent(gardener_broker_up == 1)
        for: 10m
        annotations:
          summary: The page's server or the broker is down, so no robot is being watched
