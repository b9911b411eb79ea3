{{- with .Values.networkPolicy }}
{{- if .enabled }}
{{- if and $.Values.serviceMonitor.enabled (not .metricsFrom) }}
{{- fail "networkPolicy.metricsFrom: name Prometheus's pods, or the network policies will block its scrapes." }}
{{- end }}
{{- $policy := . }}
{{- $release := dict "podSelector" (dict "matchLabels" (include "tollgate.releaseLabels" $ | fromYaml)) }}
{{- $names := include "tollgate.services" $ | fromYaml | keys | sortAlpha }}
{{- range $name := concat $names ($.Values.evaluation.enabled | ternary (list "postgres" "redis" "nats") list) }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "tollgate.metadata" (list $ $name) | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "tollgate.selector" (list $ $name) | nindent 6 }}
  policyTypes: [Ingress{{ if $policy.egress }}, Egress{{ end }}]
  ingress:
    - from: [{{ toJson $release }}]
    {{- if eq $name "gateway" }}
    - ports: [{ port: 8080 }]
      {{- with $policy.publicFrom }}
      from: {{ toJson . }}
      {{- end }}
    {{- with $policy.adminFrom }}
    - { ports: [{ port: 8081 }], from: {{ toJson . }} }
    {{- end }}
    {{- end }}
    {{- if and $policy.metricsFrom (has $name $names) }}
    - { ports: [{ port: 8081 }], from: {{ toJson $policy.metricsFrom }} }
    {{- end }}
  {{- with $policy.egress }}
  egress:
    - to: [{{ toJson $release }}]
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    {{- range . }}
    - {{ toJson . }}
    {{- end }}
  {{- end }}
{{- end }}
{{- end }}
{{- end }}
