"""pgmpy's networks as discrete models."""

from typing import Any

import numpy as np

from ._arguments import reals
from ._discrete import DiscreteModel
from ._errors import InvalidInputError


def _factors_of(network: Any) -> list[Any]:
    tables = getattr(network, "get_cpds", None) or getattr(network, "get_factors", None)
    if tables is None or not all(hasattr(table, "state_names") for table in tables()):
        raise TypeError("network must be a discrete Bayesian or Markov network, or a factor graph")
    # Such as a node without a table. Only a Bayesian network needs one for each.
    if hasattr(network, "get_cpds"):
        network.check_model()
    return list(tables())


def from_pgmpy(network: Any) -> DiscreteModel:
    """Convert a discrete Bayesian network, Markov network or factor graph of pgmpy.

    Variables and labels keep their names, for the evidence of `solve_map` and in its result. For
    a Bayesian network, the log value is that of the joint probability.
    """
    factors = _factors_of(network)
    labels: dict[Any, list[Any]] = {}
    for factor in factors:
        for variable in factor.variables:
            labels.setdefault(variable, list(factor.state_names[variable]))
    model = DiscreteModel(labels)
    for factor in factors:
        table = reals(factor.values, "a factor")
        if not (table >= 0).all():
            raise InvalidInputError(f"the factor on {factor.variables} has a value below 0, or NaN")
        # Each factor lists a variable's states in an order of its own.
        for axis, variable in enumerate(factor.variables):
            own = list(factor.state_names[variable])
            if len(own) != len(labels[variable]) or set(own) != set(labels[variable]):
                raise InvalidInputError(f"the factors disagree on the states of {variable!r}")
            table = table.take([own.index(label) for label in labels[variable]], axis)
        with np.errstate(divide="ignore"):
            model.add_factor(factor.variables, np.log(table))
    return model
