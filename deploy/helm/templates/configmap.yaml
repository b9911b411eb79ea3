{{- $current := include "tollgate.configMapName" $ }}
{{- /* JSON, as Helm's YAML may write a large number with an exponent. */}}
{{- $files := dict "data" (merge (dict "tollgate.json" (toPrettyJson .Values.config)) (.Values.files | default dict)) }}
{{- with .Values.binaryFiles }}
{{- $encoded := dict }}
{{- range $name, $text := . }}
{{- $_ := set $encoded $name (nospace $text) }}
{{- end }}
{{- $_ := set $files "binaryData" $encoded }}
{{- end }}
{{- range $name := keys (.Values.files | default dict) (.Values.binaryFiles | default dict) }}
{{- if eq $name "tollgate.json" }}
{{- fail "files, binaryFiles: tollgate.json is made from config. Choose another name." }}
{{- end }}
{{- end }}
{{- $maps := dict $current $files }}
{{- /* Old pods must be able to restart if the new ones never get ready. The next upgrade removes their ConfigMap. */}}
{{- range $name := without (include "tollgate.configMapsInUse" $ | fromJsonArray) $current }}
{{- with lookup "v1" "ConfigMap" $.Release.Namespace $name }}
{{- if hasPrefix (printf "%s-config" (include "tollgate.fullname" $)) $name }}
{{- $_ := set $maps $name (pick . "data" "binaryData") }}
{{- end }}
{{- end }}
{{- end }}
{{- range $name, $contents := $maps }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ $name }}
  namespace: {{ quote $.Release.Namespace }}
  labels:
    {{- include "tollgate.labels" (list $ "config") | nindent 4 }}
{{ toYaml $contents }}
{{- end }}
