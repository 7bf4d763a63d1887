{{- if .Values.postgresql.bundled.enabled }}
{{- $this := list . "postgresql" }}
{{- $db := .Values.postgresql }}
{{- $context := dict "Values" .Values "Chart" .Chart "user" 999 "image" $db.bundled.image }}
apiVersion: apps/v1
kind: StatefulSet
{{ include "dime.metadata" $this }}
spec:
  serviceName: {{ include "dime.name" $this }}
  selector:
    matchLabels: {{- include "dime.selector" $this | nindent 6 }}
  template:
    metadata:
      labels: {{- include "dime.selector" $this | nindent 8 }}
    spec:
      {{- include "dime.pod" $context | nindent 6 }}
      containers:
        - name: postgresql
          {{- include "dime.container" $context | nindent 10 }}
          env:
            - {name: PGDATA, value: /var/lib/postgresql/data/cluster}
            - {name: POSTGRES_DB, value: {{ $db.database | quote }}}
            - {name: POSTGRES_USER, value: {{ $db.user | quote }}}
            - name: POSTGRES_PASSWORD
              valueFrom: {secretKeyRef: {name: {{ $db.passwordSecret | quote }}, key: password}}
          ports: [{name: postgresql, containerPort: 5432}]
          readinessProbe: {exec: {command: [pg_isready, -h, 127.0.0.1]}, periodSeconds: 2}
          resources: {requests: {cpu: 100m, memory: 256Mi}}
          volumeMounts:
            - {name: data, mountPath: /var/lib/postgresql/data}
            - {name: scratch, mountPath: /run/postgresql}
            - {name: scratch, mountPath: /tmp}
      volumes: [{name: scratch, emptyDir: {}}]
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources: {requests: {storage: {{ $db.bundled.size | quote }}}}
---
apiVersion: v1
kind: Service
{{ include "dime.metadata" $this }}
spec:
  clusterIP: None
  selector: {{- include "dime.selector" $this | nindent 4 }}
  ports: [{name: postgresql, port: 5432}]
{{- end }}
