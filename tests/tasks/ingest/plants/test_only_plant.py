"""A study that lists one plant."""

from vazante.schemas.fleet import Fleet
from vazante.schemas.plant import Plant


def test_its_units_also_answer_to_plant_and_unit():
    group = {"name": "g", "units": ["U1", "U2"], "rated_mw": 1}
    plant = Fleet([Plant(name="A", groups=[group], aliases={"U1": ["one", "A/U1"]})]).as_one()
    known = Plant.model_validate_json(plant.model_dump_json()).units_by_key()
    assert [known[key] for key in ("a/u2", "a/one", "a/u1", "one")] == ["U2", "U1", "U1", "U1"]
