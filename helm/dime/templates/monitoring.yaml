{{- $urls := list }}
{{- range $component := list "registry" "dns" "verifier" }}
{{- if (index $.Values $component).enabled }}
{{- $this := list $ (print $component "-monitor") }}
{{- $urls = append $urls (printf "http://%s:7450/readyz" (include "dime.name" $this)) }}
---
# Apart from the main Service, so that a load balancer never exposes this plain port.
apiVersion: v1
kind: Service
{{ include "dime.metadata" $this }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {{- include "dime.selector" (list $ $component) | nindent 4 }}
  ports: [{name: monitor, port: 7450, targetPort: monitor}]
{{- if $.Values.serviceMonitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
{{ include "dime.metadata" $this }}
    {{- with $.Values.serviceMonitor.labels }}{{ toYaml . | nindent 4 }}{{ end }}
spec:
  selector:
    matchLabels: {{- include "dime.selector" $this | nindent 6 }}
  endpoints: [{port: monitor}]
{{- end }}
{{- end }}
{{- end }}
---
apiVersion: v1
kind: Pod
{{ include "dime.metadata" (list . "test") }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  {{- include "dime.pod" . | nindent 2 }}
  restartPolicy: Never
  containers:
    - name: ready
      {{- include "dime.container" . | nindent 6 }}
      command: {{ concat (list "curl" "--fail" "--fail-early" "--no-progress-meter" "--max-time" "10") $urls | toJson }}
      resources: {requests: {cpu: 10m, memory: 16Mi}}
