"""Gaussian models."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import scipy.sparse
from numpy.typing import ArrayLike

from ._arguments import MatrixLike, Reals, Wholes, matrix, optional_reals, reals
from ._call import call

Constraints: TypeAlias = tuple[MatrixLike, ArrayLike] | Mapping[str, Any]


class Model:
    """A Gaussian distribution with the mean ``J⁻¹h`` and the covariance ``J⁻¹``.

    A model never changes. It can be pickled.

    Parameters
    ----------
    J : sparse or dense matrix, or Model
        The precision matrix, with both triangles. Repeated entries add up.
    h : vector, optional
        The potential. It is zero by default, and replaces that of a Model.
    factors : sparse or dense matrix, optional
        B with ``J = BᵀB``, in place of J. The tiled method and relaxation take any such model.
    constraints : (A, e), optional
        Conditions on ``A x = e``, besides the constraints of a Model. A vector is one row of A.
    shape : tuple of int, optional
        Places the nodes on a lattice, in C order, which is faster to solve.
    """

    node_count: int
    size: int
    """The number of values that it has as an effect. Any other nodes are auxiliary."""
    shape: tuple[int, ...] | None

    def __init__(
        self,
        J: MatrixLike | Model | None = None,
        h: ArrayLike | None = None,
        *,
        factors: MatrixLike | None = None,
        constraints: Constraints | None = None,
        shape: Sequence[int] | None = None,
    ) -> None:
        self._adopt(
            call(
                "model",
                J=None if J is None else model_argument(J, "J"),
                h=optional_reals(h, "h"),
                factors=None if factors is None else matrix(factors, "factors"),
                shape=shape,
                **_constraint_arguments(constraints),
            )
        )

    def _adopt(self, described: dict[str, Any]) -> None:
        self._handle = described["handle"]
        self.node_count, self.size = described["node_count"], described["size"]
        self.shape = shape_of(described["shape"])

    def _part(self, part: str) -> Any:
        return call("part_of_model", model=self._handle, part=part)

    @property
    def information(self) -> scipy.sparse.csc_array:
        """A copy of J."""
        return self._part("information")

    @property
    def potential(self) -> Reals:
        """A copy of h."""
        potential: Reals = self._part("potential")
        return potential

    @property
    def factors(self) -> scipy.sparse.csc_array | None:
        """B with ``J = BᵀB``, unless the model is a bare J."""
        return self._part("factors")

    @property
    def constraints(self) -> tuple[scipy.sparse.csc_array, Reals] | None:
        """A and e, with each row scaled to unit length, if there are any."""
        constraints = self._part("constraints")
        return None if constraints is None else (constraints["A"], constraints["e"])

    @property
    def value_nodes(self) -> Wholes:
        """The nodes that hold its values as an effect."""
        nodes: Wholes = self._part("value_nodes")
        return nodes

    def with_observations(
        self, values: ArrayLike, precisions: ArrayLike, design: MatrixLike | None = None
    ) -> Model:
        """Give the model conditioned on ``values = design @ x + noise``.

        Without a design there is a value for each node. NaN marks one that is missing. The
        precisions are one over the noise's variances, and one number stands for all.
        """
        return built(
            "with_observations",
            model=self._handle,
            values=reals(values, "values"),
            precisions=reals(precisions, "precisions"),
            design=None if design is None else matrix(design, "design"),
        )

    def __getstate__(self) -> dict[str, Any]:
        factors = self.factors
        return {
            "version": 1,
            **({"J": self.information} if factors is None else {"factors": factors}),
            **(self._part("constraints") or {}),
            "h": self.potential,
            "shape": self.shape,
            "value_nodes": self.value_nodes,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] != 1:
            raise ValueError("this model was pickled by a later release of dualfield")
        self._adopt(call("model", **state))

    def __repr__(self) -> str:
        lattice = "" if self.shape is None else f" on a lattice of shape {self.shape}"
        return f"<dualfield.Model of {self.node_count} nodes{lattice}>"


def _constraint_arguments(constraints: Any) -> dict[str, Any]:
    if constraints is None:
        return {}
    if isinstance(constraints, Mapping) and set(constraints) == {"A", "e"}:
        constraints = constraints["A"], constraints["e"]
    if not isinstance(constraints, tuple | list) or len(constraints) != 2:
        raise TypeError("constraints must be a pair (A, e)")
    return {"A": matrix(constraints[0], "A"), "e": reals(constraints[1], "e")}


def shape_of(extents: Wholes | None) -> tuple[int, ...] | None:
    """Give a lattice's extents as NumPy has them."""
    return None if extents is None else tuple(extents.tolist())


def model_argument(model: MatrixLike | Model, name: str) -> Any:
    """Give a model, or the matrix that stands for one, as the library takes it."""
    return model._handle if isinstance(model, Model) else matrix(model, name)


def built(function: str, **arguments: Any) -> Model:
    """Give the model that a function of the library builds."""
    model = Model.__new__(Model)
    model._adopt(call(function, **arguments))
    return model


def thin_membrane(shape: Sequence[int], nugget: float) -> Model:
    """Build ``J = L + nugget I`` for a lattice's graph Laplacian L. It penalizes slope."""
    return built("thin_membrane", shape=shape, nugget=nugget)


def thin_plate(shape: Sequence[int], nugget: float) -> Model:
    """Build ``J = (D⁻¹L)ᵀ(D⁻¹L) + nugget I`` for the degrees D. It penalizes curvature."""
    return built("thin_plate", shape=shape, nugget=nugget)
