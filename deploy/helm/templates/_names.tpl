{{/* Short enough for any suffix, and for what Kubernetes adds to a StatefulSet's name. */}}
{{- define "tollgate.fullname" -}}
{{- $name := .Values.nameOverride | default .Chart.Name -}}
{{- $full := contains $name .Release.Name | ternary .Release.Name (printf "%s-%s" .Release.Name $name) -}}
{{- .Values.fullnameOverride | default $full | replace "." "-" | trunc 42 | trimSuffix "-" -}}
{{- end }}

{{- define "tollgate.releaseLabels" -}}
app.kubernetes.io/name: {{ .Values.nameOverride | default .Chart.Name | quote }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{/* This and the next two take (list $ component). */}}
{{- define "tollgate.selector" -}}
{{ include "tollgate.releaseLabels" (first .) }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "tollgate.labels" -}}
{{- $ := first . -}}
{{ include "tollgate.selector" . }}
app.kubernetes.io/version: {{ $.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ $.Release.Service }}
helm.sh/chart: {{ $.Chart.Name }}-{{ $.Chart.Version }}
{{- end }}

{{- define "tollgate.metadata" -}}
{{- $ := first . -}}
name: {{ include "tollgate.fullname" $ }}-{{ last . }}
namespace: {{ $.Release.Namespace | quote }}
labels:
  {{- include "tollgate.labels" . | nindent 2 }}
{{- end }}

{{/* Takes (list $ component labels). The given labels replace the chart's own of the same name. */}}
{{- define "tollgate.metadataWithLabels" -}}
{{- $metadata := include "tollgate.metadata" (initial .) | fromYaml -}}
{{- mustMergeOverwrite $metadata (dict "labels" (last . | default dict)) | toYaml -}}
{{- end }}

{{/* Named after its contents, so a change rolls the pods and leaves the old pods' file as it is. */}}
{{- define "tollgate.configMapName" -}}
{{- $files := or .Values.files .Values.binaryFiles | empty | ternary "" (toJson (list .Values.files .Values.binaryFiles)) -}}
{{ include "tollgate.fullname" . }}-config-{{ print (toJson .Values.config) $files | sha256sum | trunc 10 }}
{{- end }}

{{- define "tollgate.serviceAccountName" -}}
{{ .Values.serviceAccount.name | default (.Values.serviceAccount.create | ternary (include "tollgate.fullname" .) "default") }}
{{- end }}

{{/* Takes (list $ hosts). */}}
{{- define "tollgate.hosts" -}}
{{ last . | default (list (regexReplaceAll ":\\d+$" (urlParse (first .).Values.config.publicUrl).host "" | lower)) | toJson }}
{{- end }}
