{{- range $component := list "registry" "dns" "verifier" }}
{{- $values := index $.Values $component }}
{{- $this := list $ $component }}
{{- if and $values.enabled (gt (max $values.replicas $values.maxReplicas) 1) }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
{{ include "dime.metadata" $this }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {{- include "dime.selector" $this | nindent 6 }}
{{- end }}
{{- if and $values.enabled $values.maxReplicas }}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
{{ include "dime.metadata" $this }}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: {{ include "dime.name" $this }}}
  minReplicas: {{ $values.replicas }}
  maxReplicas: {{ max $values.replicas $values.maxReplicas }}
  metrics:
    - type: Resource
      resource: {name: cpu, target: {type: Utilization, averageUtilization: 70}}
{{- end }}
{{- end }}
