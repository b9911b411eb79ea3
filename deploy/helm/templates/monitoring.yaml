{{- if .Values.serviceMonitor.enabled }}
{{- include "tollgate.requireApi" (list $ "serviceMonitor" "monitoring.coreos.com/v1/ServiceMonitor" "the Prometheus Operator") }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "tollgate.metadataWithLabels" (list $ "metrics" .Values.serviceMonitor.labels) | nindent 2 }}
spec:
  selector:
    matchLabels:
      {{- include "tollgate.releaseLabels" $ | nindent 6 }}
  endpoints:
    - port: admin
      path: /metrics
      interval: {{ .Values.serviceMonitor.interval }}
      {{- /* The alert for a process that is down finds its targets by this name, whatever the release is called. */}}
      relabelings:
        - { action: replace, targetLabel: job, replacement: tollgate }
{{- end }}
{{- if .Values.prometheusRule.enabled }}
{{- include "tollgate.requireApi" (list $ "prometheusRule" "monitoring.coreos.com/v1/PrometheusRule" "the Prometheus Operator") }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "tollgate.metadataWithLabels" (list $ "alerts" .Values.prometheusRule.labels) | nindent 2 }}
spec:
  {{- .Files.Get "files/alerts.yaml" | nindent 2 }}
{{- end }}
{{- if .Values.grafanaDashboard.enabled }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "tollgate.metadataWithLabels" (list $ "dashboard" .Values.grafanaDashboard.labels) | nindent 2 }}
data:
  tollgate.json: {{ .Files.Get "files/grafana-dashboard.json" | toJson }}
{{- end }}
