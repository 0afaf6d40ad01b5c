apiVersion: apps/v1
kind: Deployment
metadata:
  name: askance-dashboard
spec:
  replicas: 2
  selector:
    matchLabels: {app: askance-dashboard}
  template:
    metadata:
      labels: {app: askance-dashboard}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # they would add ASKANCE_* variables
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: dashboard
          image: askance:0.1.0
          args: [serve, --host, 0.0.0.0]
          envFrom:
            - configMapRef: {name: askance}
            - secretRef: {name: askance}
          ports:
            - {name: http, containerPort: 8750}
          readinessProbe:
            httpGet: {path: /health, port: http}
          livenessProbe:
            httpGet: {path: /health, port: http}
            initialDelaySeconds: 20
          resources:
            requests: {cpu: 200m, memory: 256Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
---
# Put an ingress with TLS in front of it: tokens travel in a header.
apiVersion: v1
kind: Service
metadata:
  name: askance-dashboard
spec:
  selector: {app: askance-dashboard}
  ports:
    - {name: http, port: 80, targetPort: http}
