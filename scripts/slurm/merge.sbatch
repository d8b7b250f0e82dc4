#!/usr/bin/env bash
# Publishes the results of array.sbatch, or names the parts to run again.
# Usage: sbatch --dependency=afterany:ARRAY_JOB merge.sbatch N CONFIG [OPTION]...
#SBATCH --job-name=renewfit-merge
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=8
#SBATCH --mem=16G
#SBATCH --time=0:30:00
set -u

exec "${RENEWFIT:-renewfit}" fit --merge "$@"
