import pytest
from link_graphs import RULES, Drawn, random_drawn

from georelay.solve.link_graph.cut_bound import CutBound

# Each two of three spots serve one site. Half of each spot meets every cut, but a plan takes two whole ones.
TRIANGLE = "S-a-G S-b-G T-b T-c-G U-c U-a"


def bound_of(drawn):
    bound = CutBound(drawn.graph, 0)
    bound.run(10**9)
    assert bound.has_ended
    return bound.value


@pytest.mark.parametrize(
    ("drawing", "rules", "least"),
    [
        ("S-G a", {}, 0),
        ("S-a-b-c-G", {}, 3),
        ("S-a-b-G S-c-G", {"prices": {"c": 5}}, 2),
        ("S-a-b-G S-c-G", {"prices": {"c": 5}, "max_hops": 2}, 5),
        ("S-a-b-T S-c-T S-d-T", {"prices": {"d": 4}, "k": 2}, 3),
        ("S-E1-m-E3-G S-E2-m-E4-G S-a-G", {"k": 2}, 2),
        ("S-E1-m-E3-G S-E2-m-E4-G S-a-G", {"k": 2, "vertex": False}, 1),
    ],
)
def test_it_reaches_a_known_optimum(drawing, rules, least):
    assert bound_of(Drawn(drawing, **rules)) == least


@pytest.mark.parametrize(("price", "bound"), [(1, 2), (0.25, 0.5), (1 / 3, 0.5)])
def test_it_rounds_up_only_to_a_unit_of_whole_thousandths(price, bound):
    drawn = Drawn(TRIANGLE, prices=dict.fromkeys("abc", price), silent="S T U")
    assert bound_of(drawn) == pytest.approx(bound, rel=0.01)


@pytest.mark.parametrize("rules", RULES)
def test_it_is_never_over_the_least_cost(rules):
    drawn = random_drawn(2, rules, gateway=True)
    assert 0 < bound_of(drawn) <= drawn.least_cost()


def test_work_that_overran_is_paid_for_by_the_next_call():
    bound = CutBound(Drawn(TRIANGLE).graph, 0)
    bound.run(1)
    work = bound.work
    bound.run(1)
    assert bound.work == work > 2
