# A waiting-time law of your own: the exponentiated Weibull, whose hazard can rise, fall, or do both.
# The engine adds the rate that multiplies t.
data:
  path: data/clinic.csv
model:
  family: custom
  survival: 1 - (1 - exp(-t^shape))^power
  parameters:
    shape: {link: log, start: 1}
    power: {link: log, start: 1}
  formula: visits ~ age + sex + plan
  exposure: years
output: results/custom
