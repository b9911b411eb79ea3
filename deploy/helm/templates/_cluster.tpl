{{/* These read the cluster. Under `helm template` they find nothing, and change nothing. */}}

{{/* Takes (list $ value kind provider). Only a real cluster lists kinds, such as apps/v1/Deployment. */}}
{{- define "tollgate.requireApi" -}}
{{- $apis := (first .).Capabilities.APIVersions -}}
{{- if and ($apis.Has "apps/v1/Deployment") (not ($apis.Has (index . 2))) }}
{{- fail (printf "%s.enabled: this cluster has no %s. Install %s, or set %s.enabled to false." (index . 1) (base (index . 2)) (last .) (index . 1)) }}
{{- end }}
{{- end }}

{{/*
A Deployment's `replicas`, or nothing if its autoscaler has the field. Takes (list $ service settings).
Kubernetes resets the field to 1 when the manifest that set it drops it. So once autoscaling is switched on, the chart
repeats the current count for as long as the field is Helm's.
*/}}
{{- define "tollgate.replicas" -}}
{{- $ := first . -}}
{{- $own := last . -}}
{{- $name := printf "%s-%s" (include "tollgate.fullname" $) (index . 1) -}}
{{- if not $own.autoscaling.enabled }}
{{- int $own.replicas }}
{{- else }}
{{- with lookup "apps/v1" "Deployment" $.Release.Namespace $name }}
{{- /* With client-side apply, the field is Helm's if the last manifest had it. */}}
{{- $helmOwns := or (not (lookup "autoscaling/v2" "HorizontalPodAutoscaler" $.Release.Namespace $name)) (dig "metadata" "annotations" "tollgate/sets-replicas" "" .) }}
{{- /* With server-side apply, the autoscaler takes it over when it first scales. */}}
{{- range .metadata.managedFields }}
{{- if and (eq .operation "Apply") (hasPrefix "helm" .manager) }}
{{- $helmOwns = hasKey (dig "fieldsV1" "f:spec" dict .) "f:replicas" }}
{{- end }}
{{- end }}
{{- if $helmOwns }}
{{- max .spec.replicas $own.autoscaling.minReplicas }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}

{{/* The names of the ConfigMaps that the release's pods still mount as their configuration, as JSON. */}}
{{- define "tollgate.configMapsInUse" -}}
{{- $labels := include "tollgate.releaseLabels" . | fromYaml -}}
{{- $names := list -}}
{{- if .Release.IsUpgrade }}
{{- range (lookup "apps/v1" "ReplicaSet" .Release.Namespace "").items }}
{{- $ours := deepEqual $labels (pick (.metadata.labels | default dict) "app.kubernetes.io/name" "app.kubernetes.io/instance") }}
{{- if and $ours (gt (int .spec.replicas) 0) }}
{{- range .spec.template.spec.volumes }}
{{- if and (eq .name "config") .configMap }}
{{- $names = append $names .configMap.name }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}
{{- uniq $names | toJson -}}
{{- end }}
