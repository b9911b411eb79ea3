{{- if .Values.httpRoute.enabled }}
{{- if not .Values.httpRoute.parentRefs }}
{{- fail "httpRoute.parentRefs: name the Gateway that this route attaches to." }}
{{- end }}
{{- include "tollgate.requireApi" (list $ "httpRoute" "gateway.networking.k8s.io/v1/HTTPRoute" "the Gateway API's CRDs") }}
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata:
  {{- include "tollgate.metadata" (list $ "gateway") | nindent 2 }}
  annotations: {{ toJson .Values.httpRoute.annotations }}
spec:
  parentRefs: {{ toJson .Values.httpRoute.parentRefs }}
  hostnames: {{ include "tollgate.hosts" (list $ .Values.httpRoute.hosts) }}
  rules:
    - backendRefs:
        - { name: {{ include "tollgate.fullname" $ }}-gateway, port: {{ int .Values.service.port }} }
{{- end }}
