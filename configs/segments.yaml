# One model for each plan, with a summary in segments.csv.
data:
  path: data/clinic.csv
model:
  family: weibull
  formula: visits ~ age + sex
  exposure: years
by: plan
output: results/segments
