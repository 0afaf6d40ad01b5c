# Only for topics of your own: put your rules here (see docs/bridge.md). For Avro, add
# ASKANCE_REGISTRY to the config map askance, and ASKANCE_REGISTRY_PASSWORD to the secret.
# A bridge reads its file once, so run `kubectl rollout restart deployment askance-bridge` after
# a change.
apiVersion: v1
kind: ConfigMap
metadata:
  name: askance-bridge
data:
  bridge.yaml: |
    - topic: shop.reviews
      format: json
      stream: ratings
      where: state == 'published'
      fields: {user: author.id, item: product.sku, rating: stars, time: created}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: askance-bridge
spec:
  replicas: 2
  selector:
    matchLabels: {app: askance-bridge}
  template:
    metadata:
      labels: {app: askance-bridge}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # they would add ASKANCE_* variables
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      volumes:
        - name: rules
          configMap: {name: askance-bridge}
      containers:
        - name: bridge
          image: askance:0.1.0
          args: [bridge, /etc/askance/bridge.yaml]
          envFrom:
            - configMapRef: {name: askance}
            - secretRef: {name: askance}
          volumeMounts:
            - {name: rules, mountPath: /etc/askance, readOnly: true}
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
            requests: {cpu: 500m, memory: 256Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
---
# Headless, so that Prometheus finds every bridge by this name.
apiVersion: v1
kind: Service
metadata:
  name: askance-bridge
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app: askance-bridge}
  ports:
    - {name: metrics, port: 9464}
