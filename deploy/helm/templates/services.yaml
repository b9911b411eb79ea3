apiVersion: v1
kind: Service
metadata:
  {{- include "tollgate.metadata" (list $ "gateway") | nindent 2 }}
  annotations: {{ toJson .Values.service.annotations }}
spec:
  type: {{ .Values.service.type }}
  {{- if ne .Values.service.type "ClusterIP" }}
  {{- /* Keeps the client's address, which allowlists and sessions go by. */}}
  externalTrafficPolicy: Local
  {{- end }}
  selector:
    {{- include "tollgate.selector" (list $ "gateway") | nindent 4 }}
  ports:
    - { name: http, port: {{ int .Values.service.port }}, targetPort: http }
---
apiVersion: v1
kind: Service
metadata:
  {{- include "tollgate.metadata" (list $ "admin") | nindent 2 }}
spec:
  selector:
    {{- include "tollgate.selector" (list $ "gateway") | nindent 4 }}
  ports:
    - { name: admin, port: 8081, targetPort: admin }
{{- range list "keys" "sessions" "billing" "webhooks" }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "tollgate.metadata" (list $ .) | nindent 2 }}
spec:
  selector:
    {{- include "tollgate.selector" (list $ .) | nindent 4 }}
  ports:
    - { name: http, port: 8080, targetPort: http }
    - { name: admin, port: 8081, targetPort: admin }
{{- end }}
