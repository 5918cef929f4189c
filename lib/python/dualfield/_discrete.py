"""Discrete models, and their most probable assignments."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import FilePath, Wholes, reals
from ._call import call
from ._errors import ConvergenceWarning, DataWarning, InvalidInputError, warn
from ._progress import Progress
from ._show import plot_maps, summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class DiscreteModel:
    """A distribution proportional to ``exp(f(x))``, where f is a sum of factors.

    Factors hold natural logarithms, and minus infinity forbids a combination of labels.

    Parameters
    ----------
    labels
        Each variable's number of labels. Variables and labels are then counted from 0. Or a dict
        from each variable's name to the names of its labels, by which they are then known.

    Examples
    --------
    >>> model = DiscreteModel({"sky": ["clear", "grey"], "grass": ["dry", "wet"]})
    >>> model.add_factor(["sky", "grass"], [[2, 0], [0, 1]])
    >>> solve_map(model, evidence={"grass": "wet"}).labels
    {'sky': 'grey', 'grass': 'wet'}
    """

    label_counts: Wholes
    shape: tuple[int, ...] | None = None
    """Of a `potts_grid`."""
    objective: Literal["probability", "minimize", "maximize"]
    """What its file asks for. A cost to minimize is minus the log value."""
    _names: dict[Hashable, Sequence[Hashable]] | None = None

    def __init__(self, labels: ArrayLike | Mapping[Any, Sequence[Hashable]]) -> None:
        if isinstance(labels, Mapping):
            self._name({name: list(states) for name, states in labels.items()})
            labels = [len(states) for states in labels.values()]
        self._adopt(call("discrete_model", label_counts=reals(labels, "labels")))

    def _name(self, names: dict[Hashable, Sequence[Hashable]]) -> None:
        self._names = names
        self._numbers = {name: number for number, name in enumerate(names)}

    def _adopt(self, described: dict[str, Any]) -> None:
        self._handle, self.label_counts = described["handle"], described["label_counts"]
        self.objective = described["objective"]
        if variables := described["variable_names"]:
            named = zip(variables, described["label_names"], self.label_counts, strict=True)
            self._name({variable: labels or range(count) for variable, labels, count in named})
        for note in described["notes"]:
            warn(note, DataWarning)

    def _variable(self, name: Any) -> Any:
        if self._names is not None and name not in self._names:
            raise InvalidInputError(f"there is no variable {name!r}")
        return name if self._names is None else self._numbers[name]

    def _label(self, variable: Any, label: Any) -> Any:
        if self._names is None:
            return label
        if label not in (known := self._names[variable]):
            raise InvalidInputError(f"variable {variable!r} has no label {label!r}: it has {known}")
        return known.index(label)

    def _add(self, scope: Sequence[Any], **factor: Any) -> None:
        factor["scope"] = [self._variable(name) for name in scope]
        call("add_factor", model=self._handle, factor=factor)

    def add_factor(self, scope: Sequence[Any], log_values: ArrayLike) -> None:
        """Add a table, with an axis for each variable of the scope."""
        self._add(scope, log_values=reals(log_values, "log_values"))

    def add_sparse_factor(
        self, scope: Sequence[Any], default: float, exceptions: Mapping[tuple[Any, ...], float]
    ) -> None:
        """Add a table of any size that holds `default`, but for some tuples of labels."""
        for variable in scope:
            self._variable(variable)
        if any(len(labels) != len(scope) for labels in exceptions):
            raise InvalidInputError("each exception needs a label for each variable of the scope")
        rows = [list(map(self._label, scope, labels)) for labels in exceptions]
        self._add(
            scope,
            default=default,
            tuples=reals(rows, "exceptions").reshape(len(rows), len(scope)),
            log_values=reals(list(exceptions.values()), "exceptions"),
        )

    def add_potts(self, first: Any, second: Any, weight: float) -> None:
        """Add `weight` where two variables with equally many labels take the same one."""
        self._add((first, second), potts=weight)

    def add_ising(self, scope: Sequence[Any], weight: float) -> None:
        """Add `weight` times the product of binary variables, whose labels stand for -1 and 1."""
        self._add(scope, ising=weight)

    def add_boltzmann(self, scope: Sequence[Any], weight: float) -> None:
        """Add `weight` times the product of binary variables, whose labels stand for 0 and 1."""
        self._add(scope, boltzmann=weight)

    def log_value(self, assignment: ArrayLike) -> float:
        """Give f of an assignment, which holds the number of each variable's label."""
        labels = reals(assignment, "assignment")
        return float(call("log_value", model=self._handle, assignment=labels))

    def __repr__(self) -> str:
        return f"<dualfield.DiscreteModel of {len(self.label_counts)} variables>"


def _built(function: str, **arguments: Any) -> DiscreteModel:
    model = DiscreteModel.__new__(DiscreteModel)
    model._adopt(call(function, **arguments))
    return model


