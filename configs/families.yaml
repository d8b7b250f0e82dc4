# Fits four families to the same rows, ranks them by AIC, and scores each on a fifth of the rows
# that none of them saw. The best is results/families/model.json, and each has a subfolder there.
data:
  path: data/clinic.csv
model:
  family: [poisson, negbin, weibull, gamma]
  formula: visits ~ age + sex + plan
  exposure: years
inference:
  holdout: 0.2
output: results/families
