# Webhooks and health checks. Point your Ingress or Gateway at this one.
apiVersion: v1
kind: Service
metadata:
  name: syncd
spec:
  selector:
    app.kubernetes.io/name: syncd
    app.kubernetes.io/component: server
  ports:
    - name: http
      port: 8080
      targetPort: public
---
# The API, the status page and the metrics. Keep this one inside the cluster.
apiVersion: v1
kind: Service
metadata:
  name: syncd-private
spec:
  selector:
    app.kubernetes.io/name: syncd
    app.kubernetes.io/component: server
  ports:
    - name: http
      port: 8081
      targetPort: private
