#!/usr/bin/env bash
# The N parts of a job with segments or a bootstrap. merge.sbatch puts them together:
#   parts=$(sbatch --parsable --array=1-N array.sbatch N CONFIG [OPTION]...)
#   sbatch --dependency=afterany:"$parts" merge.sbatch N CONFIG [OPTION]...
#SBATCH --job-name=renewfit-part
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=8
#SBATCH --mem=16G
#SBATCH --time=1:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -u

srun --cpus-per-task="$SLURM_CPUS_PER_TASK" \
  "${RENEWFIT:-renewfit}" fit --part "$SLURM_ARRAY_TASK_ID/$1" "${@:2}"
code=$?
# The job id of one task is that of the whole array, so name the task.
if ((code == 75)); then scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"; fi
exit "$code"
