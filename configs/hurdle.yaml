# A modified process: the wait for the first visit has its own scale and covariates.
data:
  path: data/clinic.csv
model:
  family: weibull
  formula: visits ~ age + sex + plan
  exposure: years
  first: {scale: ~ plan}
output: results/hurdle
