"""Write seeded models of the kinds that constraint solvers get: generate.py DIR SEED."""

import itertools
import math
import random
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

# A scope, a default cost, and tuples that each end in their cost.
Function = tuple[Sequence[int], int, Sequence[Sequence[int]]]
HARD = 10**9


def lines(rows: Iterable[Iterable[object]]) -> str:
    """Join words into lines."""
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def wcsp(sizes: Sequence[int], functions: Sequence[Function]) -> str:
    """Spell a cost function network."""
    rows: list[Iterable[object]] = [("m", len(sizes), max(sizes), len(functions), HARD), sizes]
    for scope, default, tuples in functions:
        rows += [(len(scope), *scope, default, len(tuples)), *tuples]
    return lines(rows)


def wcnf(count: int, clauses: Sequence[Sequence[int]]) -> str:
    """Spell clauses that each start with their weight."""
    return lines([("p wcnf", count, len(clauses), HARD), *((*clause, 0) for clause in clauses)])


def edges(count: int, density: float) -> list[tuple[int, int]]:
    """Draw a random graph."""
    return [pair for pair in itertools.combinations(range(count), 2) if random.random() < density]


def unary(variable: int, costs: Iterable[int]) -> Function:
    """Give each label its cost."""
    return [variable], 0, list(enumerate(costs))


def literals(count: int, length: int) -> list[int]:
    """Draw a clause."""
    return [random.choice((-1, 1)) * v for v in random.sample(range(1, count + 1), length)]


def max_csp(count: int, labels: int, density: float, tightness: float) -> str:
    """Violate the fewest of some random constraints."""
    pairs = list(itertools.product(range(labels), repeat=2))
    functions = [
        (edge, 0, [(*pair, 1) for pair in pairs if random.random() < tightness])
        for edge in edges(count, density)
    ]
    return wcsp([labels] * count, functions)


def colouring(count: int, colours: int, density: float) -> str:
    """Colour a graph, at a cost for each node's colour."""
    clashes = [(colour, colour, HARD) for colour in range(colours)]
    costs = [unary(v, (random.randint(0, 20) for _ in range(colours))) for v in range(count)]
    return wcsp([colours] * count, costs + [(edge, 0, clashes) for edge in edges(count, density)])


