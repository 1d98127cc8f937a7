apiVersion: apps/v1
kind: Deployment
metadata:
  name: syncd
spec:
  replicas: 2
  strategy:
    type: RollingUpdate
    rollingUpdate:
      maxUnavailable: 0
      maxSurge: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: syncd
      app.kubernetes.io/component: server
  template:
    metadata:
      labels:
        app.kubernetes.io/name: syncd
        app.kubernetes.io/component: server
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8081"
    spec:
      # The preStop sleep, and then up to 40 s for the requests in flight.
      terminationGracePeriodSeconds: 60
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: syncd
              app.kubernetes.io/component: server
      containers:
        - name: syncd
          image: example.com/syncd:VERSION # the image that you built and pushed
          args: [serve]
          envFrom:
            - secretRef:
                name: syncd
          env:
            - name: SYNCD_ADDR
              value: ":8080"
            - name: SYNCD_ADMIN_ADDR
              value: ":8081"
          ports:
            - name: public
              containerPort: 8080
            - name: private
              containerPort: 8081
          # Holds while Postgres is down or migrating, which a restart would not mend.
          livenessProbe:
            httpGet:
              path: /healthz
              port: public
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet:
              path: /readyz
              port: public
            periodSeconds: 5
            timeoutSeconds: 3 # syncd gives Postgres 2 s
          lifecycle:
            # Requests keep coming until every proxy has heard that the pod is going.
            preStop:
              sleep:
                seconds: 10
          resources:
            requests:
              cpu: 50m
              memory: 64Mi
            limits:
              cpu: "1"
              # Room for a flood of hostile requests: docs/performance.md has the figures.
              memory: 512Mi
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
