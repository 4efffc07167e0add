#!/usr/bin/env bash
# From an environment with gthinker-py, and in a folder, that every node sees:
#
#   sbatch deploy/slurm.sbatch mine edges.csv --gamma 0.9 --min-size 20 -o sets/
#   sbatch deploy/slurm.sbatch resume gthinker-run-1234
#
# A search gets the run folder gthinker-run-JOBID, unless it names its own. A minute before the time limit it stops
# and saves what it has found. The job's exit code is that of gthinker, or 1 if Ray does not start on every node.
#
#SBATCH --job-name=gthinker
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --time=04:00:00
#SBATCH --signal=B:TERM@60
set -euo pipefail

fail() {
    echo "error: $1" >&2
    exit 1
}
command -v gthinker >/dev/null || fail "gthinker is not on the PATH. Activate its environment before sbatch."
case "${1:-} $*" in
resume\ * | sweep\ * | *\ --run-dir[\ =]*) ;;
*) set -- "$@" --run-dir "gthinker-run-$SLURM_JOB_ID" ;;
esac

# Every node needs the same token before Ray starts. Ports are chosen anew, since jobs may share a node.
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
free_port() { python -c 'import socket; s = socket.socket(); s.bind(("", 0)); print(s.getsockname()[1])'; }
# A node's name need not be a host name.
head=$SLURMD_NODENAME
host=$(scontrol show node "$head" | grep -Po '\bNodeAddr=\K\S+') || host=$(hostname)
port=${GTHINKER_PORT:-$(free_port)} cpus=${SLURM_CPUS_PER_TASK:-1}
log=gthinker-ray-$SLURM_JOB_ID.log
deadline=$((SECONDS + ${GTHINKER_START_SECONDS:-300}))
steps=()

# Not `ray symmetric-run`: it exits with 0 when Ray fails, and at its end stops every Ray on the node.
# Slurm ends these steps with the script.
start_ray() {
    srun --nodes="$1" --ntasks="$1" --cpus-per-task="$cpus" --kill-on-bad-exit=0 --wait=0 "$2" \
        ray start --block --num-cpus="$cpus" --min-worker-port=0 --max-worker-port=0 \
        --dashboard-agent-listen-port=0 "${@:3}" >>"$log" 2>&1 &
    steps+=($!)
}
await() {
    until "${@:2}" 2>/dev/null; do
        for step in "${steps[@]}"; do
            kill -0 "$step" 2>/dev/null || fail "Ray did not start on $1. See $log."
        done
        ((SECONDS < deadline)) || fail "Ray did not start on $1 in time. See $log."
        sleep 1
    done
}
# shellcheck disable=SC2317  # `await` calls it
has_nodes() {
    (: <>"/dev/tcp/$host/$port") && timeout 20 python -c '
import sys, ray
ray.init(sys.argv[1], log_to_driver=False)
sys.exit(sum(node["Alive"] for node in ray.nodes()) < int(sys.argv[2]))' "$host:$port" "$1" >/dev/null
}

start_ray 1 --nodelist="$head" --head --port="$port" --ray-client-server-port="$(free_port)" \
    --include-dashboard=false --temp-dir="${RAY_TMPDIR:-/tmp}/ray-job-$SLURM_JOB_ID"
await "$head" has_nodes 1
if ((SLURM_JOB_NUM_NODES > 1)); then
    start_ray $((SLURM_JOB_NUM_NODES - 1)) --exclude="$head" --address="$host:$port"
    await "every node" has_nodes "$SLURM_JOB_NUM_NODES"
fi

# In the background, or Bash would pass on no signal until it ends.
gthinker "$@" --address "$host:$port" &
driver=$! code=0
trap 'kill -TERM "$driver" 2>/dev/null || true' TERM
while kill -0 "$driver" 2>/dev/null; do wait "$driver" || true; done
wait "$driver" || code=$?
exit "$code"
