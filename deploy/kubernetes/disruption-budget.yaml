apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: syncd
spec:
  maxUnavailable: 1
  # With Postgres down no pod is ready, and that must not block a node's drain.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: syncd
      app.kubernetes.io/component: server
