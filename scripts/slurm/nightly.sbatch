#!/usr/bin/env bash
# A refit now and at 02:00 every night after, until `scancel --name=renewfit-nightly`.
# Later nights take their resources from the lines below, not from sbatch's command line.
# Usage: sbatch nightly.sbatch CONFIG [OPTION]...
#SBATCH --job-name=renewfit-nightly
#SBATCH --dependency=singleton
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=8
#SBATCH --mem=16G
#SBATCH --time=1:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --mail-type=FAIL
set -u

# First, so that tonight's failure does not end the series; and not again after a requeue.
if ((${SLURM_RESTART_COUNT:-0} == 0)); then
  sbatch --job-name="$SLURM_JOB_NAME" --begin="$(date --date='tomorrow 02:00' +%FT%T)" "$0" "$@"
fi

srun --cpus-per-task="$SLURM_CPUS_PER_TASK" "${RENEWFIT:-renewfit}" fit "$@"
code=$?
if ((code == 75)); then scontrol requeue "$SLURM_JOB_ID"; fi
exit "$code"
