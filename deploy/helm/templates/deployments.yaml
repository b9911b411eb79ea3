{{- range $name, $own := include "tollgate.services" $ | fromYaml }}
{{- $replicas := include "tollgate.replicas" (list $ $name $own) }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "tollgate.metadata" (list $ $name) | nindent 2 }}
  {{- if and $own.autoscaling.enabled $replicas }}
  annotations: { tollgate/sets-replicas: 'true' }
  {{- end }}
spec:
  {{- with $replicas }}
  replicas: {{ . }}
  {{- end }}
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 25% }
  selector:
    matchLabels:
      {{- include "tollgate.selector" (list $ $name) | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "tollgate.labels" (list $ $name) | fromYaml) $own.podLabels | toYaml | nindent 8 }}
      annotations: {{ toJson $own.podAnnotations }}
    spec:
      {{- include "tollgate.pod" (list $ $own) | nindent 6 }}
      serviceAccountName: {{ include "tollgate.serviceAccountName" $ | quote }}
      terminationGracePeriodSeconds: {{ add $.Values.drainDelaySeconds 30 }}
      {{- with $own.spread.topologyKeys }}
      topologySpreadConstraints:
        {{- range . }}
        - topologyKey: {{ quote . }}
          maxSkew: 1
          whenUnsatisfiable: {{ $own.spread.whenUnsatisfiable }}
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels:
              {{- include "tollgate.selector" (list $ $name) | nindent 14 }}
        {{- end }}
      {{- end }}
      {{- include "tollgate.sidecars" (list $ $own) | nindent 6 }}
      containers:
        - name: {{ $name }}
          {{- include "tollgate.container" $ | nindent 10 }}
          command: [tollgate]
          args:
            - serve
            - {{ $name }}
            - --config=/etc/tollgate/tollgate.json
            - "--host={{ $.Values.listenAddress }}"
            - --port=8080
            - --admin-port=8081
            - --drain-delay={{ int $.Values.drainDelaySeconds }}
            {{- if include "tollgate.migratesInJob" $ }}
            - --no-migrate
            {{- end }}
          env:
            {{- include "tollgate.serviceEnv" (list $ $name $own) | trim | nindent 12 }}
          ports:
            - { name: http, containerPort: 8080 }
            - { name: admin, containerPort: 8081 }
          startupProbe:
            httpGet: { path: /healthz, port: admin }
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 90
          livenessProbe:
            httpGet: { path: /healthz, port: admin }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: admin }
            periodSeconds: 5
            timeoutSeconds: 5
          resources: {{ toJson $own.resources }}
          volumeMounts:
            - { name: config, mountPath: /etc/tollgate, readOnly: true }
            {{- include "tollgate.volumeMounts" (list $ $own) | trim | nindent 12 }}
      volumes:
        - name: config
          configMap: { name: {{ include "tollgate.configMapName" $ }} }
        {{- include "tollgate.volumes" (list $ $own) | trim | nindent 8 }}
{{- end }}
