{{- if .Values.serviceAccount.create }}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ include "tollgate.serviceAccountName" $ | quote }}
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- include "tollgate.labels" (list $ "account") | nindent 4 }}
  annotations: {{ toJson .Values.serviceAccount.annotations }}
automountServiceAccountToken: false
{{- end }}
