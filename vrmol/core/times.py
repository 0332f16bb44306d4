"""Simulated time in the unit that suits it."""


def time_unit(latest_ps: float) -> tuple[str, float]:
    """The unit for times up to this one, and how many ps it is."""
    return ("ns", 1000.0) if abs(latest_ps) >= 1000 else ("ps", 1.0)


def time_text(time_ps: float) -> str:
    """Such as `12.5 ps` or `1.2 ns`."""
    unit, size = time_unit(time_ps)
    return f"{time_ps / size:,.6g} {unit}"
