apiVersion: apps/v1
kind: Deployment
metadata:
  name: askance-worker
spec:
  replicas: 2
  selector:
    matchLabels: {app: askance-worker}
  template:
    metadata:
      labels: {app: askance-worker}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # they would add ASKANCE_* variables
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: askance:0.1.0
          args: [worker]
          envFrom:
            - configMapRef: {name: askance}
            - secretRef: {name: askance}
          ports:
            - {name: metrics, containerPort: 9464}
          startupProbe:
            httpGet: {path: /health, port: metrics}
            failureThreshold: 30
          livenessProbe:
            httpGet: {path: /health, port: metrics}
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /ready, port: metrics}
            timeoutSeconds: 10
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
---
# Headless, so that Prometheus finds every worker by this name.
apiVersion: v1
kind: Service
metadata:
  name: askance-worker
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app: askance-worker}
  ports:
    - {name: metrics, port: 9464}
