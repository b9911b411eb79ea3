{{- $name := include "tollgate.fullname" $ }}
{{- $urls := dict
  "ADMIN_API" (printf "http://%s-admin:8081/admin/v1" $name)
  "PUBLIC_API" (printf "http://%s-gateway:%d%s" $name (int .Values.service.port) (dig "management" "basePath" "/v1" .Values.config | trimSuffix "/")) }}
{{- /* It gets the admin token as a gateway does, which may take the gateway's volumes and sidecars. */}}
{{- $gateway := .Values.services.gateway | default dict }}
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
  serviceAccountName: {{ include "tollgate.serviceAccountName" $ | quote }}
  {{- include "tollgate.sidecars" (list $ $gateway) | nindent 2 }}
  containers:
    - name: test
      {{- include "tollgate.container" $ | nindent 6 }}
      command: [node]
      args:
        - --input-type=module
        - --eval
        - {{ .Files.Get "files/use-a-key.js" | toJson }}
      env:
        {{- include "tollgate.env" (list $ $gateway $urls (list "TOLLGATE_ADMIN_TOKEN")) | trim | nindent 8 }}
      resources: {{ toJson .Values.defaults.resources }}
      volumeMounts:
        {{- include "tollgate.volumeMounts" (list $ $gateway) | trim | nindent 8 }}
  volumes:
    {{- include "tollgate.volumes" (list $ $gateway) | trim | nindent 4 }}
