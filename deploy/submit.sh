#!/usr/bin/env bash
# Runs a gthinker command as a Ray job, on a cluster that has Ray but not gthinker-py.
#
#   RAY_API_SERVER_ADDRESS=http://head:8265 deploy/submit.sh mine s3://data/edges.parquet \
#       --gamma 0.9 --min-size 20 -o s3://data/sets.parquet
#
# DATA names a file or folder to send along. The job finds it under its base name.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# A wheel, because a job's working folder drops git-ignored files and does not map kernels/ and cluster/.
# It holds no machine code unless GTHINKER_TARGETS asks for it, since the cluster may be another kind of machine.
GTHINKER_TARGETS=${GTHINKER_TARGETS:-none} python -m pip wheel --quiet --no-deps --wheel-dir "$scratch/job" "$project"
wheel=$(basename "$scratch"/job/*.whl)
if [[ -n ${DATA:-} ]]; then cp -R -- "$DATA" "$scratch/job"; fi

ray job submit --working-dir "$scratch/job" \
    --runtime-env-json "{\"pip\": [\"\${RAY_RUNTIME_ENV_CREATE_WORKING_DIR}/$wheel\"]}" \
    -- python -m gthinker_py "$@" --address auto
