"""The value of each setting of a launch: from its defaults, `params_file` and its arguments."""

from __future__ import annotations

import difflib
import json
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from sthga_ros.files import SiteSettings
from sthga_ros.nodes.launching.parameter_file import Section, read_sections
from sthga_ros.nodes.options import FrameSettings
from sthga_ros.resources import config_path
from sthga_ros.settings import Setting, Settings

Kinds = Sequence[type[Settings]]
# By the setting's name. A value that holds for one node alone is under NODE.NAME.
Values = Mapping[str, Any]
Nodes = Mapping[str, Kinds]

_WHAT_TO_COVER = ('region', 'targets', 'measured', 'region_topic')
# Every node has these, so they stand in the output of `ros2 param dump`.
_BUILT_IN = ('qos_overrides.', 'start_type_description_service')


def settings_of(kinds: Kinds) -> dict[str, Setting]:
    """The settings of these kinds by name. Those that share a name share a value."""
    found: dict[str, Setting] = {}
    for kind in kinds:
        for item in kind.describe():
            found.setdefault(item.name, item)
    return found


def shipped_values(defaults: str) -> dict[str, Any]:
    """The parameters in the file of that name in config/."""
    return _merge(read_sections(config_path(defaults)))


def choose(
    kinds: Kinds,
    defaults: str,
    given: Values,
    nodes: Nodes,
    warn: Callable[[str], None],
    outer_namespace: str = '',
) -> dict[str, Any]:
    """The checked values of a launch. Arguments beat `params_file`, which beats `defaults`.

    Args:
        kinds: All the settings classes of the launch.
        defaults: The name of a file in config/.
        given: The arguments, as text.
        nodes: The name and the settings classes of each node that the launch may start.
        warn: Is told of what `params_file` holds in vain.
        outer_namespace: One that a parent launch file has pushed.

    Raises:
        ValueError: A setting is unknown or has a bad value, or the file cannot be read.
    """
    known = settings_of(kinds)
    for name in given.keys() - known.keys():
        raise ValueError(_unknown(name, known))
    own: dict[str, Any] = {}
    if given.get('params_file'):
        file = _ParameterFile(Path(given['params_file']), known, nodes, warn)
        own = file.values(outer_namespace, given.get('namespace'))
    values = shipped_values(defaults)
    if own.get('sensors') or given.get('sensors'):
        # The example's region and range would be a wrong guess for the user's own sensors.
        values = _without(values, ('region', 'range'))
    for layer in (own, given):
        if any(layer.get(name) for name in _WHAT_TO_COVER):
            values = _without(values, _WHAT_TO_COVER)
        values = {**_without(values, layer.keys()), **layer}
    values = {key: _check(value, known[_setting_name(key)]) for key, value in values.items()}
    for kind in kinds:
        kind.pick(values)
    if not re.fullmatch(r'/?|/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*', values.get('namespace', ''), re.A):
        raise ValueError(f'{values["namespace"]!r} is not a valid ROS namespace')
    return values


def values_for(node: str, values: Values, kinds: Kinds) -> dict[str, Any]:
    """Those of `values` that a node of this name, with settings of these kinds, gets."""
    keys = {name: f'{node}.{name}' for name in [*settings_of(kinds), 'use_sim_time']}
    shared = {name: values[name] for name in keys if name in values}
    return shared | {name: values[key] for name, key in keys.items() if key in values}


