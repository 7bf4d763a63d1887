{{- if .Values.registry.enabled }}
{{- $this := list . "registry" }}
{{- $values := .Values.registry }}
{{- $isShared := eq $values.keys.accessMode "ReadWriteMany" }}
{{- if and (gt (max $values.replicas $values.maxReplicas) 1) (not $isShared) }}
{{- fail "several registry replicas must share their keys: set registry.keys.accessMode to ReadWriteMany" }}
{{- end }}
{{- $own := dict
      "listen" "0.0.0.0:7441"
      "rdap" "0.0.0.0:7440"
      "database" "application_name=dime-registry"
      "dns_ttl" $values.dnsTtl
      "key_dir" "/var/lib/dime/keys"
      "key_passphrase_file" "/etc/dime/keys/passphrase" }}
{{- $config := mergeOverwrite (include "dime.commonConfig" . | fromYaml) $own $values.config | toToml }}
apiVersion: v1
kind: ConfigMap
{{ include "dime.metadata" $this }}
data:
  registry.toml: |
    {{- $config | nindent 4 }}
---
apiVersion: v1
kind: PersistentVolumeClaim
{{ include "dime.metadata" $this }}
  # Losing it loses every issuing key.
  annotations: {helm.sh/resource-policy: keep}
spec:
  accessModes: [{{ $values.keys.accessMode }}]
  {{- with $values.keys.storageClass }}
  storageClassName: {{ . | quote }}
  {{- end }}
  resources: {requests: {storage: 1Gi}}
---
apiVersion: apps/v1
kind: Deployment
{{ include "dime.metadata" $this }}
spec:
  {{- if not $values.maxReplicas }}
  replicas: {{ $values.replicas }}
  {{- end }}
  strategy: {type: {{ ternary "RollingUpdate" "Recreate" $isShared }}}
  selector:
    matchLabels: {{- include "dime.selector" $this | nindent 6 }}
  template:
    metadata:
      labels: {{- include "dime.selector" $this | nindent 8 }}
      annotations: {checksum/config: {{ sha256sum $config | quote }}}
    spec:
      {{- include "dime.pod" . | nindent 6 }}
      enableServiceLinks: false
      containers:
        - name: registry
          {{- include "dime.container" . | nindent 10 }}
          command: [dime-registry, --config=/etc/dime/config/registry.toml]
          env: {{- include "dime.databaseEnv" (list . "" "") | nindent 12 }}
          ports:
            - {name: grpc, containerPort: 7441}
            - {name: rdap, containerPort: 7440}
            - {name: monitor, containerPort: 7450}
          {{- include "dime.probes" . | nindent 10 }}
          resources: {{ toJson $values.resources }}
          volumeMounts:
            {{- include "dime.commonMounts" . | nindent 12 }}
            - {name: passphrase, mountPath: /etc/dime/keys, readOnly: true}
            - {name: keys, mountPath: /var/lib/dime}
      volumes:
        {{- include "dime.commonVolumes" $this | nindent 8 }}
        - {name: passphrase, secret: {secretName: {{ $values.keys.passphraseSecret | quote }}, defaultMode: 288}}
        - {name: keys, persistentVolumeClaim: {claimName: {{ include "dime.name" $this }}}}
---
apiVersion: v1
kind: Service
{{ include "dime.metadata" $this }}
spec:
  type: {{ $values.serviceType }}
  selector: {{- include "dime.selector" $this | nindent 4 }}
  ports:
    - {name: grpc, port: 7441, targetPort: grpc}
    - {name: rdap, port: 443, targetPort: rdap}
{{- end }}
