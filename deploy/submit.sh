#!/usr/bin/env bash
# Runs a gthinker command as a Ray job, on a cluster that has Ray but not gthinker-py.
#
#   RAY_API_SERVER_ADDRESS=http://head:8265 deploy/submit.sh mine s3://data/edges.parquet \
#       --gamma 0.9 --min-size 20 -o s3://data/sets.parquet
#
# DATA names a file or folder to send along. The job finds it under its base name. Ray takes at most 100 MiB.
# After `ray job stop`, the job has two minutes to save what it has found, or RAY_JOB_STOP_WAIT_TIME_S seconds.
#
# This machine needs `ray[default]`, and the cluster's token in RAY_AUTH_TOKEN, or RAY_AUTH_MODE=disabled if it has none.
# The cluster needs:
#   - Ray 2.52 or later with its dashboard, since a job cannot change the version of Ray;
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
check_size() {
    local bytes
    # The job travels as a zip file without compression, which adds a header and the name, twice, for each file.
    bytes=$(find -L "$1" -type f -exec wc -c {} + |
        awk '$2 != "total" { sum += $1 + 2 * length + 100 } END { printf "%.0f", sum }')
    ((bytes <= 100 << 20)) ||
        fail "DATA is too large: Ray takes 100 MiB with a job. Put it on an object store or a shared disk, and name it there."
}
if [[ -n ${DATA:-} ]]; then
    [[ -e $DATA ]] || fail "DATA names $DATA, which does not exist."
    [[ $DATA == /* ]] || DATA=$PWD/$DATA
    check_size "$DATA"
fi
stop_seconds=${RAY_JOB_STOP_WAIT_TIME_S:-120}
[[ $stop_seconds =~ ^[0-9]+$ ]] || fail "RAY_JOB_STOP_WAIT_TIME_S must be a whole number of seconds."
[[ -n ${RAY_API_SERVER_ADDRESS:-} ]] || fail "Set RAY_API_SERVER_ADDRESS to the dashboard, as in http://head:8265."
python -c 'import aiohttp, ray' 2>/dev/null || fail "This machine needs Ray's job client: pip install 'ray[default]'."
ray job list >/dev/null 2>&1 ||
    fail "No job server answers at $RAY_API_SERVER_ADDRESS, or RAY_AUTH_TOKEN is not the cluster's. \
If the cluster uses no token, set RAY_AUTH_MODE=disabled."

# A wheel, because a job's working folder drops git-ignored files and does not map kernels/ and cluster/.
# It holds no machine code unless GTHINKER_TARGETS asks for it, since the cluster may be another kind of machine.
GTHINKER_TARGETS=${GTHINKER_TARGETS:-none} python -m pip wheel --quiet --no-deps --wheel-dir "$scratch/job" "$project"
wheel=$(basename "$scratch"/job/*.whl)

cp "$project/deploy/check_cluster.py" "$scratch/job"
if ! ray job submit --working-dir "$scratch/job" -- python check_cluster.py "$wheel" >"$scratch/log" 2>&1; then
    fail "$(sed -n 's/^unfit: //p' "$scratch/log" | sed -n 1p | grep . || tail -n 5 "$scratch/log")"
fi

if [[ -n ${DATA:-} ]]; then cp -RL "${DATA%/}" "$scratch/job"; fi
# In a file, because older releases of Ray hand a command's `&`, `$` and `*` to the cluster's shell.
printf '%q ' exec python -m gthinker_py "$@" --address auto >"$scratch/job/gthinker-job.sh"
check_size "$scratch/job"

ray job submit --working-dir "$scratch/job" \
    --runtime-env-json "{\"pip\": [\"\${RAY_RUNTIME_ENV_CREATE_WORKING_DIR}/$wheel\"],
        \"env_vars\": {\"RAY_JOB_STOP_WAIT_TIME_S\": \"$stop_seconds\"}}" \
    -- bash gthinker-job.sh