def potts_grid(log_values: ArrayLike, weight: float) -> DiscreteModel:
    """Build a variable on each cell of a lattice, which gains `weight` for each equal neighbour.

    The last axis of `log_values` holds the labels, and the others are the lattice's.
    """
    table = reals(log_values, "log_values")
    if table.ndim < 2 or table.size == 0:
        raise InvalidInputError("log_values needs the axes of a lattice, and one of labels")
    shape, rows = table.shape[:-1], table.reshape(-1, table.shape[-1])
    model = _built("potts_grid", shape=shape, log_values=rows, weight=weight)
    model.shape = shape
    return model


def read_discrete(
    path: FilePath,
    evidence: FilePath | bool = True,
    *,
    format: Literal["auto", "uai", "lg", "bif", "wcsp", "cfn", "wcnf", "qpbo", "maxcut"] = "auto",
    table_order: Literal["auto", "standard", "pgmpy", "pyagrum"] = "auto",
) -> DiscreteModel:
    """Read a model with its names, and evidence from another file: by default, any beside it.

    The format goes by the end of the name. "maxcut" is a list of weighted edges. In UAI files,
    pgmpy and pyAgrum write the tables of a Bayesian network in orders of their own, and "auto"
    gives a DataWarning if it finds or suspects one.
    """
    return _built(
        "read_discrete", path=path, evidence=evidence, format=format, table_order=table_order
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MapResult:
    """An assignment, and a bound on how much better any other can be."""

    status: Literal["optimal", "gap", "unsolved", "infeasible"]
    assignment: Wholes | None
    """The number of each variable's label, or None if no feasible assignment was found."""
    labels: dict[Hashable, Hashable] | None
    """The same by name, for a model with names."""
    log_value: float
    upper_bound: float
    """No assignment has a higher f."""
    cost: float | None
    cost_bound: float | None
    """Those two in the sign of a file of costs, and otherwise None."""
    tolerance: float
    """The gap that counts as a proof."""
    persistent: Wholes
    """The label that every optimal assignment is proved to use, or -1."""
    iterations: int
    shape: tuple[int, ...] | None
    """Of a `potts_grid`."""

    @property
    def converged(self) -> bool:
        """Whether the assignment is proved optimal, or the model infeasible."""
        return self.status in ("optimal", "infeasible")

    def plot(self) -> Figure:
        """Draw the labels: on their lattice, or else in one row."""
        if self.assignment is None:
            raise InvalidInputError("there is no assignment to plot")
        figure = plot_maps({"label": np.reshape(self.assignment, self.shape or -1)})
        if self.shape is None or len(self.shape) == 1:
            figure.axes[0].set(aspect="auto", xlabel="variable", yticks=[])
        return figure

    def __repr__(self) -> str:
        rows = {"log value": f"{self.log_value:.10g}", "upper bound": f"{self.upper_bound:.10g}"}
        if self.cost is not None:
            rows = {"cost": f"{self.cost:.15g}", "bound": f"{self.cost_bound:.15g}"}
        return summary(f"MAP assignment: {self.status}", rows)


def solve_map(
    model: DiscreteModel,
    evidence: Mapping[Any, Any] | None = None,
    *,
    tolerance: float = 1e-6,
    time_limit: float | None = 60.0,
    memory_limit: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> MapResult:
    """Find the most probable assignment, with a proof or a stated gap.

    Parameters
    ----------
    evidence
        A dict from variables to their observed labels.
    tolerance
        The gap, in natural logarithms, at which an assignment counts as optimal.
    time_limit
        Seconds, or None for no limit.
    memory_limit, threads, progress
        As for `estimate`, but the limit is 2 GB by default.

    Warns
    -----
    ConvergenceWarning
        If there is no proof.
    DataWarning
        If the model is infeasible. It names factors and observations that conflict.
    """
    if not isinstance(model, DiscreteModel):
        raise TypeError("model must be a DiscreteModel. from_pgmpy converts a pgmpy network")
    if not isinstance(evidence, Mapping | None):
        raise TypeError("evidence must be a dict from variables to labels")
    observed = (evidence or {}).items()
    fields = call(
        "solve_map",
        model=model._handle,
        objective=model.objective,
        observed=[model._variable(variable) for variable, _ in observed],
        evidence=[model._label(variable, label) for variable, label in observed],
        tolerance=tolerance,
        time_limit=0 if time_limit is None else time_limit,
        memory_limit=memory_limit,
        threads=threads,
        progress=progress,
    )
    labels = None
    if model._names is not None and fields["assignment"] is not None:
        pairs = zip(model._names.items(), fields["assignment"], strict=True)
        labels = {name: states[label] for (name, states), label in pairs}
    shortfall = fields.pop("shortfall")
    result = MapResult(**fields, labels=labels, shape=model.shape)
    if shortfall:
        warn(shortfall, DataWarning if result.converged else ConvergenceWarning)
    return result
