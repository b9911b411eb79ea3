{{/* Each of the five services' settings, merged over the defaults. */}}
{{- define "tollgate.services" -}}
{{- range $name := list "gateway" "keys" "sessions" "billing" "webhooks" }}
{{ $name }}: {{ mustMergeOverwrite (deepCopy $.Values.defaults) (deepCopy (get $.Values.services $name | default dict)) | toJson }}
{{- end }}
{{- end }}

{{- define "tollgate.container" -}}
{{- with .Values.image -}}
image: {{ .digest | empty | ternary (printf "%s:%s" .repository (.tag | default $.Chart.AppVersion)) (printf "%s@%s" .repository .digest) | quote }}
imagePullPolicy: {{ .pullPolicy }}
{{- end }}
securityContext: {{ toJson .Values.securityContext }}
{{- end }}

{{/* Takes (list $ settings). */}}
{{- define "tollgate.pod" -}}
{{- $ := first . -}}
automountServiceAccountToken: false
{{- /* Kubernetes would add variables named TOLLGATE_<SERVICE>_*. */}}
enableServiceLinks: false
securityContext: {{ toJson $.Values.podSecurityContext }}
{{- with $.Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- range $field, $value := pick (last .) "nodeSelector" "tolerations" "affinity" "priorityClassName" }}
{{- if $value }}
{{ $field }}: {{ toJson $value }}
{{- end }}
{{- end }}
{{- end }}

{{/* Takes (list field entries). Returns JSON, in which a later entry replaces an earlier one with the same field. */}}
{{- define "tollgate.lastOfEach" -}}
{{- $field := first . -}}
{{- $order := list -}}
{{- $latest := dict -}}
{{- range last . }}
{{- $order = append $order (get . $field) }}
{{- $_ := set $latest (get . $field) . }}
{{- end }}
{{- $entries := list -}}
{{- range uniq $order }}
{{- $entries = append $entries (get $latest .) }}
{{- end }}
{{- toJson $entries -}}
{{- end }}

{{/* This and the next two take (list $ settings), and add the service's own entries to those for all pods. */}}
{{- define "tollgate.volumes" -}}
{{- $all := concat (list (dict "name" "tmp" "emptyDir" dict)) ((first .).Values.extraVolumes | default list) ((last .).extraVolumes | default list) -}}
{{- range include "tollgate.lastOfEach" (list "name" $all) | fromJsonArray }}
{{- if eq .name "config" }}
{{- fail "extraVolumes: the chart has a volume named config. Choose another name." }}
{{- end }}
- {{ toJson . }}
{{- end }}
{{- end }}

{{- define "tollgate.volumeMounts" -}}
{{- $all := concat (list (dict "name" "tmp" "mountPath" "/tmp")) ((first .).Values.extraVolumeMounts | default list) ((last .).extraVolumeMounts | default list) -}}
{{- range include "tollgate.lastOfEach" (list "mountPath" $all) | fromJsonArray }}
{{- if eq (trimSuffix "/" .mountPath) "/etc/tollgate" }}
{{- fail "extraVolumeMounts: the configuration is mounted at /etc/tollgate. Choose another path." }}
{{- end }}
- {{ toJson . }}
{{- end }}
{{- end }}

{{/* Kubernetes's native sidecars start before Tollgate, stop after it, and do not keep a job from finishing. */}}
{{- define "tollgate.sidecars" -}}
{{- $ := first . -}}
{{- with include "tollgate.lastOfEach" (list "name" (concat ($.Values.sidecars | default list) ((last .).sidecars | default list))) | fromJsonArray -}}
initContainers:
  {{- range . }}
  {{- $container := mustMergeOverwrite (dict "securityContext" (deepCopy $.Values.securityContext)) . }}
  - {{ set $container "restartPolicy" "Always" | toJson }}
  {{- end }}
{{- end }}
{{- end }}

{{/* An evaluation has no migration job, as a Helm hook would run before its PostgreSQL exists. */}}
{{- define "tollgate.migratesInJob" -}}
{{ and .Values.migrationJob.enabled (not .Values.evaluation.enabled) | ternary "yes" "" }}
{{- end }}
