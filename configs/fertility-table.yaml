# Baker and Kharrat's intercept-only fit to the births of 1,243 women, from their twelve published
# frequencies (German Socio-Economic Panel 1985) and by their recommended method. For the rest of
# their table, add --set model.family=poisson, gamma or gengamma.
data:
  path: data/births.csv
model:
  family: weibull
  formula: children ~ 1
  weights: women
probabilities:
  method: depril
  extrapolation: richardson
output: results/fertility-table
