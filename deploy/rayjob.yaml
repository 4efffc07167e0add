# kubectl apply -f deploy/rayjob.yaml
# Set the image to your build of deploy/Containerfile, and put AWS_* keys in the secret `object-store`.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: gthinker
spec:
  entrypoint: >-
    gthinker mine s3://data/edges.parquet --gamma 0.9 --min-size 20
    -o s3://data/sets.parquet --address auto
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions:
      mode: token
    headGroupSpec:
      rayStartParams:
        num-cpus: "0" # the head runs the driver, and no worker
      template:
        spec:
          containers:
            - name: head
              image: gthinker-py:latest
              envFrom:
                - secretRef:
                    name: object-store
              resources:
                requests: {cpu: "2", memory: 8Gi}
                limits: {cpu: "2", memory: 8Gi}
    workerGroupSpecs:
      - groupName: miners
        replicas: 4
        minReplicas: 4
        maxReplicas: 4
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: miner
                image: gthinker-py:latest
                envFrom:
                  - secretRef:
                      name: object-store
                resources:
                  requests: {cpu: "16", memory: 16Gi}
                  limits: {cpu: "16", memory: 16Gi}
