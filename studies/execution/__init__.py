"""How evaluations are made: counted, logged, replayed, and spread over workers.

An optimizer's points pass from `cube_evaluator` (the grid, a task's allowance) to `evaluator` (the log's
replay, then the solver through `calls`), which counts them in `budget`. Tasks run through `task_scheduler` if
the problem is cheap, and through `point_scheduler` if it is expensive. `worker_policy` says when workers
start, and `answer_store` keeps an expensive solver from solving one design twice; `memory` keeps a Pareto
search from counting one twice. `deadline` cuts off a call that outlasts the time limit.
"""
