{{/*
A container's variables. Takes (list $ settings plainVariables secretNames). The API server refuses a name that occurs
twice, so the first of these wins: the service's extraEnv, its secretRefs, extraEnv, and the chart's own.
*/}}
{{- define "tollgate.env" -}}
{{- $ := first . -}}
{{- $own := index . 1 -}}
{{- $extra := $.Values.extraEnv | default list -}}
{{- range $name, $ref := $own.secretRefs }}
{{- $extra = append $extra (dict "name" $name "valueFrom" (dict "secretKeyRef" $ref)) }}
{{- end }}
{{- $extra = include "tollgate.lastOfEach" (list "name" (concat $extra ($own.extraEnv | default list))) | fromJsonArray -}}
{{- $given := list -}}
{{- range $extra }}
{{- $given = append $given .name }}
{{- end }}
{{- range $name, $value := index . 2 }}
{{- if not (has $name $given) }}
- name: {{ $name }}
  value: {{ quote $value }}
{{- end }}
{{- end }}
{{- range $name := last . }}
{{- if not (or (has $name $given) (has (printf "%s_FILE" $name) $given)) }}
{{- include "tollgate.secretVariable" (list $ $name) }}
{{- end }}
{{- end }}
{{- /* Last, so that $(NAME) in them can refer to the chart's own. */}}
{{- range $extra }}
- {{ toJson . }}
{{- end }}
{{- end }}

{{/* Takes (list $ name), and finds the variable in secretRefs, the evaluation's Secret or existingSecret. */}}
{{- define "tollgate.secretVariable" -}}
{{- $ := first . -}}
{{- $name := last . -}}
{{- $required := has $name (list "TOLLGATE_ADMIN_TOKEN" "TOLLGATE_SECRET" "DATABASE_URL" "REDIS_URL" "NATS_URL") -}}
{{- $ref := get $.Values.secretRefs $name }}
{{- if and (not $ref) $.Values.evaluation.enabled $required }}
{{- $ref = dict "name" (printf "%s-evaluation" (include "tollgate.fullname" $)) "key" $name }}
{{- else if and (not $ref) $.Values.existingSecret }}
{{- $ref = dict "name" $.Values.existingSecret "key" $name "optional" (not $required) }}
{{- end }}
{{- if $ref }}
- name: {{ $name }}
  valueFrom:
    secretKeyRef: {{ toJson $ref }}
{{- else if $required }}
{{- fail (printf "existingSecret: name a Secret that holds %s, or set secretRefs.%s. To try Tollgate out, set evaluation.enabled." $name $name) }}
{{- end }}
{{- end }}

{{/* Takes (list $ service settings). */}}
{{- define "tollgate.serviceEnv" -}}
{{- $ := first . -}}
{{- $secretsOf := dict
  "gateway" (list "TOLLGATE_ADMIN_TOKEN" "TOLLGATE_UPSTREAM_SECRET")
  "keys" (list "DATABASE_URL")
  "sessions" (list "DATABASE_URL" "TURNSTILE_SECRET")
  "billing" (list "DATABASE_URL" "STRIPE_SECRET_KEY" "STRIPE_WEBHOOK_SECRET")
  "webhooks" (list "DATABASE_URL" "SMTP_URL") -}}
{{- $secrets := concat (list "TOLLGATE_SECRET" "REDIS_URL" "NATS_URL" "NATS_CREDS") (get $secretsOf (index . 1)) -}}
{{- $plain := dict "TOLLGATE_LOG_LEVEL" $.Values.logLevel -}}
{{- range list "keys" "sessions" "billing" "webhooks" }}
{{- $_ := set $plain (printf "TOLLGATE_%s_URL" (upper .)) (printf "http://%s-%s:8080" (include "tollgate.fullname" $) .) }}
{{- end }}
{{- with $.Values.tracing.endpoint }}
{{- $_ := set $plain "OTEL_EXPORTER_OTLP_ENDPOINT" . }}
{{- $_ = set $plain "OTEL_TRACES_SAMPLER" "traceidratio" }}
{{- $_ = set $plain "OTEL_TRACES_SAMPLER_ARG" (toJson $.Values.tracing.sampleRatio) }}
{{- end }}
{{- include "tollgate.env" (list $ (last .) $plain $secrets) }}
{{- end }}
