{{- if .Values.evaluation.enabled }}
{{- $name := include "tollgate.fullname" $ }}
{{- $kept := (lookup "v1" "Secret" .Release.Namespace (printf "%s-evaluation" $name)).data | default dict }}
{{- $values := dict }}
{{- range list "TOLLGATE_ADMIN_TOKEN" "TOLLGATE_SECRET" "STORE_PASSWORD" }}
{{- /* Letters only, as NATS reads a leading digit as the start of a number. */}}
{{- $_ := set $values . (get $kept . | b64dec | default (randAlpha 48)) }}
{{- end }}
{{- $_ := set $values "DATABASE_URL" (printf "postgres://tollgate:%s@%s-postgres:5432/tollgate" $values.STORE_PASSWORD $name) }}
{{- $_ = set $values "REDIS_URL" (printf "redis://:%s@%s-redis:6379" $values.STORE_PASSWORD $name) }}
{{- $_ = set $values "NATS_URL" (printf "nats://%s@%s-nats:4222" $values.STORE_PASSWORD $name) }}
apiVersion: v1
kind: Secret
metadata:
  {{- include "tollgate.metadata" (list $ "evaluation") | nindent 2 }}
  annotations:
    {{- /* Kept at uninstall: the volumes outlive the release, and cannot be opened without these passwords. */}}
    helm.sh/resource-policy: keep
data:
  {{- range $key, $value := $values }}
  {{ $key }}: {{ b64enc $value }}
  {{- end }}
{{- end }}
