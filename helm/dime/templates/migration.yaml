{{- $programs := list }}
{{- if .Values.registry.enabled }}{{ $programs = append $programs "dime-registry" }}{{ end }}
{{- if and .Values.verifier.enabled .Values.verifier.history }}{{ $programs = append $programs "dime-verifier" }}{{ end }}
{{- if $programs }}
{{- $this := list . "migration" }}
apiVersion: batch/v1
kind: Job
{{ include "dime.metadata" $this }}
  # A migration that fails then stops the upgrade while the old pods still run. At the first
  # install the servers migrate by themselves, since a bundled database would not be there yet.
  annotations:
    helm.sh/hook: pre-upgrade
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  backoffLimit: 3
  template:
    metadata:
      labels: {{- include "dime.selector" $this | nindent 8 }}
    spec:
      {{- include "dime.pod" . | nindent 6 }}
      restartPolicy: Never
      containers:
        {{- range $programs }}
        - name: {{ . }}
          {{- include "dime.container" $ | nindent 10 }}
          command: [{{ . }}, --migrate-only, --database=application_name=dime-migration]
          env: {{- include "dime.databaseEnv" (list $ "" "") | nindent 12 }}
          resources: {requests: {cpu: 50m, memory: 64Mi}}
          volumeMounts: [{name: postgresql, mountPath: /etc/dime/postgresql, readOnly: true}]
        {{- end }}
      volumes: {{- include "dime.databaseVolume" . | nindent 8 }}
{{- end }}
