"""Fitting any model to measured outputs by maximum likelihood.

`fitting` has the entry point. A `problem` maps trial parameters to prediction errors, by running an
`experiment` on the `measurements` and a `kalman` filter on its errors. The `estimator` minimises
those by `fisher_scoring`, and `result` adds the `uncertainty` and the tests of the `residuals`.

`scaling` has the parameters' bounds and priors, `start` the state at the first row, `runner` the
threads, and `prediction` the runs on other data.
"""
