"""The `lmo` setting as an instance."""

import pytest
from formulas import distance
from oracles import BoxLMO

import boscia_core as boscia


def test_the_oracle_is_the_region():
    result = boscia.minimize(distance([0.4, 2.7]), settings={"lmo": BoxLMO([0, 0], 2)})
    assert result.success
    assert result.x.tolist() == [0, 2]


def test_constraints_beside_it_still_hold():
    result = boscia.minimize(distance([1.4, 2.7]), constraints=([1, 1], 0, 2), settings={"lmo": BoxLMO([0, 0], 2)})
    assert result.success
    assert result.x.tolist() == [0, 2]


def test_it_must_know_every_integer():
    with pytest.raises(boscia.InputError, match="integrality"):
        boscia.minimize(distance([0.4, 2.7]), integrality=1, settings={"lmo": BoxLMO([0, 0], 2, False)})
