#!/usr/bin/env bash
# From an environment with gthinker-py that every node sees:
#
#   sbatch deploy/slurm.sbatch mine edges.csv --gamma 0.9 --min-size 20 -o sets.parquet
#
#SBATCH --job-name=gthinker
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --time=04:00:00
set -euo pipefail

# Every node needs the same token before Ray starts.
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
address=${nodes[0]}:${GTHINKER_PORT:-6379}

# Starts Ray on every node, runs the command on the first, and stops Ray.
srun --nodes="$SLURM_JOB_NUM_NODES" --ntasks="$SLURM_JOB_NUM_NODES" --cpus-per-task="$SLURM_CPUS_PER_TASK" \
    ray symmetric-run --address "$address" --min-nodes "$SLURM_JOB_NUM_NODES" \
    --num-cpus "$SLURM_CPUS_PER_TASK" \
    -- gthinker "$@" --address auto
