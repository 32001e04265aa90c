title: Diabetes progression, by the Bayesian bootstrap
data:
  dataset: diabetes

methods:
  Bayesian:
    resampler: bayesian
  Two steps:
    resampler: {name: projected, inner: {name: bayesian, concentration: 2}}
  Large effects:
    resampler: bayesian
    rule: {name: sizeable, size: 10}