def frequencies(links: int, channels: int, density: float) -> str:
    """Give each link two frequencies a fixed distance apart, and keep near links apart."""
    labels = range(channels)
    duplex = [(a, (a + channels // 2) % channels, 0) for a in labels]
    functions: list[Function] = [((2 * i, 2 * i + 1), HARD, duplex) for i in range(links)]
    for one, other in edges(links, density):
        for ends in random.sample(list(itertools.product((0, 1), repeat=2)), 2):
            apart, cost = random.randint(1, channels // 3), 10 ** random.randint(0, 3)
            near = [(a, b, cost) for a in labels for b in labels if abs(a - b) < apart]
            functions.append(((2 * one + ends[0], 2 * other + ends[1]), 0, near))
    return wcsp([channels] * 2 * links, functions)


def photographs(count: int, reach: float) -> str:
    """Choose a satellite's photographs, on one of three cameras or on two at once."""
    times = sorted(random.uniform(0, count) for _ in range(count))
    cameras = [random.choice(([{0}, {1}, {2}], [{0, 2}])) for _ in times]
    functions: list[Function] = [
        ([v], 0, [(len(cameras[v]), random.choice((1, 1, 2, 2, 5, 1000)))]) for v in range(count)
    ]
    for one, other in edges(count, 0.8):
        if times[other] - times[one] < reach * random.random():
            uses = itertools.product(enumerate(cameras[one]), enumerate(cameras[other]))
            functions.append(((one, other), 0, [(a, b, HARD) for (a, x), (b, y) in uses if x & y]))
    return wcsp([len(ways) + 1 for ways in cameras], functions)


def warehouses(count: int, stores: int) -> str:
    """Open some warehouses, and supply each store from one that is open."""
    places = [(random.random(), random.random()) for _ in range(count + stores)]
    functions = [unary(v, (0, random.randint(8000, 12000))) for v in range(count)]
    for store in range(count, count + stores):
        demand = random.uniform(5000, 30000)
        costs = (round(demand * math.dist(places[store], place)) for place in places[:count])
        functions.append(unary(store, costs))
        functions += [((v, store), 0, [(0, v, HARD)]) for v in range(count)]
    return wcsp([2] * count + [count] * stores, functions)


def auction(bids: int, goods: int) -> str:
    """Accept bids for bundles that share no good."""
    bundles = [set(random.sample(range(goods), random.randint(2, 5))) for _ in range(bids)]
    prices = [round(len(bundle) * random.uniform(200, 400)) for bundle in bundles]
    functions = [unary(bid, (price, 0)) for bid, price in enumerate(prices)]
    functions += [((a, b), 0, [(1, 1, HARD)]) for a, b in edges(bids, 1) if bundles[a] & bundles[b]]
    return wcsp([2] * bids, functions)


def clique(count: int, density: float) -> str:
    """Leave the fewest nodes out of a clique."""
    apart = [(HARD, -a - 1, -b - 1) for a, b in edges(count, 1 - density)]
    return wcnf(count, [*((1, v + 1) for v in range(count)), *apart])


def max_sat(count: int, hard: int, soft: int) -> str:
    """Satisfy hard clauses of three, which have a planted solution, and soft ones of two."""
    clauses: list[list[int]] = []
    while len(clauses) < hard:
        clause = literals(count, 3)
        if 0 < sum((literal > 0) == (abs(literal) % 2 == 0) for literal in clause) < 3:
            clauses.append([HARD, *clause])
    return wcnf(
        count, clauses + [[random.randint(1, 20), *literals(count, 2)] for _ in range(soft)]
    )


def pair_list(count: int, density: float, weight: Callable[[], int], diagonal: bool) -> str:
    """Spell a QUBO, or without its diagonal a graph to cut."""
    pairs = edges(count, density) + [(v, v) for v in range(count) if diagonal]
    return lines([(count, len(pairs)), *((a + 1, b + 1, weight()) for a, b in pairs)])


MODELS: dict[str, Callable[[], str]] = {
    "auction.wcsp": lambda: auction(200, 90),
    "clique_100.wcnf": lambda: clique(100, 0.6),
    "clique_300.wcnf": lambda: clique(300, 0.75),
    "colouring.wcsp": lambda: colouring(50, 5, 0.15),
    "cut_dense.txt": lambda: pair_list(100, 0.5, lambda: 1, False),
    "cut_sparse.txt": lambda: pair_list(1000, 0.01, lambda: random.choice((-1, 1)), False),
    "frequencies_16.wcsp": lambda: frequencies(16, 36, 0.6),
    "frequencies_80.wcsp": lambda: frequencies(80, 40, 0.15),
    "max_csp_dense.wcsp": lambda: max_csp(22, 8, 0.5, 0.6),
    "max_csp_sparse.wcsp": lambda: max_csp(50, 8, 0.1, 0.75),
    "max_sat_100.wcnf": lambda: max_sat(100, 300, 400),
    "max_sat_400.wcnf": lambda: max_sat(400, 1500, 1000),
    "photographs_120.wcsp": lambda: photographs(120, 16),
    "photographs_400.wcsp": lambda: photographs(400, 40),
    "qubo_120.qpbo": lambda: pair_list(120, 0.1, lambda: random.randint(-100, 100), True),
    "qubo_500.qpbo": lambda: pair_list(500, 0.1, lambda: random.randint(-100, 100), True),
    "warehouses.wcsp": lambda: warehouses(100, 100),
}

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    for name, spell in MODELS.items():
        random.seed(name + sys.argv[2])
        (folder / name).write_text(spell())
        print(folder / name)
