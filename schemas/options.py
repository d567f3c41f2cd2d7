"""The options of a solve: their one home, from which the command line and the flows take them.

It imports nothing heavy, because `vazante --help` reads it.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, fields
from functools import wraps
from typing import Annotated, Any, Literal, Self, TypedDict, TypeVar

from vazante.schemas.messages import msg

Method = Literal["auto", "milp", "paper"]
Solver = Literal["auto", "highs", "gurobi"]
T = TypeVar("T")
DASK_WAIT_SECONDS = 60.0  # how long a sweep waits, by default, while Dask has no worker


def _option(default: Any, about: str, **limits: float) -> Any:
    return field(default=default, metadata={"about": about, "limits": limits})


@dataclass(frozen=True)
class SolveOptions:
    method: Method = _option("auto", "auto is search, bound and MILP.")
    solver: Solver = _option("auto", "auto takes Gurobi only under a full licence.")
    gap: float = _option(
        0.005, "Stop once the schedule is proven within this share of the best.", ge=0, le=1
    )
    time_limit: float = _option(60.0, "Seconds for a solve.", gt=0)
    seed: int = _option(0, "Seed of the search.", ge=0, le=10**9)

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> Self:
        """The options that a user gave. An `InputError` names each that is wrong."""
        from pydantic import Field, create_model

        from vazante.schemas.settings import Settings
        from vazante.schemas.validation import validated

        specs: dict[str, Any] = {
            option.name: (option.type, Field(option.default, **option.metadata["limits"]))
            for option in fields(cls)
        }
        model = create_model("Options", __base__=Settings, **specs)
        return cls(**validated(model, given, msg("Options")).model_dump())

    def to_json(self) -> str:
        """As `runs.options_json` holds them."""
        from pydantic_core import to_json

        return to_json(asdict(self)).decode()


class Solve(TypedDict, total=False):
    """`SolveOptions` as keyword arguments of the Python API."""

    method: Method
    solver: Solver
    gap: float
    time_limit: float
    seed: int


def spread_options(
    function: Callable[..., T], describe: Callable[[str, dict[str, Any]], object]
) -> Callable[..., T]:
    """Make a function that takes `options` take each option by its own name instead.

    `describe` turns an option's help and limits into the annotation that Typer or Prefect shows.
    """
    signature = inspect.signature(function, eval_str=True)
    if "options" not in signature.parameters:
        return function
    spread = [
        inspect.Parameter(
            option.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=option.default,
            annotation=Annotated[
                option.type, describe(option.metadata["about"], option.metadata["limits"])
            ],
        )
        for option in fields(SolveOptions)
    ]
    parameters = [each for each in signature.parameters.values() if each.name != "options"] + spread

    @wraps(function)
    def gathering(*arguments: Any, **named: Any) -> T:
        given = {each.name: named.pop(each.name) for each in spread if each.name in named}
        return function(*arguments, **named, options=SolveOptions.checked(given))

    gathering.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    gathering.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathering
