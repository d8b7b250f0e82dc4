# The synthetic portfolio, whose true model this is. Write its table first:
#   build/renewfit simulate --rows 1e6 --output build/portfolio.h5
data:
  path: ../build/portfolio.h5
model:
  family: weibull
  formula: events ~ x1 + x2 + x3 + x4 + x5 + x6 + x7 + x8 + f1 + f2 + f3 + f4
  exposure: years
output: results/portfolio
