# Percentile intervals from a case bootstrap, a bootstrap p-value for the test of shape = 1, and
# frequencies on chosen cells.
data:
  path: data/clinic.csv
model:
  family: gamma
  formula: visits ~ age + sex + plan
  exposure: years
inference:
  bootstrap: {replicates: 200, seed: 1}
  test_bootstrap: {replicates: 39}
  cells: [0, 1, 2, 3, 5, 8]
output: results/bootstrap
