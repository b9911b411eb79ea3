{{- if .Values.ingress.enabled }}
{{- $hosts := include "tollgate.hosts" (list $ .Values.ingress.hosts) }}
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  {{- include "tollgate.metadata" (list $ "gateway") | nindent 2 }}
  annotations: {{ toJson .Values.ingress.annotations }}
spec:
  {{- with .Values.ingress.className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- with .Values.ingress.tlsSecretName }}
  tls:
    - { secretName: {{ quote . }}, hosts: {{ $hosts }} }
  {{- end }}
  rules:
    {{- range fromJsonArray $hosts }}
    - host: {{ quote . }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service:
                name: {{ include "tollgate.fullname" $ }}-gateway
                port: { name: http }
    {{- end }}
{{- end }}
