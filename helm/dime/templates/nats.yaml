{{- if include "dime.bundlesNats" . }}
{{- $this := list . "nats" }}
{{- $nats := .Values.nats }}
{{- $context := dict "Values" .Values "Chart" .Chart "image" $nats.bundled.image }}
apiVersion: v1
kind: ConfigMap
{{ include "dime.metadata" $this }}
data:
  nats.conf: |
    listen: "0.0.0.0:4222"
    authorization {token: $QUOTED_TOKEN}
    jetstream {store_dir: "/var/lib/dime"}
---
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
        - name: nats
          {{- include "dime.container" $context | nindent 10 }}
          command: [nats-server, --config=/etc/dime/nats.conf]
          env:
            - name: TOKEN
              valueFrom: {secretKeyRef: {name: {{ $nats.secret | quote }}, key: token}}
            # NATS would read one that begins with a digit as a number.
            - {name: QUOTED_TOKEN, value: '"$(TOKEN)"'}
          ports: [{name: nats, containerPort: 4222}]
          readinessProbe: {tcpSocket: {port: nats}, periodSeconds: 2}
          resources: {requests: {cpu: 100m, memory: 256Mi}}
          volumeMounts:
            - {name: config, mountPath: /etc/dime, readOnly: true}
            - {name: data, mountPath: /var/lib/dime}
      volumes: [{name: config, configMap: {name: {{ include "dime.name" $this }}}}]
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources: {requests: {storage: {{ $nats.bundled.size | quote }}}}
---
apiVersion: v1
kind: Service
{{ include "dime.metadata" $this }}
spec:
  selector: {{- include "dime.selector" $this | nindent 4 }}
  ports: [{name: nats, port: 4222, targetPort: nats}]
{{- end }}
