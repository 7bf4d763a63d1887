{{- if .Values.peers }}
# This keeps its name, since the file is read again without a restart.
apiVersion: v1
kind: ConfigMap
{{ include "dime.metadata" (list . "peers") }}
data:
  peers.toml: {{ toJson .Values.peers }}
{{- end }}
