{{- define "tollgate.stores" -}}
postgres:
  port: 5432
  user: 70
  args: [postgres, -c, max_connections=300]
  env:
    - { name: POSTGRES_USER, value: tollgate }
    - { name: POSTGRES_PASSWORD, value: $(STORE_PASSWORD) }
    - { name: PGDATA, value: /data/postgres }
  scratch: /var/run/postgresql
redis:
  port: 6379
  user: 999
  args: [redis-server, --dir, /data, --appendonly, 'yes', --requirepass, $(STORE_PASSWORD)]
nats:
  port: 4222
  user: 1000
  args: [nats-server, --jetstream, --store_dir, /data, --auth, $(STORE_PASSWORD)]
{{- end }}

{{- if .Values.evaluation.enabled }}
{{- range $name, $store := include "tollgate.stores" $ | fromYaml }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "tollgate.metadata" (list $ $name) | nindent 2 }}
spec:
  selector:
    {{- include "tollgate.selector" (list $ $name) | nindent 4 }}
  ports:
    - { name: {{ $name }}, port: {{ $store.port }} }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "tollgate.metadata" (list $ $name) | nindent 2 }}
spec:
  serviceName: {{ include "tollgate.fullname" $ }}-{{ $name }}
  replicas: 1
  selector:
    matchLabels:
      {{- include "tollgate.selector" (list $ $name) | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "tollgate.labels" (list $ $name) | nindent 8 }}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: {{ $store.user }}
        runAsGroup: {{ $store.user }}
        fsGroup: {{ $store.user }}
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: {{ $name }}
          image: {{ get $.Values.evaluation.images $name | quote }}
          securityContext: {{ toJson $.Values.securityContext }}
          args: {{ toJson $store.args }}
          env:
            - name: STORE_PASSWORD
              valueFrom:
                secretKeyRef: { name: {{ include "tollgate.fullname" $ }}-evaluation, key: STORE_PASSWORD }
            {{- range $store.env }}
            - {{ toJson . }}
            {{- end }}
          ports:
            - { name: {{ $name }}, containerPort: {{ $store.port }} }
          readinessProbe:
            tcpSocket: { port: {{ $name }} }
            periodSeconds: 3
          resources:
            requests: { cpu: 50m, memory: 128Mi }
            limits: { memory: 1Gi }
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: scratch, mountPath: /tmp, subPath: tmp }
            {{- with $store.scratch }}
            - { name: scratch, mountPath: {{ . }}, subPath: run }
            {{- end }}
      volumes:
        - { name: scratch, emptyDir: {} }
  volumeClaimTemplates:
    - apiVersion: v1
      kind: PersistentVolumeClaim
      metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        {{- with $.Values.evaluation.storageClass }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests: { storage: {{ quote $.Values.evaluation.storageSize }} }
{{- end }}
{{- end }}
