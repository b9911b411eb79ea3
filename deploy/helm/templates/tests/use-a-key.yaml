{{- $name := include "tollgate.fullname" $ }}
apiVersion: v1
kind: Pod
metadata:
  {{- include "tollgate.metadata" (list $ "test") | nindent 2 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  {{- include "tollgate.pod" (list $ .Values.defaults) | nindent 2 }}
  restartPolicy: Never
  containers:
    - name: test
      {{- include "tollgate.container" $ | nindent 6 }}
      command: [node]
      args:
        - --input-type=module
        - --eval
        - {{ .Files.Get "files/use-a-key.js" | toJson }}
      env:
        - { name: ADMIN_API, value: "http://{{ $name }}-admin:8081/admin/v1" }
        - name: PUBLIC_API
          value: "http://{{ $name }}-gateway:{{ int .Values.service.port }}{{ dig "management" "basePath" "/v1" .Values.config | trimSuffix "/" }}"
        {{- include "tollgate.secretEnv" (list $ (list "TOLLGATE_ADMIN_TOKEN")) | trim | nindent 8 }}
      resources: {{ toJson .Values.defaults.resources }}
