"""Move-making solvers: each move is the best labeling within reach of the present one."""
