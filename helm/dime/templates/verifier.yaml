{{- if .Values.verifier.enabled }}
{{- $this := list . "verifier" }}
{{- $values := .Values.verifier }}
{{- $own := dict "listen" "0.0.0.0:7442" "http" "0.0.0.0:7443" "anchors" "/etc/dime/config/anchors" }}
{{- if $values.history }}{{ $_ := set $own "database" "application_name=dime-verifier" }}{{ end }}
{{- if $values.dnsTrustAnchor }}{{ $_ := set $own "dns_trust_anchor" "/etc/dime/config/apex.ds" }}{{ end }}
{{- $nats := include "dime.natsConfig" . | fromYaml }}
{{- if and (gt (max $values.replicas $values.maxReplicas) 1) (not $nats) }}
{{- fail "several verifier replicas need NATS: set nats.servers, or nats.bundled.enabled for a trial" }}
{{- end }}
{{- if $nats }}{{ $_ := set $own "partitions" ($values.partitions | default 16 | int) }}{{ end }}
{{- $config := mergeOverwrite (include "dime.commonConfig" . | fromYaml) $own $nats $values.config | toToml }}
apiVersion: v1
kind: ConfigMap
{{ include "dime.metadata" $this }}
data:
  verifier.toml: |
    {{- $config | nindent 4 }}
  anchors: {{ toJson $values.anchors }}
  apex.ds: {{ toJson $values.dnsTrustAnchor }}
---
apiVersion: apps/v1
kind: Deployment
{{ include "dime.metadata" $this }}
spec:
  {{- if not $values.maxReplicas }}
  replicas: {{ $values.replicas | default 1 }}
  {{- end }}
  # Without NATS, two at once would each hear only some of a sender's pages.
  strategy: {type: {{ empty $nats | ternary "Recreate" "RollingUpdate" }}}
  selector:
    matchLabels: {{- include "dime.selector" $this | nindent 6 }}
  template:
    metadata:
      labels: {{- include "dime.selector" $this | nindent 8 }}
      # Anchors are left out, since they reload without a restart.
      annotations: {checksum/config: {{ print $config $values.dnsTrustAnchor | sha256sum | quote }}}
    spec:
      {{- include "dime.pod" . | nindent 6 }}
      terminationGracePeriodSeconds: 60
      {{- include "dime.spread" $this | nindent 6 }}
      containers:
        - name: verifier
          {{- include "dime.container" . | nindent 10 }}
          command:
            - dime-verifier
            - --config=/etc/dime/config/verifier.toml
            {{- if $values.dnsServer }}
            - {{ print "--dns=" $values.dnsServer | quote }}
            {{- else if .Values.dns.enabled }}
            {{- $service := include "dime.name" (list . "dns") | upper | replace "-" "_" }}
            - --dns=[$({{ $service }}_SERVICE_HOST)]:$({{ $service }}_SERVICE_PORT)
            {{- end }}
          {{- if $values.history }}
          env: {{- include "dime.databaseEnv" (list . "" "") | nindent 12 }}
          {{- end }}
          ports:
            - {name: grpc, containerPort: 7442}
            - {name: https, containerPort: 7443}
            - {name: monitor, containerPort: 7450}
          {{- include "dime.probes" . | nindent 10 }}
          resources: {{ toJson $values.resources }}
          volumeMounts:
            {{- include "dime.commonMounts" . | nindent 12 }}
            {{- $usesSecret := contains "/etc/dime/nats/" $config }}
            {{- if $usesSecret }}
            - {name: nats, mountPath: /etc/dime/nats, readOnly: true}
            {{- end }}
      volumes:
        {{- include "dime.commonVolumes" $this | nindent 8 }}
        {{- if $usesSecret }}
        - {name: nats, secret: {secretName: {{ .Values.nats.secret | quote }}, defaultMode: 288}}
        {{- end }}
---
apiVersion: v1
kind: Service
{{ include "dime.metadata" $this }}
spec:
  type: {{ $values.serviceType }}
  selector: {{- include "dime.selector" $this | nindent 4 }}
  ports:
    - {name: grpc, port: 7442, targetPort: grpc}
    - {name: https, port: 443, targetPort: https}
{{- end }}
