"""The base of every settings model: immutable, strict about keys, plain in its errors."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from cellworth.errors import InputError, suggestion

Problem = tuple[tuple[str, ...], str]


def _not_a_flag(value: object) -> object:
    # YAML reads `yes` and `on` as True, which would pass for the number 1.
    if isinstance(value, bool):
        raise ValueError("give a number, not yes or no")
    return value


Number = Annotated[float, BeforeValidator(_not_a_flag)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Share = Annotated[Number, Field(ge=0, le=1)]


class SettingsError(InputError):
    """Invalid settings, each with the path of its field."""

    def __init__(self, problems: list[Problem]) -> None:
        super().__init__(problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(
            f"{'.'.join(path)}: {text}" if path else text for path, text in self.problems
        )


class Frozen(BaseModel):
    """Raises `InputError`, naming the field, where Pydantic would raise its own error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **settings: Any) -> None:
        try:
            super().__init__(**settings)
        except ValidationError as error:
            problems = [p for found in error.errors() for p in _explain(type(self), found)]
            raise SettingsError(problems) from None

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some settings changed."""
        given = {name: getattr(self, name) for name in self.model_fields_set}
        return type(self)(**(given | changes))


def _explain(model: type[BaseModel], found: Mapping[str, Any]) -> Iterator[Problem]:
    path = tuple(str(part) for part in found["loc"] if part != "[key]")
    cause = found.get("ctx", {}).get("error")
    if isinstance(cause, SettingsError):
        yield from ((path + inner, text) for inner, text in cause.problems)
    elif isinstance(cause, Exception):
        yield path, str(cause)
    else:
        yield path, _wording(model, found)


def _wording(model: type[BaseModel], found: Mapping[str, Any]) -> str:
    if found["type"] == "extra_forbidden":
        return f"unknown key. {suggestion(found['loc'][-1], model.model_fields)}"
    if found["type"] == "missing":
        return "is missing. Add it."
    given = found["input"]
    text = found["msg"].removeprefix("Input ")
    if isinstance(given, Mapping):
        return f"{text}."
    percentage = found.get("ctx", {}).get("le") == 1 and isinstance(given, int | float)
    hint = f" Shares are fractions: write {given / 100:g} for {given:g} %." if percentage else ""
    return f"{text}, not {given!r:.60}.{hint}"
