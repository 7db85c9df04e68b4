"""Plays seeded fault histories and checks the six rules, as docs/concepts/faults.md describes."""

import argparse
import functools
import multiprocessing
import sys

from tqdm import tqdm

from support.history import History

DRAWN = ('share', 'connected', 'gauges', 'outages', 'orders')


def failure(seed, **rule):
    """What went wrong in one history, or None."""
    try:
        History(seed, **rule).play()
    except Exception as error:
        return f'seed {seed}: {type(error).__name__}: {error}'
    return None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--count', type=int, default=10_000, help='how many (default: 10000)')
    parser.add_argument('--first', type=int, default=0, help='the first seed (default: 0)')
    parser.add_argument('--jobs', type=int, help='processes (default: one for each core)')
    parser.add_argument('--replay', type=int, metavar='SEED', help='print one history in full')
    for name in DRAWN:
        parser.add_argument(
            f'--{name}',
            action=argparse.BooleanOptionalAction,
            help='always or never draw that (default: in 30%% of the histories)',
        )
    options = parser.parse_args()
    rule = {name: getattr(options, name) for name in DRAWN}
    if options.replay is not None:
        History(options.replay, trace=print, **rule).play()
        return 0
    seeds, failures = range(options.first, options.first + options.count), 0
    with multiprocessing.Pool(options.jobs) as pool:
        results = pool.imap(functools.partial(failure, **rule), seeds, 5)
        for text in tqdm(results, total=len(seeds), disable=None):
            if text:
                failures += 1
                tqdm.write(text)
    print(f'{failures} of {len(seeds)} histories failed')
    return 1 if failures else 0


if __name__ == '__main__':
    sys.exit(main())
