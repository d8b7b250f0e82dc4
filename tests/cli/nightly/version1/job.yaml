data: {path: table.h5}
model:
  family: weibull
  formula: visits ~ ns(age, df = 3) + plan
  exposure: years
  reference: {plan: full}
  ancillary: {shape: ~ sex}
inference:
  cluster: clinic
  bootstrap: {replicates: 4}
report: false
