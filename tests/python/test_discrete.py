import itertools

import numpy as np
import pytest
from pgmpy.factors.discrete import DiscreteFactor, TabularCPD
from pgmpy.models import DiscreteBayesianNetwork, DiscreteMarkovNetwork
from pgmpy.readwrite import BIFWriter, UAIWriter

import dualfield as df


@pytest.mark.parametrize("seed", range(10))
def test_agrees_with_enumeration(seed):
    random = np.random.default_rng(seed)
    counts = [2, 2, 3, 3, 4]
    model = df.DiscreteModel(counts)
    states = np.array(list(itertools.product(*map(range, counts))))
    values = np.zeros(len(states))
    for _ in range(5):
        scope = random.permutation(5)[:3]
        table = np.asfortranarray(random.normal(size=np.take(counts, scope)))
        model.add_factor(scope, table)
        values += table[tuple(states[:, scope].T)]
    model.add_potts(2, 3, 0.7)
    model.add_ising([0, 1], -0.4)
    model.add_boltzmann([0, 1], 0.9)
    first, second = states[:, :2].T
    values += 0.7 * (states[:, 2] == states[:, 3]) + 0.9 * first * second
    values -= 0.4 * (2 * first - 1) * (2 * second - 1)
    observed = df.solve_map(model, {4: 2})
    assert observed.log_value == pytest.approx(values[states[:, 4] == 2].max())
    result = df.solve_map(model)
    assert (result.status, list(result.assignment)) == ("optimal", list(states[values.argmax()]))
    assert model.log_value(result.assignment) == pytest.approx(values.max())


def test_a_potts_grid_cleans_an_image():
    image = np.arange(12)[None, :].repeat(8, 0) > 4
    noisy = image.copy()
    noisy[2, 2] = True
    result = df.solve_map(df.potts_grid(np.stack([~noisy, noisy], -1), 0.4))
    assert (result.assignment.reshape(result.shape) == image).all()
    assert "optimal" in repr(result)
    result.plot().canvas.draw()


def test_no_proof_and_no_assignment_are_warnings(tmp_path):
    random = np.random.default_rng(0)
    model = df.DiscreteModel([2] * 60)
    for pair in itertools.combinations(range(60), 2):
        model.add_ising(pair, random.normal())
    with pytest.warns(df.ConvergenceWarning, match="not proved optimal"):
        assert df.solve_map(model, time_limit=0.05).status == "gap"
    (tmp_path / "m.uai").write_text("MARKOV 1 2 1 1 0 2 0 3")
    (tmp_path / "m.evid").write_text("1 0 0")
    with pytest.warns(df.DataWarning, match="infeasible"):
        assert df.solve_map(df.read_discrete(tmp_path / "m.uai")).assignment is None
    assert list(df.solve_map(df.read_discrete(tmp_path / "m.uai", False)).assignment) == [1]


def test_a_bayesian_network_keeps_its_names_and_its_joint_probability():
    random = np.random.default_rng(1)
    names = {"sky": ["clear", "grey", "black"], "hose": ["on", "off"], "grass": ["dry", "wet"]}
    network = DiscreteBayesianNetwork([("sky", "grass"), ("hose", "grass")])
    for variable, parents in {"sky": [], "hose": [], "grass": ["hose", "sky"]}.items():
        counts = [len(names[parent]) for parent in parents]
        table = random.dirichlet(np.ones(len(names[variable])), int(np.prod(counts))).T
        network.add_cpds(TabularCPD(variable, len(table), table, parents, counts, names))
    states = [dict(zip(names, row, strict=True)) for row in itertools.product(*names.values())]
    best = max((row for row in states if row["grass"] == "wet"), key=network.get_state_probability)
    result = df.solve_map(df.from_pgmpy(network), {"grass": "wet"})
    assert result.labels == best
    assert np.exp(result.log_value) == pytest.approx(network.get_state_probability(best))


@pytest.mark.parametrize("seed", range(6))
def test_a_file_that_pgmpy_wrote_is_its_network(tmp_path, seed):
    counts = dict(zip("abcde", [2, 2, 3, 3, 4], strict=True))
    network = DiscreteBayesianNetwork.get_random(
        5, edge_prob=0.8, node_names=list(counts), n_states=counts, seed=seed
    )
    UAIWriter(network).write(str(tmp_path / "network.uai"))
    with pytest.warns(df.DataWarning, match="as pgmpy writes them"):
        found = df.solve_map(df.read_discrete(tmp_path / "network.uai"))
    expected = df.solve_map(df.from_pgmpy(network))
    assert list(found.assignment) == [expected.labels[name] for name in counts]
    assert found.log_value == pytest.approx(expected.log_value)


def test_a_markov_network_may_order_states_differently_in_each_factor():
    network = DiscreteMarkovNetwork([("a", "b")])
    network.add_factors(
        DiscreteFactor(["a"], [2], [1, 2], {"a": ["u", "v"]}),
        DiscreteFactor(["b", "a"], [2, 2], [0, 9, 1, 1], {"a": ["v", "u"], "b": [0, 1]}),
    )
    assert df.solve_map(df.from_pgmpy(network)).labels == {"a": "u", "b": 0}


@pytest.mark.parametrize("seed", range(4))
def test_reads_what_pgmpy_writes_as_bif(seed, tmp_path):
    network = DiscreteBayesianNetwork([("a", "c"), ("b", "c"), ("c", "d"), ("a", "d")])
    states = {"a": ["lo", "hi"], "b": ["x", "y", "z"], "c": ["2", "1"], "d": ["u", "v", "w"]}
    random = np.random.default_rng(seed)
    for child, own in states.items():
        parents = network.get_parents(child)
        counts = [len(states[parent]) for parent in parents]
        table = random.dirichlet(np.ones(len(own)), int(np.prod(counts))).T
        names = {name: states[name] for name in [child, *parents]}
        network.add_cpds(TabularCPD(child, len(own), table, parents, counts, names))
    (tmp_path / "network.bif").write_text(str(BIFWriter(network)))
    found = df.solve_map(df.read_discrete(tmp_path / "network.bif"), {"c": "1"})
    every = [
        dict(zip(states, labels, strict=True)) for labels in itertools.product(*states.values())
    ]
    best = max((state for state in every if state["c"] == "1"), key=network.get_state_probability)
    assert found.labels == best
    assert found.log_value == pytest.approx(np.log(network.get_state_probability(best)))
    assert found.cost is None


def test_costs_keep_the_sign_of_their_file(tmp_path):
    (tmp_path / "edges.txt").write_text("3 3\n1 2 4\n2 3 1\n1 3 2\n")
    cut = df.solve_map(df.read_discrete(tmp_path / "edges.txt", format="maxcut"), {"1": 0})
    assert (cut.cost, cut.cost_bound, cut.labels) == (6, 6, {"1": 0, "2": 1, "3": 1})
    (tmp_path / "m.wcnf").write_text("h 1 0\n3 -1 0\n")
    model = df.read_discrete(tmp_path / "m.wcnf")
    assert (df.solve_map(model).cost, df.solve_map(model).log_value) == (3, -3)
    with pytest.warns(df.DataWarning, match="factor 0 .* with the evidence 1=0"):
        df.solve_map(model, {"1": 0})


def test_a_sparse_factor_may_have_any_size():
    model = df.DiscreteModel(dict.fromkeys(range(40), "ab"))
    model.add_sparse_factor(range(40), 1, {("a",) * 40: -np.inf, ("a", "b") * 20: 5})
    assert "".join(df.solve_map(model).labels.values()) == "ab" * 20
    assert model.log_value([1] * 40) == 1
