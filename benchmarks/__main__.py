"""`make benchmark`: the solvers side by side, and the paper's figures."""

from benchmarks import algorithm1, figures, solvers

solvers.main()
print()
algorithm1.main()
print()
figures.main()
