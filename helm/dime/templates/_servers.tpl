{{/*
What the registry, the DNS backend and the verifier share. These templates take a dictionary of
`root`, `component` (the part), `values` (its section), and `job`, which is empty in the Deployment,
and else "check" or "migration". So a Job runs the program just as the Deployment will.
*/}}

{{/* This gives each volume of the program by name, with its `path`. */}}
{{- define "dime.volumes" -}}
{{- $root := .root }}
{{- $all := $root.Values }}
{{- $this := list $root .component }}
{{- $files := include "dime.configFiles" $this }}
config:
  path: /etc/dime/config
  projected:
    sources:
      {{- if .job }}
      - configMap: {name: {{ include "dime.name" (list $root (print .component "-next")) }}}
      {{- else }}
      - configMap: {name: {{ include "dime.nameByContent" (append $this $files) }}}
      {{- if eq .component "verifier" }}
      - configMap: {name: {{ include "dime.name" (list $root "anchors") }}}
      {{- end }}
      {{- if and $all.peers (ne .component "dns") }}
      - configMap: {name: {{ include "dime.name" (list $root "peers") }}}
      {{- end }}
      {{- end }}
postgresql:
  path: /etc/dime/postgresql
  {{- include "dime.databaseVolume" $root | nindent 2 }}
{{- if and (ne .component "dns") (ne .job "migration") }}
credentials:
  path: /etc/dime/credentials
  secret:
    secretName: {{ $all.credentialsSecret | quote }}
    defaultMode: 288
    {{- if ($all.trial).enabled }}
    # The trial's token is in this Secret too, and the servers need only its hash.
    items: [{key: credentials.toml, path: credentials.toml}]
    {{- end }}
tls: {path: /etc/dime/tls, secret: {secretName: {{ $all.tls.secret | quote }}, defaultMode: 288}}
{{- if and (eq .component "registry") (include "dime.hasKeyFiles" $root) }}
passphrase: {path: /etc/dime/keys, secret: {secretName: {{ .values.keys.passphraseSecret | quote }}, defaultMode: 288}}
{{- if not .job }}
keys:
  path: /var/lib/dime
  persistentVolumeClaim: {claimName: {{ .values.keys.existingClaim | default (include "dime.name" $this) | quote }}}
{{- end }}
{{- end }}
{{- if and (eq .component "verifier") (contains "/etc/dime/nats/" $files) }}
nats: {path: /etc/dime/nats, secret: {secretName: {{ $all.nats.secret | quote }}, defaultMode: 288}}
{{- end }}
{{- end }}
{{- if and (contains "/etc/dime/trial/" $files) (not .job) }}
trial: {path: /etc/dime/trial, configMap: {name: {{ include "dime.name" (list $root "trial") }}}}
{{- end }}
{{- if eq .component "verifier" }}
state: {path: /var/lib/dime-verifier, emptyDir: {}}
{{- end }}
{{- if eq .component "dns" }}
sockets: {path: /run/dime, emptyDir: {medium: Memory}}
{{- end }}
{{- end }}

{{/* This gives the chart's own variables for the program. */}}
{{- define "dime.env" -}}
{{ include "dime.databaseEnv" (list .root .component) }}
{{- if and (eq .component "verifier") (or .values.dnsServer .root.Values.dns.enabled) }}
{{- $service := include "dime.name" (list .root "dns") | upper | replace "-" "_" }}
{{- $own := printf "[$(%s_SERVICE_HOST)]:$(%s_SERVICE_PORT)" $service $service }}
# A Job asks no server, and may run before the Service of the chart's DNS has an address.
- {name: DIME_VERIFIER_DNS, value: {{ .values.dnsServer | default (empty .job | ternary $own "127.0.0.1:53") | quote }}}
{{- end }}
{{- if and .job (eq .component "verifier") (include "dime.usesTrialAnchors" .root) }}
# The trial's anchors may not be there yet.
- {name: DIME_VERIFIER_ANCHORS, value: /dev/null}
{{- if and .root.Values.dns.enabled (not .values.dnsTrustAnchor) }}
- {name: DIME_VERIFIER_DNS_TRUST_ANCHOR, value: /dev/null}
{{- end }}
{{- end }}
{{- end }}

{{/* This names the extra volumes that a pod leaves out. A claim may be held by a running pod. */}}
{{- define "dime.omittedVolumes" -}}
{{- range .values.extraVolumes }}
{{- if and .persistentVolumeClaim (eq $.job "migration") }}
- {{ .name | quote }}
{{- end }}
{{- end }}
{{- end }}

