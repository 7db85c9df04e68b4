"""Figs. 11 and 12: sets and time for 400 sensors, as their range grows from 1 to 50."""

from __future__ import annotations

from benchmarks.harness.bench import Bench
from benchmarks.harness.cases import PAPER_SQUARE, Case
from benchmarks.harness.runs import Summary, solve, summarise
from sthga_ros.simulation import deployments

SENSORS = 400
LABELS = {'paper': 'STHGA', 'gamdsc': 'GAMDSC', 'mcmcc': 'MCMCC'}


def run(bench: Bench) -> None:
    ranges = bench.pick(range(1, 51), range(5, 51, 15))
    evaluations = bench.pick(150_000, 5000)
    runs = bench.pick({'paper': 5, 'gamdsc': 2, 'mcmcc': 1}, dict.fromkeys(LABELS, 1))
    bounds, rates = {}, {}
    results: dict[str, dict[int, Summary]] = {name: {} for name in LABELS}
    for reach in bench.progress(ranges):
        case = Case('sweep', deployments.uniform(SENSORS, reach), PAPER_SQUARE)
        planner, plan, _ = solve(case, 0)
        if plan.upper_bound:
            bounds[reach], rates[reach] = plan.upper_bound, planner.redundancy_rate()
            for name in LABELS:
                results[name][reach] = summarise(case, name, runs[name], evaluations)

    bench.text(
        f'{runs["paper"]} runs of STHGA and {runs["gamdsc"]} of GAMDSC at each range, of at most '
        f'{evaluations:,} evaluations. The sensors cover the square from R = {min(bounds)} (6).'
    )
    with bench.plot('Sets, shortfall and time against the sensing range', 3) as (sets, gap, time):
        sets.plot(list(bounds), list(bounds.values()), ':', color='black', label='upper bound')
        for (name, label), style in zip(LABELS.items(), ('-', '-.', '--'), strict=True):
            found = results[name].values()
            short = [bounds[reach] - result.sets for reach, result in results[name].items()]
            sets.plot(list(bounds), [result.sets for result in found], style, label=label)
            gap.plot(list(bounds), short, style)
            time.semilogy(list(bounds), [result.milliseconds for result in found], style)
        rate = time.twinx()
        rate.plot(list(rates), list(rates.values()), ':', color='grey')
        rate.set(ylabel='redundancy rate η (dotted)')
        sets.set(title='Fig. 11', xlabel='range R', ylabel='cover sets')
        gap.set(xlabel='range R', ylabel='sets short of the bound')
        time.set(title='Fig. 12', xlabel='range R', ylabel='milliseconds')
        sets.legend()

    sthga, rows = results['paper'], []
    for name, as_good, better, slower in (
        ('mcmcc', '6 to 32', 'none', 'up to 40'),
        ('gamdsc', '6 to 8', 'none', 'all'),
    ):
        rival = results[name]
        longer = [r for r in bounds if rival[r].milliseconds > sthga[r].milliseconds]
        for finding, theirs, ours in (
            ('as many sets as', as_good, [r for r in bounds if rival[r].sets == sthga[r].sets]),
            ('more sets than', better, [r for r in bounds if rival[r].sets > sthga[r].sets]),
            ('takes longer than', slower, longer),
        ):
            rows.append((f'{LABELS[name]}: {finding} STHGA', spans(ours), theirs))
    bench.table(('finding', 'at R, ours', 'published'), rows)


def spans(numbers: list[int]) -> str:
    """Rising numbers in words, such as '6 to 9, 12'."""
    firsts = [number for number in numbers if number - 1 not in numbers]
    lasts = [number for number in numbers if number + 1 not in numbers]
    pairs = zip(firsts, lasts, strict=True)
    return ', '.join(f'{a}' if a == b else f'{a} to {b}' for a, b in pairs) or 'none'
