# Four years of each patient, which share one frailty. The last year is held out, and is scored given
# the patient's earlier years. `renewfit predict --history` rates patients in the same way.
data:
  path: data/panel.csv
model:
  family: weibull
  formula: visits ~ chronic + sex
  frailty: gamma
  subject: patient
inference:
  holdout: year == 2024
output: results/panel
