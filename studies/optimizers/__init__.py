"""The optimizers, each a function of a `studies.interface.Search` and one line in the `registry`.

`auto` is the default; for an expensive problem it turns to `model_based`, and then to `portfolio`.
`restarted` holds the local methods, `samplers` those of Optuna, `user_sampler` a user's, and `populations`
what `cma_es` and `differential_evolution` share.
"""
