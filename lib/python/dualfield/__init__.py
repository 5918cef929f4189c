"""Estimation in large graphical models.

`estimate` gives the mean and every variance of a sparse Gaussian model, and `Factorization` its
covariances, samples and determinant. `fill` makes maps with error bars from data. `solve_map` finds
the most probable assignment of a discrete model. `dualfield.sklearn` has a regressor for stations.
"""

from ._call import call as _call_library
from ._discrete import DiscreteModel, MapResult, potts_grid, read_discrete, solve_map
from ._effects import (
    Component,
    EffectEstimate,
    EffectStack,
    ar1,
    bym2,
    fixed_effects,
    independent_effect,
    indicator_matrix,
    intrinsic_model,
    kronecker_design,
    kronecker_product,
    matern_field,
    observation_matrix,
    random_walk,
    read_graph,
    scaled_components,
)
from ._errors import (
    ConvergenceWarning,
    DataWarning,
    Error,
    FileError,
    InvalidInputError,
    NotPositiveDefiniteError,
    NoValidSplitError,
    OutOfMemoryError,
)
from ._estimate import Estimate, RelaxationOptions, estimate
from ._factorization import Factorization
from ._fill import fill
from ._fill_result import FieldModel, FillResult, FittedValue, HoldoutScores
from ._model import Model, thin_membrane, thin_plate
from ._pgmpy import from_pgmpy

__version__: str = _call_library("version")

__all__ = [
    "Component",
    "ConvergenceWarning",
    "DataWarning",
    "DiscreteModel",
    "EffectEstimate",
    "EffectStack",
    "Error",
    "Estimate",
    "Factorization",
    "FieldModel",
    "FileError",
    "FillResult",
    "FittedValue",
    "HoldoutScores",
    "InvalidInputError",
    "MapResult",
    "Model",
    "NoValidSplitError",
    "NotPositiveDefiniteError",
    "OutOfMemoryError",
    "RelaxationOptions",
    "ar1",
    "bym2",
    "estimate",
    "fill",
    "fixed_effects",
    "from_pgmpy",
    "independent_effect",
    "indicator_matrix",
    "intrinsic_model",
    "kronecker_design",
    "kronecker_product",
    "matern_field",
    "observation_matrix",
    "potts_grid",
    "random_walk",
    "read_discrete",
    "read_graph",
    "scaled_components",
    "solve_map",
    "thin_membrane",
    "thin_plate",
]

# Tracebacks, help and pickles then give the public name, which outlasts a move between modules.
for _name in __all__:
    globals()[_name].__module__ = __name__
