apiVersion: v2
name: tollgate
description: A self-hosted access gateway for people who sell an API
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: '>=1.29.0-0'
