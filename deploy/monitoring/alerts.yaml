# Prometheus rules. Scrape the servers' --monitor ports in jobs whose names contain "dime".
groups:
  - name: dime
    rules:
      - alert: DimeDown
        expr: up{job=~".*dime.*"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped."
          action: Read its log. A server that cannot start says why in its last line.
      - alert: DimeDatabaseDown
        expr: dime_dependency_up{dependency="database"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot reach PostgreSQL, or its disk is full."
          action: >-
            Bring PostgreSQL back, or give it room. Until then revocations do not reach verifiers,
            and a verifier's history waits in NATS or in memory. While it is away, DNS answers SERVFAIL.
      - alert: DimeClockInDoubt
        expr: dime_dependency_up{dependency="clock"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The clock of {{ $labels.instance }} has jumped, or differs from its database's."
          action: Its /readyz has the cause. Follow "A wrong clock" in docs/guides/runbooks.md.
      - alert: DimeKeysDown
        expr: dime_dependency_up{dependency="keys"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot use its PKCS#11 token, so it cannot issue or revoke."
          action: Its /readyz has the cause. After a refused PIN, correct the PIN file and restart it.
      - alert: DimeIdentityProviderDown
        expr: dime_dependency_up{dependency="identity_provider"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot fetch the keys of an identity provider."
          action: >-
            Its log has the cause. The keys that it last fetched work for a day. After that, or after
            a restart, nobody who signs in with that provider is let in.
      - alert: DimeNatsDown
        expr: dime_dependency_up{dependency="nats"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot use JetStream, so it takes no frames."
          action: Bring back most of the NATS nodes, and check their disks. Its log has the cause.
      - alert: DimePartitionBehind
        expr: dime_partition_lag_seconds > 15
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is behind its streams, and gives no verdicts from them."
          action: If its cores are busy, add replicas. If not, compare its clock with NATS's.
      - alert: DimeCallsFailing
        expr: increase(dime_calls_total{code="INTERNAL"}[10m]) > 0 or
          (dime_calls_total{code="INTERNAL"} unless dime_calls_total offset 10m)
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.method }} is failing on {{ $labels.instance }}."
          action: Find the lines of level error in its log. For a registry, run `dime doctor`.
      - alert: DimeDnsBackendFailing
        expr: rate(dime_dns_backend_failures_total[5m]) > 0
        for: 6m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} leaves PowerDNS without answers."
          action: Its log has the cause. Check the database, its replication and the DNS role's grants.
      - alert: DimeDnsUpdatesFailing
        expr: rate(dime_dns_update_failures_total[5m]) > 0
        for: 6m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot update a zone's primary, so revocations wait."
          action: "`dime doctor` names the zone and the cause."
      - alert: DimeDnsUpdatesStopped
        expr: dime_dns_update_silence_seconds > 300
        labels: {severity: critical}
        annotations:
          summary: No registry keeps a published zone current, so its revocations wait.
          action: Check that every registry has the --dns-update file. `dime doctor` names the zone.
      - alert: DimeHistoryLost
        expr: increase(dime_history_lost_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has dropped frames of the history."
          action: Its log names the cause, which may be a slow database, a full backlog, a crash or a loss in NATS.
      - alert: DimeAuthorityEndsSoon
        expr: dime_authority_expiry_timestamp_seconds - time() < 90 * 86400 or
          dime_ending_soon{kind="authority"} > 0
        labels: {severity: warning}
        annotations:
          summary: An authority's key ends within 90 days, and cuts new registrations short.
          action: "`dime doctor` names it. Run `dime authority roll-key`."
      - alert: DimeRegistrationsEndSoon
        expr: dime_ending_soon{kind="registration"} > 0
        labels: {severity: info}
        annotations:
          summary: "{{ $value }} registrations end within 14 days, and their aircraft will then fail."
          action: Tell their owners, or run `dime registration renew --expires-within 14d`.
      - alert: DimeTokensEndSoon
        expr: dime_ending_soon{kind="access_token"} > 0 or dime_credentials_ending_soon > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} tokens of {{ $labels.instance }} end within 14 days."
          action: >-
            Find them with `dime access-token list`, or in its credentials file. Give their holders
            new ones, and revoke the old.
      - alert: DimeIssuerRevoked
        expr: dime_issuer_revoked_registrations > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} registrations fail because a key above them is revoked."
          action: >-
            Run `dime registration renew --state issuer-revoked --out DIRECTORY`, and load the new
            Links into the aircraft.
      - alert: DimeNoAnchors
        expr: dime_anchors == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has no trust anchor, so nothing can be Verified."
          action: Put the root's certificate into its --anchors file.
      - alert: DimeStatusListOld
        expr: dime_status_list_age_seconds{source="url"} > 300 or dime_status_list_age_seconds > 86400
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has no recent status list of the peer '{{ $labels.peer }}'."
          action: >-
            Its log says why the trust bundle was not read or was refused. If that is a file, save a new
            one. Until then, it learns of that peer's revocations only from DNS.
      - alert: DimeRevocationNotChecked
        expr: >-
          sum without (outcome) (rate(dime_dns_lookups_total{outcome="unavailable"}[5m]))
          > 0.5 * sum without (outcome) (rate(dime_dns_lookups_total[5m]))
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Most look-ups of {{ $labels.instance }} fail, so a revoked aircraft may be Verified.
          action: Run `dime lookup` for a known DET with the same --dns and --dns-trust-anchor.
      - alert: DimeFramesUntimely
        expr: >-
          sum without (result) (rate(dime_frames_total{result="untimely"}[5m]))
          > 0.05 * sum without (result) (rate(dime_frames_total[5m]))
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} refuses frames as not live."
          action: >-
            `dime receivers` shows whose. Mend that clock. If it is all of them, the verifier's
            clock is wrong, or it is too slow for its traffic.
      - alert: DimeReceiverInTrouble
        expr: sum without (instance, pod) (dime_receivers{health!="ok"}) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Some receivers are not healthy: {{ $labels.health }}."
          action: >-
            `dime receivers` shows which. Look at its power, its network, its clock and its position.
      - alert: DimeNoReceiver
        expr: >-
          sum without (instance, pod) (dime_receivers{health="ok"}) == 0
          and max_over_time(sum without (instance, pod) (dime_receivers{health="ok"})[1d:1m]) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No receiver is healthy, so an empty map means nothing.
          action: Run `dime receivers`, and look at the network between them and the verifier.
      - alert: DimeSendersEvicted
        expr: rate(dime_evicted_senders_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} drops unproven senders to stay within its memory."
          action: >-
            This is usually a flood of made-up addresses, and proven aircraft are safe from it.
            Find its receiver with `dime receivers`, or raise max_unproven_mib.
