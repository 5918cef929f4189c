#!/usr/bin/env bash
# A Slurm job for dualfield-mpi. From the top of the checkout: sbatch examples/cluster.sbatch
# If its time runs out, submit it again, on any number of nodes. It goes on from its checkpoint.
#SBATCH --job-name=dualfield
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=16
#SBATCH --cpus-per-task=2
#SBATCH --mem-per-cpu=1500M
#SBATCH --time=02:00:00
# Sends the ranks SIGTERM two minutes before the end, so that they can save.
#SBATCH --signal=TERM@120
set -euo pipefail

srun --cpus-per-task="$SLURM_CPUS_PER_TASK" build/bin/dualfield-mpi solve \
  --prior membrane --shape 400x400x400 --nugget 1e-4 --seed 1 \
  --threads "$SLURM_CPUS_PER_TASK" --checkpoint checkpoint --out result.h5
