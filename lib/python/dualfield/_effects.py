"""The parts of latent Gaussian models, and their designs."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import scipy.sparse
from numpy.typing import ArrayLike

from ._arguments import FilePath, MatrixLike, Reals, Wholes, matrix, reals
from ._call import call
from ._errors import DataWarning, InvalidInputError, warn
from ._estimate import Estimate
from ._model import Model, built, model_argument

Graph: TypeAlias = Sequence[Sequence[int] | Wholes] | MatrixLike


def independent_effect(count: int, sd: float = 1.0) -> Model:
    """Build independent values of mean zero."""
    return built("independent_effect", count=count, sd=sd)


def fixed_effects(count: int, sd: float = math.inf) -> Model:
    """Build the coefficients of some regressors. By default their prior is flat."""
    return built("fixed_effects", count=count, sd=sd)


def ar1(count: int, correlation: float, sd: float = 1.0) -> Model:
    """Build a stationary autoregression of the first order, with that sd at every step."""
    return built("ar1", count=count, correlation=correlation, sd=sd)


def random_walk(
    count: int, order: int = 1, sd: float = 1.0, *, scaled: bool = False, free_slope: bool = False
) -> Model:
    """Build a walk whose first or second differences are independent, with that sd.

    Its values sum to zero. At the second order they have no linear trend, unless `free_slope`.
    With `scaled`, the sd is the geometric mean of the values' own.
    """
    return built(
        "random_walk", count=count, order=order, sd=sd, scaled=scaled, free_slope=free_slope
    )


def intrinsic_model(graph: Graph, precision: float = 1.0, *, scaled: bool = False) -> Model:
    """Build Besag's intrinsic model, which sums to zero on each connected component.

    The graph is a list of each node's neighbours, or an adjacency matrix as a SciPy or NumPy
    array, whose weights are ignored. With `scaled`, the geometric mean of each component's
    variances is one over the precision.
    """
    return built("intrinsic_model", graph=graph, precision=precision, scaled=scaled)


def bym2(graph: Graph, sd: float = 1.0, mixing: float = 0.5) -> Model:
    """Build independent values mixed with the scaled `intrinsic_model`, whose share is `mixing`.

    The values come first, and as many auxiliary nodes follow them.
    """
    return built("bym2", graph=graph, sd=sd, mixing=mixing)


class Component(NamedTuple):
    """A connected part of a graph."""

    nodes: Wholes
    scaling_factor: float
    """The geometric mean of its variances under the unscaled `intrinsic_model`."""


def scaled_components(graph: Graph) -> list[Component]:
    """Find the connected components of a graph, and the factors by which BYM2 scales them."""
    return [Component(**component) for component in call("scaled_components", graph=graph)]


def read_graph(path: FilePath) -> list[Wholes]:
    """Read each node's neighbours from an INLA graph, a GAL file or a Matrix Market matrix."""
    graph = call("read_graph", path=path)
    for note in graph["notes"]:
        warn(note, DataWarning)
    neighbours: list[Wholes] = graph["neighbours"]
    return neighbours


def _mesh(points: ArrayLike, elements: ArrayLike) -> dict[str, Any]:
    return {"points": reals(points, "points"), "elements": reals(elements, "elements")}


def matern_field(points: ArrayLike, elements: ArrayLike, range: float, sd: float = 1.0) -> Model:
    """Build a Matérn field at the nodes of a mesh of triangles or tetrahedra.

    The mesh is given as `scipy.spatial.Delaunay` has it in ``points`` and ``simplices``. The
    correlation is about 0.14 at the range. The smoothness is 1 in the plane, and 1/2 in space.
    """
    return built("matern_field", **_mesh(points, elements), range=range, sd=sd)


def kronecker_product(outer: Model | MatrixLike, inner: Model | MatrixLike) -> Model:
    """Build the separable effect of two, such as time and space, with the inner index fastest."""
    return built(
        "kronecker_product",
        outer=model_argument(outer, "outer"),
        inner=model_argument(inner, "inner"),
    )


def observation_matrix(
    points: ArrayLike, elements: ArrayLike, at: ArrayLike
) -> scipy.sparse.csc_array:
    """Build the design that interpolates a field on a mesh at some places, given in rows."""
    return call("observation_matrix", **_mesh(points, elements), at=reals(at, "at"))


def indicator_matrix(levels: ArrayLike, count: int) -> scipy.sparse.csc_array:
    """Build the design whose row i picks value ``levels[i]`` of `count`, or none for -1."""
    return call("indicator_matrix", levels=reals(levels, "levels"), count=count)


def kronecker_design(outer: MatrixLike, inner: MatrixLike) -> scipy.sparse.csc_array:
    """Build the design of a `kronecker_product` from those of its two effects."""
    return call("kronecker_design", outer=matrix(outer, "outer"), inner=matrix(inner, "inner"))


class EffectEstimate(NamedTuple):
    """One effect's part of an `Estimate`."""

    mean: Reals
    variance_lower: Reals
    variance_upper: Reals


class EffectStack:
    """Independent effects side by side, under observations ``y = Σ Z_k x_k + noise``.

    Each keyword names a pair of an effect and its design Z, which has a row for each observation
    and a column for each of the effect's values.

    >>> trend, level = (random_walk(3), np.eye(3)), (fixed_effects(1), np.ones((3, 1)))
    >>> stack = EffectStack(trend=trend, level=level)
    >>> stack.slice("level", estimate(stack.posterior([1, 2, 3], noise_sd=0.5))).mean
    array([2.])
    """

    nodes: Mapping[str, Wholes]
    """The nodes of each effect's values."""
    design: scipy.sparse.csc_array
    """Z on all the nodes, for `Factorization.variances_of`."""

    def __init__(self, /, **effects: tuple[Model | MatrixLike, MatrixLike]) -> None:
        parts = []
        for name, pair in effects.items():
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise TypeError(f"{name} must be a pair of an effect and its design")
            effect, design = model_argument(pair[0], name), matrix(pair[1], name)
            parts.append({"name": name, "effect": effect, "design": design})
        described = call("effect_stack", effects=parts)
        self._handle, self.design = described["handle"], described["design"]
        self.nodes = dict(zip(effects, described["nodes"], strict=True))

    def prior(self) -> Model:
        """Give the model of all the effects' nodes, in their order."""
        return built("prior", stack=self._handle)

    def posterior(self, values: ArrayLike, noise_sd: ArrayLike) -> Model:
        """Give that model conditioned on data, with one sd or one for each. NaN is left out."""
        return built(
            "posterior",
            stack=self._handle,
            values=reals(values, "values"),
            noise_sd=reals(noise_sd, "noise_sd"),
        )

    def slice(self, name: str, result: Estimate) -> EffectEstimate:
        """Give one effect's part of an estimate of the prior or the posterior."""
        if len(result.mean) != self.design.shape[1]:
            raise InvalidInputError(
                f"the result has {len(result.mean)} nodes, but the stack has {self.design.shape[1]}"
            )
        nodes = self.nodes[name]
        return EffectEstimate(
            result.mean[nodes], result.variance_lower[nodes], result.variance_upper[nodes]
        )

    def __repr__(self) -> str:
        parts = ", ".join(f"{name} ({len(nodes)})" for name, nodes in self.nodes.items())
        return f"<dualfield.EffectStack of {parts}, for {self.design.shape[0]} observations>"
