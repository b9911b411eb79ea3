{{- if include "tollgate.migratesInJob" $ }}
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
      {{- /* The chart's own account does not exist before the first install. */}}
      {{- if not .Values.serviceAccount.create }}
      serviceAccountName: {{ include "tollgate.serviceAccountName" $ | quote }}
      {{- end }}
      restartPolicy: Never
      containers:
        - name: migrate
          {{- include "tollgate.container" $ | nindent 10 }}
          command: [tollgate]
          args: [migrate]
          env:
            {{- include "tollgate.secretEnv" (list $ (list "DATABASE_URL")) | trim | nindent 12 }}
            {{- range .Values.extraEnv }}
            - {{ toJson . }}
            {{- end }}
          resources: {{ toJson .Values.defaults.resources }}
          volumeMounts: {{ toJson .Values.extraVolumeMounts }}
      volumes: {{ toJson .Values.extraVolumes }}
{{- end }}
