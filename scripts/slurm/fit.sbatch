#!/usr/bin/env bash
# One fit across several nodes, with one rank on each.
# Usage: sbatch [--nodes=N] fit.sbatch CONFIG [OPTION]...
#SBATCH --job-name=renewfit
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --mem=64G
#SBATCH --time=1:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -u

# srun does not inherit --cpus-per-task in Slurm 22.05.
srun --mpi=pmix --cpus-per-task="$SLURM_CPUS_PER_TASK" --kill-on-bad-exit \
  "${RENEWFIT:-renewfit}" fit "$@"
code=$?
# The time is nearly up, and there is a checkpoint to go on from.
if ((code == 75)); then scontrol requeue "$SLURM_JOB_ID"; fi
exit "$code"
