# A negative binomial model of adults under 80, with a spline, top-coded counts, another reference
# level, and standard errors that allow for likeness within a clinic.
data:
  path: data/clinic.csv
  where: age < 80
model:
  family: negbin
  formula: visits ~ ns(age, df = 3) + sex * plan
  exposure: years
  reference: {plan: full}
  censor_at: 10
inference:
  covariance: cluster
  cluster: clinic
output: results/clustered
