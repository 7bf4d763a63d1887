{{- /*
Before an upgrade replaces anything, each part checks its new settings, and later migrates its
schema. A failure stops the upgrade while the old pods still run. At the first install the servers
migrate by themselves, since a bundled database would not be there yet.
*/}}
{{- $jobs := .Values.jobs | default dict }}
{{- range $part := include "dime.parts" . | fromJsonArray }}
{{- $values := index $.Values $part }}
{{- $weights := dict }}
{{- if dig "checkConfig" true $jobs }}{{ $_ := set $weights "check" -20 }}{{ end }}
{{- /* The registry's comes last, since after it the old registry and DNS could not start again. */}}
{{- if and (ne $part "dns") (include "dime.role" (list $ $part)) }}
{{- $_ := set $weights "migration" (eq $part "registry" | ternary 10 0) }}
{{- end }}
{{- if $weights }}
---
apiVersion: v1
kind: ConfigMap
{{ include "dime.metadata" (list $ (print $part "-next") (dict "annotations" (include "dime.hook" (list "pre-upgrade" -40) | fromYaml))) }}
data:
  {{- include "dime.configFiles" (list $ $part) | nindent 2 }}
  {{- if eq $part "verifier" }}
  anchors: {{ toJson $values.anchors }}
  {{- end }}
  {{- with $.Values.peers }}
  peers.toml: {{ toJson . }}
  {{- end }}
{{- end }}
{{- /* A Job runs where its part may run, but takes no place that the part's own pods compete for. */}}
{{- $own := set (omit $values "affinity" "resources") "affinity" (pick ($values.affinity | default dict) "nodeAffinity") }}
{{- $_ := set $own "resources" (merge (deepCopy ($jobs.resources | default dict)) (dict "requests" (dict "cpu" "50m" "memory" "64Mi"))) }}
{{- range $job, $weight := $weights }}
{{- $pod := dict "root" $ "component" $part "values" $own "job" $job }}
---
apiVersion: batch/v1
kind: Job
{{ include "dime.metadata" (list $ $job (dict "name" (include "dime.name" (list $ (print $part "-" $job))) "annotations" (include "dime.hook" (list "pre-upgrade" $weight) | fromYaml))) }}
spec:
  # A check is not repeated, because a wrong PIN would then lock an HSM.
  backoffLimit: {{ eq $job "check" | ternary 0 3 }}
  # This removes it if Helm was interrupted.
  ttlSecondsAfterFinished: 600
  template:
    {{- include "dime.podMetadata" (dict "root" $ "component" $job "values" $jobs) | nindent 4 }}
    spec:
      {{- include "dime.serverPod" $pod | nindent 6 }}
      restartPolicy: Never
      containers:
        - name: {{ $job }}
          {{- include "dime.serverContainer" $pod | nindent 10 }}
{{- end }}
{{- end }}