{{- define "dime.serverContainer" -}}
{{- $omitted := include "dime.omittedVolumes" . | fromYamlArray }}
{{- $extraNames := list }}
{{- range .values.extraEnv }}{{ $extraNames = append $extraNames .name }}{{ end -}}
{{ include "dime.container" . }}
command:
  - {{ eq .component "verifier" | ternary "dime-verifier" "dime-registry" }}
  - --config=/etc/dime/config/{{ .component }}.toml
  {{- range .values.extraArgs }}
  - {{ toJson . }}
  {{- end }}
  {{- if .job }}
  - {{ eq .job "check" | ternary "--check-config" "--migrate-only" }}
  {{- end }}
{{- $env := list }}
{{- range include "dime.env" . | fromYamlArray }}
{{- if not (has .name $extraNames) }}{{ $env = append $env . }}{{ end }}
{{- end }}
env: {{- concat $env (.values.extraEnv | default list) | default list | toYaml | nindent 2 }}
volumeMounts:
  {{- range $name, $volume := include "dime.volumes" . | fromYaml }}
  - {name: {{ $name }}, mountPath: {{ $volume.path }}, readOnly: {{ hasPrefix "/etc/" $volume.path }}}
  {{- end }}
  {{- range .values.extraVolumeMounts }}
  {{- if not (has .name $omitted) }}
  - {{ toJson . }}
  {{- end }}
  {{- end }}
{{- end }}

{{/* This is all of the pod's spec but its containers. */}}
{{- define "dime.serverPod" -}}
{{- $omitted := include "dime.omittedVolumes" . | fromYamlArray }}
{{- $account := .values.serviceAccount | default dict -}}
{{ include "dime.pod" . }}
{{- $name := $account.name | default (empty $account.create | ternary "" (include "dime.name" (list .root .component))) }}
{{- /* A Job runs before Helm makes an account that this upgrade adds. */}}
{{- if and .job $account.create }}
{{- if not (lookup "v1" "ServiceAccount" .root.Release.Namespace $name) }}{{ $name = "" }}{{ end }}
{{- end }}
{{- with $name }}
serviceAccountName: {{ . | quote }}
{{- end }}
# The verifier learns the address of the chart's DNS from these.
enableServiceLinks: {{ eq .component "verifier" }}
{{- if not .job }}
terminationGracePeriodSeconds: {{ .values.terminationGracePeriodSeconds | default 60 }}
{{ include "dime.spread" . }}
{{- end }}
volumes:
  {{- range $name, $volume := include "dime.volumes" . | fromYaml }}
  - {{ set (omit $volume "path") "name" $name | toJson }}
  {{- end }}
  {{- range .values.extraVolumes }}
  {{- if not (has .name $omitted) }}
  - {{ toJson . }}
  {{- end }}
  {{- end }}
{{- end }}

{{/*
This is a Deployment up to its containers, with its ConfigMap and ServiceAccount before it. It also
takes `mayOverlap`, which says whether old and new pods may run at once.
*/}}
{{- define "dime.deployment" -}}
{{- $this := list .root .component }}
{{- $running := lookup "apps/v1" "Deployment" .root.Release.Namespace (include "dime.name" $this) }}
{{- $files := include "dime.configFiles" $this -}}
# Its name follows its content, so an old pod never reads a new one.
apiVersion: v1
kind: ConfigMap
{{ include "dime.metadata" (append $this (dict "name" (include "dime.nameByContent" (append $this $files)))) }}
data: {{- $files | fromYaml | toYaml | nindent 2 }}
{{- if (.values.serviceAccount).create }}
---
apiVersion: v1
kind: ServiceAccount
{{ include "dime.metadata" (append $this .values.serviceAccount) }}
{{- end }}
---
apiVersion: apps/v1
kind: Deployment
{{ include "dime.metadata" (append $this (dict "annotations" .values.deploymentAnnotations)) }}
spec:
  {{- if not .values.maxReplicas }}
  replicas: {{ .values.replicas | default 1 }}
  {{- end }}
  # Helm 4 removes only the fields that it has set, and Recreate allows no rollingUpdate.
  {{- if .mayOverlap }}
  strategy: {type: RollingUpdate, rollingUpdate: {maxSurge: 25%, maxUnavailable: 0}}
  {{- else if eq (toString (dig "spec" "strategy" "rollingUpdate" "maxUnavailable" "" $running)) "25%" }}
  # The running one has Kubernetes's defaults, from an earlier chart. This takes them over first.
  strategy: {type: RollingUpdate, rollingUpdate: {maxSurge: 0, maxUnavailable: 100%}}
  {{- else }}
  strategy: {type: Recreate}
  {{- end }}
  selector:
    matchLabels: {{- include "dime.selector" $this | nindent 6 }}
  template:
    {{- include "dime.podMetadata" . | nindent 4 }}
    spec:
      {{- include "dime.serverPod" . | nindent 6 }}
{{- end }}

{{/* This takes the root context, a name, the part whose pods it selects, and the Service's values. */}}
{{- define "dime.service" -}}
{{- $values := last . }}
{{- $service := $values.service | default dict }}
{{- $type := $values.serviceType | default "ClusterIP" -}}
apiVersion: v1
kind: Service
{{ include "dime.metadata" (list (first .) (index . 1) $service) }}
spec:
  type: {{ $type }}
  {{- if and $service.externalTrafficPolicy (ne $type "ClusterIP") }}
  externalTrafficPolicy: {{ $service.externalTrafficPolicy }}
  {{- end }}
  {{- range $key, $value := pick $service "loadBalancerClass" "loadBalancerSourceRanges" }}
  {{- if and $value (eq $type "LoadBalancer") }}
  {{ $key }}: {{ toJson $value }}
  {{- end }}
  {{- end }}
  selector: {{- include "dime.selector" (list (first .) (index . 2)) | nindent 4 }}
{{- end }}
