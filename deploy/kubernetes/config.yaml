# Kafka and Redis are your own. Also create a secret named askance that holds ASKANCE_REDIS,
# ASKANCE_TOKENS, ASKANCE_METRICS_TOKEN and, with SASL, ASKANCE_KAFKA_PASSWORD.
apiVersion: v1
kind: ConfigMap
metadata:
  name: askance
data:
  ASKANCE_KAFKA: kafka:9092
  ASKANCE_METRICS_HOST: 0.0.0.0
  ASKANCE_METRICS_PORT: "9464"
