{{- if .Values.networkPolicy.enabled }}
{{- $ours := dict "podSelector" (dict "matchLabels" (dict "app.kubernetes.io/name" "dime" "app.kubernetes.io/instance" .Release.Name)) }}
{{- $monitors := .Values.networkPolicy.monitors }}
{{- range $component, $ports := dict "registry" (list 7441 7440) "verifier" (list 7442 7443) "dns" (list) }}
{{- if (index $.Values $component).enabled }}
{{- $this := list $ $component }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
{{ include "dime.metadata" $this }}
spec:
  podSelector:
    matchLabels: {{- include "dime.selector" $this | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - from: {{ ternary (list) (append $monitors $ours) (empty $monitors) | toJson }}
      ports: [{port: 7450}]
    {{- range $ports }}
    - from: {{ toJson $.Values.networkPolicy.apiClients }}
      ports: [{port: {{ . }}}]
    {{- else }}
    - ports: [{port: 5300, protocol: UDP}, {port: 5300, protocol: TCP}]
    {{- end }}
{{- end }}
{{- end }}
{{- $bundled := dict }}
{{- if .Values.postgresql.bundled.enabled }}{{ $_ := set $bundled "postgresql" 5432 }}{{ end }}
{{- if include "dime.bundlesNats" . }}{{ $_ := set $bundled "nats" 4222 }}{{ end }}
{{- range $component, $port := $bundled }}
{{- $this := list $ $component }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
{{ include "dime.metadata" $this }}
spec:
  podSelector:
    matchLabels: {{- include "dime.selector" $this | nindent 6 }}
  policyTypes: [Ingress]
  ingress: [{from: [{{ toJson $ours }}], ports: [{port: {{ $port }}}]}]
{{- end }}
{{- end }}
