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

{{/* Takes (list $ names), and finds each variable in secretRefs, the evaluation's Secret or existingSecret. */}}
{{- define "tollgate.secretEnv" -}}
{{- $ := first . -}}
{{- $needed := list "TOLLGATE_ADMIN_TOKEN" "TOLLGATE_SECRET" "DATABASE_URL" "REDIS_URL" "NATS_URL" -}}
{{- range $name := last . }}
{{- $ref := get $.Values.secretRefs $name }}
{{- if and (not $ref) $.Values.evaluation.enabled (has $name $needed) }}
{{- $ref = dict "name" (printf "%s-evaluation" (include "tollgate.fullname" $)) "key" $name }}
{{- else if and (not $ref) $.Values.existingSecret }}
{{- $ref = dict "name" $.Values.existingSecret "key" $name "optional" (not (has $name $needed)) }}
{{- end }}
{{- if $ref }}
- name: {{ $name }}
  valueFrom:
    secretKeyRef: {{ toJson $ref }}
{{- else if has $name $needed }}
{{- fail (printf "existingSecret: name a Secret that holds %s, or set secretRefs.%s. To try Tollgate out, set evaluation.enabled." $name $name) }}
{{- end }}
{{- end }}
{{- end }}

{{/* Takes (list $ service). */}}
{{- define "tollgate.env" -}}
{{- $ := first . -}}
{{- $own := dict
  "gateway" (list "TOLLGATE_ADMIN_TOKEN" "TOLLGATE_UPSTREAM_SECRET")
  "keys" (list "DATABASE_URL")
  "sessions" (list "DATABASE_URL" "TURNSTILE_SECRET")
  "billing" (list "DATABASE_URL" "STRIPE_SECRET_KEY" "STRIPE_WEBHOOK_SECRET")
  "webhooks" (list "DATABASE_URL" "SMTP_URL") -}}
{{- $plain := dict "TOLLGATE_LOG_LEVEL" $.Values.logLevel -}}
{{- range list "keys" "sessions" "billing" "webhooks" }}
{{- $_ := set $plain (printf "TOLLGATE_%s_URL" (upper .)) (printf "http://%s-%s:8080" (include "tollgate.fullname" $) .) }}
{{- end }}
{{- with $.Values.tracing.endpoint }}
{{- $_ := set $plain "OTEL_EXPORTER_OTLP_ENDPOINT" . }}
{{- $_ = set $plain "OTEL_TRACES_SAMPLER" "traceidratio" }}
{{- $_ = set $plain "OTEL_TRACES_SAMPLER_ARG" (toJson $.Values.tracing.sampleRatio) }}
{{- end }}
{{- range $.Values.extraEnv }}
{{- $_ := unset $plain .name }}
- {{ toJson . }}
{{- end }}
{{- range $name, $value := $plain }}
- name: {{ $name }}
  value: {{ quote $value }}
{{- end }}
{{- include "tollgate.secretEnv" (list $ (concat (list "TOLLGATE_SECRET" "REDIS_URL" "NATS_URL" "NATS_CREDS") (get $own (last .)))) }}
{{- end }}

{{/* An evaluation has no migration job, as a Helm hook would run before its PostgreSQL exists. */}}
{{- define "tollgate.migratesInJob" -}}
{{ and .Values.migrationJob.enabled (not .Values.evaluation.enabled) | ternary "yes" "" }}
{{- end }}
