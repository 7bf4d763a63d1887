{{/* The TOML file of each part. */}}

{{/* This takes the root context and a part, and gives its options with the user's on top. */}}
{{- define "dime.config" -}}
{{- $root := first . }}
{{- $own := include (print "dime.config." (last .)) $root | fromYaml }}
{{- if $own.Error }}{{ fail $own.Error }}{{ end }}
{{- $given := (index $root.Values (last .)).config | default dict }}
{{- range $key, $address := pick $own "listen" "rdap" "http" "monitor" }}
{{- $port := splitList ":" $address | last }}
{{- /* A pod's own address is not known here, and the probes do not reach its loopback. */}}
{{- $hosts := eq $key "monitor" | ternary (list "0.0.0.0" "[::]") (list "0.0.0.0" "[::]" "127.0.0.1" "[::1]" "localhost") }}
{{- $value := get $given $key | toString }}
{{- if and $value (not (and (hasSuffix (print ":" $port) $value) (has (trimSuffix (print ":" $port) $value) $hosts))) }}
{{- fail (printf "%s.config.%s must keep port %s, which the Services and probes use, on one of %s" (last $) $key $port (join ", " $hosts)) }}
{{- end }}
{{- end }}
{{- mergeOverwrite $own (deepCopy $given) | toToml }}
{{- end }}

{{/* This takes the same, and gives the data of the part's ConfigMap. */}}
{{- define "dime.configFiles" -}}
{{ last . }}.toml: {{ include "dime.config" . | toJson }}
{{- if eq (last .) "verifier" }}
apex.ds: {{ toJson (first .).Values.verifier.dnsTrustAnchor }}
{{- with (first .).Values.verifier.trustBundleCa }}
bundle-ca.pem: {{ toJson . }}
{{- end }}
{{- end }}
{{- end }}

{{- define "dime.config.common" -}}
monitor: 0.0.0.0:7450
log_format: json
# A drain ends sooner once the work has moved. A verifier's partitions may need this long.
drain: 30s
{{- end }}

{{- define "dime.config.security" -}}
credentials: /etc/dime/credentials/credentials.toml
tls_cert: /etc/dime/tls/tls.crt
tls_key: /etc/dime/tls/tls.key
{{- if .Values.tls.clientCertificates }}
tls_client_ca: /etc/dime/tls/ca.crt
{{- end }}
{{- with .Values.allowOrigins }}
allow_origin: {{ toJson . }}
{{- end }}
{{- end }}

{{- define "dime.config.peers" -}}
{{ if .Values.peers }}peers: /etc/dime/config/peers.toml{{ end }}
{{- end }}

{{- define "dime.hasKeyFiles" -}}
{{ if dig "files" true .Values.registry.keys }}true{{ end }}
{{- end }}

{{- define "dime.acmePort" -}}
{{ (.Values.registry.config).acme | default ":7444" | splitList ":" | last }}
{{- end }}

{{- define "dime.hasConsole" -}}
{{ if or (.Values.registry.console).enabled (.Values.trial).enabled }}true{{ end }}
{{- end }}

{{- define "dime.config.registry" -}}
{{ include "dime.config.common" . }}
{{ include "dime.config.security" . }}
listen: 0.0.0.0:7441
rdap: 0.0.0.0:7440
{{ include "dime.config.peers" . }}
{{- if include "dime.hasConsole" . }}
http: 0.0.0.0:7445
{{- end }}
database: application_name=dime-registry
dns_ttl: {{ .Values.registry.dnsTtl | quote }}
{{- if include "dime.hasKeyFiles" . }}
key_dir: /var/lib/dime/keys
key_passphrase_file: /etc/dime/keys/passphrase
{{- end }}
{{- if (.Values.registry.acme).enabled }}
{{- $service := printf "%s.%s.svc" (include "dime.name" (list . "acme")) .Release.Namespace }}
acme: 0.0.0.0:{{ include "dime.acmePort" . }}
acme_url: {{ print "https://" ((.Values.hosts).acme | default $service) | quote }}
{{- end }}
{{- end }}

{{- define "dime.config.dns" -}}
{{ include "dime.config.common" . }}
dns_only: true
dns_socket: /run/dime/dns.sock
database: application_name=dime-dns
dns_ttl: {{ .Values.registry.dnsTtl | quote }}
{{- end }}

{{/* A trial's Job finds the verifier's anchors, unless the values give them. */}}
{{- define "dime.usesTrialAnchors" -}}
{{ if and (.Values.trial).enabled .Values.registry.enabled (not .Values.verifier.anchors) }}true{{ end }}
{{- end }}

{{- define "dime.config.verifier" -}}
{{- $values := .Values.verifier -}}
{{ include "dime.config.common" . }}
{{ include "dime.config.security" . }}
listen: 0.0.0.0:7442
http: 0.0.0.0:7443
state_dir: /var/lib/dime-verifier
{{ include "dime.config.peers" . }}
{{- with $values.trustBundles }}
trust_bundle: {{ toJson . }}
{{- end }}
{{- if $values.trustBundleCa }}
trust_bundle_ca: /etc/dime/config/bundle-ca.pem
{{- end }}
{{- if $values.history }}
database: application_name=dime-verifier
{{- end }}
{{- with (.Values.hosts).rdap }}
map_rdap: {{ print "https://" . | quote }}
{{- end }}
{{- with (.Values.hosts).console }}
map_console: {{ print "https://" . | quote }}
{{- end }}
{{- $isTrial := include "dime.usesTrialAnchors" . }}
anchors: /etc/dime/{{ empty $isTrial | ternary "config/anchors" "trial/root.pem" }}
{{- if $values.dnsTrustAnchor }}
dns_trust_anchor: /etc/dime/config/apex.ds
{{- else if and $isTrial .Values.dns.enabled }}
dns_trust_anchor: /etc/dime/trial/apex.ds
{{- end }}
{{- if include "dime.usesNats" . }}
partitions: {{ $values.partitions | default 16 | int }}
{{ include "dime.config.nats" . }}
{{- end }}
{{- end }}

{{- define "dime.bundlesNats" -}}
{{ if ((.Values.nats).bundled).enabled }}true{{ end }}
{{- end }}

{{- define "dime.usesNats" -}}
{{ if or (include "dime.bundlesNats" .) (.Values.nats).servers }}true{{ end }}
{{- end }}

{{- define "dime.config.nats" -}}
{{- $nats := .Values.nats }}
{{- if include "dime.bundlesNats" . }}
nats: [{{ include "dime.name" (list . "nats") }}:4222]
nats_token_file: /etc/dime/nats/token
nats_backlog_mib: 2048
nats_stream_mib: {{ div 4096 (add1 (.Values.verifier.partitions | default 16)) }}
allow_plaintext: true
{{- else }}
nats:
  {{- range $nats.servers }}
  - {{ print (eq $nats.tls "none" | ternary "" "tls://") . | quote }}
  {{- end }}
{{- if eq $nats.tls "none" }}
allow_plaintext: true
{{- else if eq $nats.tls "secret" }}
nats_tls_ca: /etc/dime/nats/ca.crt
{{- end }}
{{- if eq $nats.login "token" }}
nats_token_file: /etc/dime/nats/token
{{- else if eq $nats.login "credentials" }}
nats_credentials: /etc/dime/nats/user.creds
{{- else if eq $nats.login "certificate" }}
nats_tls_cert: /etc/dime/nats/tls.crt
nats_tls_key: /etc/dime/nats/tls.key
{{- end }}
{{- end }}
{{- end }}
