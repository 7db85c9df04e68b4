"""The linear programme, against an optimum over every cover."""

import itertools
from concurrent.futures import Future

import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks.harness.fleet import Fleet
from sthga_ros.control import Scheduler
from sthga_ros.planning import MeasuredCoverage, Sensor
from sthga_ros.simulation.life import Scenario, ceiling, simulate
from support.cases import SHARED
from support.cli import sthga

SENSORS = [Sensor(f's{n}') for n in range(12)]


def site(seed):
    """Each of 30 targets is seen by three sensors, so that most covers must overlap."""
    rng = np.random.default_rng(seed)
    sees = np.array([rng.permutation(len(SENSORS)) < 3 for _ in range(30)]).T
    measured = MeasuredCoverage.from_pairs((f's{s}', f't{t}') for s, t in np.argwhere(sees))
    return sees, rng.uniform(300, 1000, len(SENSORS)), measured


def optimum(sees, batteries):
    groups = np.array(list(itertools.product((0, 1), repeat=len(sees))))
    covers = groups[(groups @ sees).all(axis=1)]
    return -linprog(-np.ones(len(covers)), A_ub=covers.T, b_ub=batteries).fun


@pytest.mark.parametrize('seed', range(6))
def test_the_life_nears_the_optimum_and_the_ceiling_is_never_below_it(seed):
    sees, batteries, measured = site(seed)
    endurance = {one.id: seconds for one, seconds in zip(SENSORS, batteries, strict=True)}
    scenario = Scenario(SENSORS, {'measured': measured}, endurance)
    best, life = optimum(sees, batteries), simulate(scenario)
    assert 0.98 * best <= life.lifetime <= best + 1e-3
    assert best - 1e-3 <= min(life.bound, ceiling(scenario)) <= 1.05 * best


def test_turns_go_on_while_a_timetable_is_being_made():
    class Busy:
        jobs = 0

        def submit(self, job):
            self.jobs += 1
            return Future()

    (sees, batteries, measured), executor = site(0), Busy()
    outcome = Fleet(SENSORS, sees, batteries).run(Scheduler(measured=measured, executor=executor))
    assert executor.jobs == 1
    assert outcome.unbroken > 0.7 * optimum(sees, batteries)


def test_simulate_says_when_the_bound_is_out_of_reach(tmp_path):
    """Each sensor sees two of three targets, so two must always be awake."""
    table = tmp_path / 'sensors.csv'
    table.write_text('id,x,y,range,endurance\na,5,0,6,100\nb,2.5,4.5,6,100\nc,7.5,4.5,6,100\n')
    arguments = ('simulate', table, '--targets', '0,0;10,0;5,9')
    assert 'no schedule can pass 150.0 s' in sthga(*arguments).out
    life = sthga(*arguments, '--json').json
    assert [life[key] for key in ('bound', 'ceiling', 'lifetime')] == pytest.approx(
        [200, 150, 150], rel=0.01
    )


@pytest.mark.skipif(not SHARED.exists(), reason='needs ../shared')
def test_the_scattered_case_reaches_its_known_life():
    cases = SHARED / 'cases'
    life = sthga(
        'simulate', cases / 'scattered.csv', '--measured', cases / 'scattered_pairs.csv', '--json'
    ).json
    assert life['lifetime'] >= 0.98 * 1704 and life['wake_ups'] <= 800
