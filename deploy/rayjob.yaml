# kubectl apply -f deploy/rayjob.yaml
# Set the image to your build of deploy/Containerfile, and put AWS_* keys in the secret `object-store`.
#
# The workers come on demand and write the result themselves. The run folder is on a volume that outlives the cluster,
# so a retry goes on where the last attempt stopped. Give each new question a folder of its own.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: gthinker-runs
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 20Gi}
---
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: gthinker
spec:
  entrypoint: >-
    gthinker mine s3://data/edges.parquet --gamma 0.9 --min-size 20
    -o s3://data/sets/ --run-dir /runs/sets --address auto --workers 4 --threads 16
  runtimeEnvYAML: |
    env_vars:
      RAY_JOB_STOP_WAIT_TIME_S: "120" # to save what was found, where Ray would kill after 3 s
  backoffLimit: 2
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"
    enableInTreeAutoscaling: true
    authOptions:
      mode: token # needs KubeRay 1.5.1
    headGroupSpec:
      rayStartParams:
        num-cpus: "0" # the head runs the driver, and no worker
      template:
        spec:
          securityContext:
            fsGroup: 1000 # the image's user, who must write to the volume
          volumes:
            - name: runs
              persistentVolumeClaim:
                claimName: gthinker-runs
          containers:
            - name: head
              image: gthinker-py:latest
              volumeMounts:
                - {name: runs, mountPath: /runs}
              envFrom:
                - secretRef:
                    name: object-store
              resources:
                requests: {cpu: "2", memory: 8Gi}
                limits: {cpu: "2", memory: 8Gi}
    workerGroupSpecs:
      - groupName: miners
        replicas: 0
        minReplicas: 0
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
