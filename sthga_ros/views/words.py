"""Numbers and lists in words, alike in pictures and on the terminal."""

from collections.abc import Iterable, Sequence


def count(number: int, noun: str) -> str:
    """`1 set`, `2 sets`."""
    return f'{number:,} {noun}{"" if number == 1 else "s"}'


def some(items: Iterable[str], limit: int = 8) -> str:
    """The first few items, and how many more there are."""
    listed = list(items)
    more = f' and {len(listed) - limit:,} more' if len(listed) > limit else ''
    return ', '.join(listed[:limit]) + more


def area(square_metres: float) -> str:
    """An area, with no exponent however large it is."""
    return f'{square_metres:,.0f} m²' if square_metres >= 1000 else f'{square_metres:.4g} m²'


def percent(share: float) -> str:
    """A share that is never rounded to all or nothing."""
    if 0 < share < 1e-4:
        return 'under 0.01%'
    return 'over 99.99%' if 0.9999 < share < 1 else f'{share:.2%}'


def asked_share(share: float) -> str:
    """A share that a user has chosen, with no more digits than they gave: `98%`, `99.5%`."""
    return f'{100 * share:.10g}%'


def share_range(shares: Sequence[float]) -> str:
    """The least and the greatest of some shares, or one if they read the same."""
    least, most = percent(min(shares)), percent(max(shares))
    return least if least == most else f'{least} to {most}'
