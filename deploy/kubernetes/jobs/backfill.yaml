# A full pass now: kubectl create -f deploy/kubernetes/jobs/backfill.yaml
apiVersion: batch/v1
kind: Job
metadata:
  generateName: syncd-backfill-
spec:
  # Each try goes on from where the last one stopped.
  backoffLimit: 3
  ttlSecondsAfterFinished: 86400
  template:
    metadata:
      labels:
        app.kubernetes.io/name: syncd
        app.kubernetes.io/component: backfill
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: syncd
          image: example.com/syncd:VERSION # the Deployment's image, as backfill also migrates
          args: [backfill]
          envFrom:
            - secretRef:
                name: syncd
          resources:
            requests:
              cpu: 100m
              memory: 64Mi
            limits:
              cpu: "1"
              memory: 512Mi
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
