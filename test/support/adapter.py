"""Runs the adapter for tests. The tests of a file share one, each with devices of its own."""

import textwrap
from contextlib import contextmanager

import pytest
import rclpy

from support.processes import executable, running
from support.testbed import open_bench


@contextmanager
def run_adapter(folder, devices, env=None, **parameters):
    """The adapter's process, on the text of a devices file. It must print no traceback."""
    path = folder / 'devices.yaml'
    path.write_text(devices)
    parameters = {'devices': path, 'report_period': 0.2, **parameters}
    words = [word for item in parameters.items() for word in ('-p', '{}:={}'.format(*item))]
    with running(executable('adapter'), '--ros-args', *words, env=env) as process:
        yield process
    assert 'Traceback' not in process.output()


class SharedDevices:
    """A devices file that a test file builds up, with `@devices('id: {...}')` on each test."""

    def __init__(self, defaults='{}'):
        self._text = f'defaults: {defaults}\ndevices:\n'

    def __call__(self, entries):
        self._text += textwrap.indent(textwrap.dedent(entries), '  ') + '\n'
        return lambda test: test

    def fixtures(self, **parameters):
        """`shared_bench`, beside one adapter for all the entries, and `bench` for each test.

        A device is FAILED until its test plays it.
        """

        @pytest.fixture(scope='module')
        def shared_bench(module_ros_env, tmp_path_factory):
            folder = tmp_path_factory.mktemp('adapter')
            with open_bench() as bench, run_adapter(folder, self._text, **parameters) as process:
                # This makes the schedule's publisher on the node that outlasts the tests.
                bench.order()
                bench.until(lambda: bench.statuses or process.poll() is not None, timeout=240)
                assert process.poll() is None
                yield bench

        @pytest.fixture
        def bench(shared_bench):
            with fresh_node(shared_bench):
                yield shared_bench

        return shared_bench, bench


@contextmanager
def fresh_node(bench):
    """Give `bench` a new `node` for one test, so that the devices that it plays end with it."""
    own, before = bench.node, bench.executor.get_nodes()
    bench.node = rclpy.create_node('devices', context=own.context)
    bench.executor.add_node(bench.node)
    try:
        yield bench
    finally:
        for node in set(bench.executor.get_nodes()) - set(before):
            bench.executor.remove_node(node)
            node.destroy_node()
        bench.node = own
