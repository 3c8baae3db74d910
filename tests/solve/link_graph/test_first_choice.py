import pytest
from link_graphs import RULES, Drawn, names, random_drawn

from georelay.solve.link_graph.first_choice import first_choice
from georelay.support.progress import Watch


def choose(drawn, most_built=100):
    return first_choice(drawn.graph, Watch(), 0, most_built)


@pytest.mark.parametrize("gateway", [True, False])
@pytest.mark.parametrize("rules", RULES)
def test_the_choice_is_valid(rules, gateway):
    for seed in range(3):
        drawn = random_drawn(seed, rules, gateway=gateway)
        choice = choose(drawn)
        assert choice.is_valid
        assert drawn.is_valid(drawn.chosen(choice.built))


def test_the_two_cheapest_of_three_routes_are_built():
    drawn = Drawn("S-a-G S-b-G S-c-G", prices={"a": 3}, k=2)
    assert drawn.chosen(choose(drawn).built) == names("b c")


def test_a_valid_start_is_kept():
    drawn = Drawn("S-a-G S-b-G", prices={"a": 3}, built="a")
    assert drawn.chosen(choose(drawn).built) == names("a")


@pytest.mark.parametrize(
    ("drawing", "rules"),
    [
        ("S-a-G T", {}),
        ("S-a-G S-b-G T-c-G", {"k": 2}),
        ("S-a-G T-b-c-G", {"max_hops": 2}),
        ("S-a-U T-b", {}),
    ],
)
def test_a_site_beyond_help_is_named_and_the_rest_are_served(drawing, rules):
    drawn = Drawn(drawing, **rules)
    choice = choose(drawn)
    assert drawn.named(choice.unserved) == {"T"}
    assert choice.is_certain
    assert choice.is_valid
    assert "a" in drawn.chosen(choice.built)


def test_a_relay_that_cannot_have_its_own_routes_is_dropped():
    # Once its link to G fails, a has only routes of three hops.
    drawn = Drawn("S-a-G S-c-G S-d-G c-d", prices={"c": 2, "d": 2}, k=2, full=True, max_hops=2)
    choice = choose(drawn)
    assert choice.is_valid
    assert drawn.chosen(choice.built) == names("c d")


def test_a_spot_gives_way_to_a_rival_that_another_site_needs():
    drawn = Drawn("S-a-G S-b-G T-c-G", prices={"b": 5}, rivals="a-c")
    assert drawn.chosen(choose(drawn).built) == names("b c")


def test_sites_that_need_rival_spots_are_crowded_out():
    drawn = Drawn("S-a-G T-b-G", rivals="a-b")
    choice = choose(drawn)
    assert not choice.is_valid
    assert drawn.named(choice.crowded_out) in ({"S"}, {"T"})
    assert not len(choice.unserved)


def test_it_gives_up_past_the_most_spots():
    drawn = Drawn("S-a-b-G S-c-d-G", k=2)
    assert choose(drawn).is_valid
    assert not choose(drawn, most_built=1).is_valid
