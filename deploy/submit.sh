#!/usr/bin/env bash
# Runs a gthinker command as a Ray job, on a cluster that has Ray but not gthinker-py.
#
#   RAY_API_SERVER_ADDRESS=http://head:8265 deploy/submit.sh mine s3://data/edges.parquet \
#       --gamma 0.9 --min-size 20 -o s3://data/sets.parquet
#
# DATA names a file or folder to send along. The job finds it under its base name.
#
# This machine needs `ray[default]`, and the cluster's token in RAY_AUTH_TOKEN if it has one. The cluster needs:
#   - Ray 2.61 with its dashboard, since a job cannot change the version of Ray;
#   - Python 3.11 or later, which Ray's default image lacks, with pip and virtualenv;
#   - a package index that every node reaches, unless the dependencies are installed.
# A short job checks these on the head first.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

fail() {
    echo "error: $1" >&2
    exit 2
}
[[ -n ${RAY_API_SERVER_ADDRESS:-} ]] || fail "Set RAY_API_SERVER_ADDRESS to the dashboard, as in http://head:8265."
python -c 'import aiohttp, ray' 2>/dev/null || fail "This machine needs Ray's job client: pip install 'ray[default]'."
ray job list >/dev/null 2>&1 ||
    fail "No job server answers at $RAY_API_SERVER_ADDRESS, or RAY_AUTH_TOKEN is not the cluster's."

# A wheel, because a job's working folder drops git-ignored files and does not map kernels/ and cluster/.
# It holds no machine code unless GTHINKER_TARGETS asks for it, since the cluster may be another kind of machine.
GTHINKER_TARGETS=${GTHINKER_TARGETS:-none} python -m pip wheel --quiet --no-deps --wheel-dir "$scratch/job" "$project"
wheel=$(basename "$scratch"/job/*.whl)

cp "$project/deploy/check_cluster.py" "$scratch/job"
if ! ray job submit --working-dir "$scratch/job" -- python check_cluster.py "$wheel" >"$scratch/log" 2>&1; then
    fail "$(sed -n 's/^unfit: //p' "$scratch/log" | sed -n 1p | grep . || tail -n 5 "$scratch/log")"
fi

if [[ -n ${DATA:-} ]]; then cp -R -- "$DATA" "$scratch/job"; fi

ray job submit --working-dir "$scratch/job" \
    --runtime-env-json "{\"pip\": [\"\${RAY_RUNTIME_ENV_CREATE_WORKING_DIR}/$wheel\"]}" \
    -- python -m gthinker_py "$@" --address auto
