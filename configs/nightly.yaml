# A refit that starts from its own last result, and keeps that result if the new one looks wrong.
data:
  path: data/clinic*.csv
  missing: error
model:
  family: gamma
  formula: visits ~ age + sex + plan
  exposure: years
solver:
  warm_start: results/nightly
limits:
  max_drift: 4
  max_row_change: 0.1
  min_rows: 1000
output: results/nightly
