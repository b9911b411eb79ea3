apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "tollgate.metadata" (list $ "config") | nindent 2 }}
data:
  {{- /* JSON, as Helm's YAML may write a large number with an exponent. */}}
  tollgate.json: |
    {{- toPrettyJson .Values.config | nindent 4 }}
