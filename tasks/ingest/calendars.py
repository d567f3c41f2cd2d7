"""A study's working calendars, with each region turned into its public holidays."""

import re
from collections.abc import Iterator
from datetime import date

from vazante.schemas.calendars import Calendar
from vazante.schemas.errors import Faults, InputError, listing
from vazante.schemas.messages import Message, msg
from vazante.schemas.notes import Note, assumption, warning
from vazante.schemas.plant import name_key
from vazante.schemas.study import Study

# Work that is under way, or that overruns, lies outside the horizon.
_YEARS_BEFORE, _YEARS_AFTER = 1, 2
_MOST_LISTED = 40


def with_holidays(study: Study, place: str, notes: list[Note]) -> Study:
    """The study with dates alone in its calendars. A note lists those that a region gave."""
    if not study.rules.calendars:
        return study
    faults, calendars = Faults(), []
    faults.found.extend(_namesakes(study.rules.calendars, place))
    years = range(study.start.year - _YEARS_BEFORE, study.last_day.year + _YEARS_AFTER + 1)
    public: dict[str, list[date]] = {}
    for calendar in study.rules.calendars:
        with faults.gather():
            days = {day for day in calendar.holidays if isinstance(day, date)}
            for region in _regions(calendar):
                public[region] = _public_holidays(region, years, calendar, place)
                days.update(public[region])
            calendars.append(calendar.model_copy(update={"holidays": tuple(sorted(days))}))
    faults.raise_any()
    notes += [_note_of_region(region, holidays, study) for region, holidays in public.items()]
    notes += [warning(_doubt_of_state(x, place)) for x in public if _is_brazilian_state(x)]
    rules = study.rules.model_copy(update={"calendars": calendars})
    return study.model_copy(update={"rules": rules})


def _namesakes(calendars: list[Calendar], place: str) -> Iterator[Message]:
    seen = set()
    for calendar in calendars:
        if name_key(calendar.name) in seen:
            yield msg(
                '{place}: two calendars are named "{name}". Rename one.',
                place=place,
                name=calendar.name,
            )
        seen.add(name_key(calendar.name))


def _regions(calendar: Calendar) -> list[str]:
    return [each.upper() for each in calendar.holidays if isinstance(each, str)]


def _note_of_region(region: str, holidays: list[date], study: Study) -> Note:
    within = [day for day in holidays if study.start <= day <= study.last_day]
    text = msg(
        "In the horizon, the public holidays of {region} (calendar {names}) are: {days}. Add any "
        "other day off to a calendar's holidays, as a date.",
        region=f"{region}, {_country_of(region)}",
        names=listing(f'"{x.name}"' for x in study.rules.calendars if region in _regions(x)),
        days=listing(within, most=_MOST_LISTED) or msg("nothing"),
    )
    return assumption(text)


def _country_of(region: str) -> str:
    """The country's name, in English."""
    from holidays.registry import COUNTRIES

    code = region.partition("-")[0]
    name = next((names[0] for names in COUNTRIES.values() if code in names), code)
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)


def _is_brazilian_state(code: str) -> bool:
    import holidays

    return code in holidays.country_holidays("BR").subdivisions


def _doubt_of_state(code: str, place: str) -> Message:
    return msg(
        '{place}: the holidays of "{code}" are those of a country, {country}. Did you mean '
        '"BR-{code}", the Brazilian state?',
        place=place,
        code=code,
        country=_country_of(code),
    )


def _public_holidays(region: str, years: range, calendar: Calendar, place: str) -> list[date]:
    import holidays  # which is slow to load, and few studies need

    country, _, state = region.partition("-")
    try:
        return sorted(holidays.country_holidays(country, subdiv=state or None, years=years))
    except NotImplementedError:
        states = holidays.list_supported_countries().get(country)
        cure = (
            msg("Use one of: {names}.", names=listing((f"{country}-{x}" for x in states), most=60))
            if states
            else msg('Write a country or a state by its ISO code, such as "BR" or "BR-RO".')
        )
        if _is_brazilian_state(region):
            cure = msg('Did you mean "{name}"?', name=f"BR-{region}")
        raise InputError(
            msg(
                '{place}: the holidays of "{region}", in calendar "{name}", are not known. {cure}',
                place=place,
                region=region,
                name=calendar.name,
                cure=cure,
            )
        ) from None
