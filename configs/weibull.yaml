# The plain job: Weibull waits between visits, over each patient's own time of observation.
data:
  path: data/clinic.csv
model:
  family: weibull
  formula: visits ~ age + sex + plan
  exposure: years
output: results/weibull