class _ParameterFile:
    """A user's parameter file, as the nodes of one launch see it. See docs/reference/launch.md."""

    def __init__(
        self, path: Path, known: Collection[str], nodes: Nodes, warn: Callable[[str], None]
    ) -> None:
        self._path, self._known, self._nodes, self._warn = path, known, nodes, warn
        self._sections = read_sections(path)

    def values(self, outer_namespace: str, namespace: str | None) -> dict[str, Any]:
        """What it gives to the nodes in `namespace`. With none, the file may name one."""
        if namespace is None:
            sections = [one for one in self._sections if self._readers(one, outer_namespace)]
            namespace = str(_merge(sections).get('namespace') or '')
        if not namespace.startswith('/'):
            namespace = f'{outer_namespace}/{namespace}'
        readers = [self._readers(section, namespace) for section in self._sections]
        self._consider_unmatched(readers, namespace)
        stated: dict[str, dict[str, Any]] = {node: {} for node in self._nodes}
        for section, nodes in zip(self._sections, readers, strict=True):
            settings = self._settings_in(section) if nodes else {}
            for node in nodes:
                stated[node].update(settings)
        return self._share(stated)

    def _readers(self, section: Section, namespace: str) -> list[str]:
        prefix = f'/{namespace.strip("/")}'.rstrip('/')
        return [node for node in self._nodes if section.applies_to(f'{prefix}/{node}')]

    def _consider_unmatched(self, readers: list[list[str]], namespace: str) -> None:
        """Find readers for sections that ROS would skip, though they are plainly meant for us."""
        sections = self._sections
        # With no namespace and no foreign parameter in it, a file cannot be one that is shared.
        only_ours = all(
            section.pattern.count('/') == 1 and all(n in self._known for n in section.parameters)
            for section in sections
        )
        none_matched = not any(readers)
        for section, nodes in zip(sections, readers, strict=True):
            if nodes or not only_ours:
                continue
            name = section.node_name
            if name in self._nodes or name == '*' or none_matched:
                nodes += [name] if name in self._nodes else self._nodes
                better = f'/**/{name}' if name in self._nodes else '/**'
                verdict = f'It is used all the same, but ROS needs {better} there'
            else:
                verdict = 'It is not used'
            self._warn(f'{self._path}: {section.pattern} names no node of this launch. {verdict}')
        if not any(readers):
            example = f'/{namespace.strip("/")}'.rstrip('/') + '/scheduler'
            self._warn(f'{self._path} has nothing for {example} or our other nodes: it is not used')

    def _settings_in(self, section: Section) -> dict[str, Any]:
        """Its parameters, but for those of other packages. A mistyped name is pointed out."""
        for name in section.parameters:
            if name in self._known or name.startswith(_BUILT_IN):
                continue
            if section.node_name in self._nodes:
                raise ValueError(f'{self._path}, {section.pattern}: {_unknown(name, self._known)}')
            if difflib.get_close_matches(name, self._known, 1, 0.8):
                self._warn(f'{self._path}, {section.pattern}: {_unknown(name, self._known)}')
        return {name: value for name, value in section.parameters.items() if name in self._known}

    def _share(self, stated: dict[str, dict[str, Any]]) -> dict[str, Any]:
        """Give each node its own values, and to the others those on which all must agree."""
        common = settings_of((SiteSettings, FrameSettings))
        scheduler_own = settings_of(self._nodes['scheduler']).keys() - common.keys()
        values = dict(stated['scheduler'])
        for node, parameters in stated.items():
            taken = {*settings_of(self._nodes[node]), 'use_sim_time'}
            for name, value in parameters.items():
                if name not in taken or name not in scheduler_own:
                    values.setdefault(name, value)
                if name in taken and (name not in values or values[name] != value):
                    values[f'{node}.{name}'] = value
        return values


def _merge(sections: Sequence[Section]) -> dict[str, Any]:
    return {name: value for section in sections for name, value in section.parameters.items()}


def _setting_name(key: str) -> str:
    return key.rpartition('.')[2]


def _without(values: Values, names: Collection[str]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if _setting_name(key) not in names}


def _unknown(name: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(name, known, 1)
    return f'there is no setting {name!r}' + (f': did you mean {close[0]}?' if close else '')


def _check(value: object, item: Setting) -> Any:
    # YAML makes a list of `[[1, 2]]` and a boolean of `true`, also where text is meant.
    if isinstance(item.default, str) and isinstance(value, (list, bool)) and not item.repeatable:
        value = json.dumps(value, ensure_ascii=False)
    return item.check(value)
