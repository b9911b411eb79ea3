{{- if include "tollgate.migratesInJob" $ }}
{{- $account := .Values.serviceAccount.create | ternary "" (include "tollgate.serviceAccountName" $) }}
{{- /* Hooks run before the chart's account exists, so the job gets its cloud identity from an account of its own. */}}
{{- if and .Values.serviceAccount.create .Values.serviceAccount.annotations }}
{{- $account = printf "%s-migrate" (include "tollgate.serviceAccountName" $) }}
{{- $hook := dict "helm.sh/hook" "pre-install,pre-upgrade" "helm.sh/hook-weight" "-1" "helm.sh/hook-delete-policy" "before-hook-creation,hook-succeeded" }}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ quote $account }}
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- include "tollgate.labels" (list $ "migrate") | nindent 4 }}
  annotations: {{ merge $hook .Values.serviceAccount.annotations | toJson }}
automountServiceAccountToken: false
{{- end }}
---
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "tollgate.metadata" (list $ "migrate") | nindent 2 }}
  annotations:
    helm.sh/hook: pre-install,pre-upgrade
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  backoffLimit: 3
  activeDeadlineSeconds: {{ int .Values.migrationJob.activeDeadlineSeconds }}
  template:
    metadata:
      labels:
        {{- merge (include "tollgate.labels" (list $ "migrate") | fromYaml) .Values.defaults.podLabels | toYaml | nindent 8 }}
      annotations: {{ toJson .Values.defaults.podAnnotations }}
    spec:
      {{- include "tollgate.pod" (list $ .Values.defaults) | nindent 6 }}
      {{- with $account }}
      serviceAccountName: {{ quote . }}
      {{- end }}
      restartPolicy: Never
      {{- include "tollgate.sidecars" (list $ dict) | nindent 6 }}
      containers:
        - name: migrate
          {{- include "tollgate.container" $ | nindent 10 }}
          command: [tollgate]
          args: [migrate]
          env:
            {{- include "tollgate.env" (list $ dict dict (list "DATABASE_URL")) | trim | nindent 12 }}
          resources: {{ toJson .Values.defaults.resources }}
          volumeMounts:
            {{- include "tollgate.volumeMounts" (list $ dict) | trim | nindent 12 }}
      volumes:
        {{- include "tollgate.volumes" (list $ dict) | trim | nindent 8 }}
{{- end }}
