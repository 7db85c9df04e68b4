"""The one YAML loader, for tables, maps, the devices file and ROS parameter files."""

from __future__ import annotations

from typing import Any

import yaml

MAX_VALUES = 10_000_000


class YamlError(ValueError):
    """A text is not valid YAML.

    Attributes:
        line: The number of the faulty line, from 1; 0 if the fault has no place.
        problem: What is wrong, without the file and the line.
    """

    def __init__(self, source: str, line: int, problem: str) -> None:
        place = f'{source}, line {line}' if line else source
        super().__init__(f'{place}: not valid YAML: {problem}')
        self.line, self.problem = line, problem


class _Loader(yaml.SafeLoader):
    """Reads keys as text, and values too unless `ros_parameters` is set."""

    def __init__(self, text: str, ros_parameters: bool) -> None:
        super().__init__(text)
        self._ros_parameters = ros_parameters
        self._kinds = (':merge', ':null', *(':bool', ':int', ':float') * ros_parameters)

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        tag = super().resolve(kind, value, implicit)
        if kind is yaml.ScalarNode and not tag.endswith(self._kinds):
            return self.DEFAULT_SCALAR_TAG
        return tag

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for place, (key, value) in enumerate(node.value):
            if isinstance(key, yaml.ScalarNode) and key.value != '<<':
                if key.value in seen and not self._ros_parameters:
                    problem = f'the key {key.value!r} is given twice'
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
                node.value[place] = yaml.ScalarNode(self.DEFAULT_SCALAR_TAG, key.value), value
        return node

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        if not self._ros_parameters:
            return super().construct_mapping(node, deep)
        self.flatten_mapping(node)
        merged: dict[Any, Any] = {}
        for key, value in self.construct_pairs(node, deep=True):
            merged = _merge(merged, {str(key): value})
        return merged


def parse_yaml(text: str, source: str, ros_parameters: bool = False) -> Any:
    """Parse YAML into dicts, lists, text and None.

    Scalars stay text, since YAML would make 7 of the id 007 and False of the id `no`. Only an empty
    value, `~` and `null` become None. A key is always text, and must not be given twice.

    Args:
        text: One document, or several, which give a list. An empty text gives None.
        source: The name of the file, for messages.
        ros_parameters: Read it as ROS reads a parameter file. Unquoted values become numbers and
            booleans, and a key may be given twice: mappings are merged, and the later value wins.

    Raises:
        YamlError: The text is not YAML, or its aliases expand to more than `MAX_VALUES` values.
    """
    documents = []
    try:
        loader = _Loader(text, ros_parameters)
        while loader.check_node():
            node = loader.get_node()
            if _size(node, {}) > MAX_VALUES:
                raise ValueError(f'its aliases expand to more than {MAX_VALUES:,} values')
            if (document := loader.construct_document(node)) is not None:
                documents.append(document)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 0
        raise YamlError(source, line, f'{error.problem}{_hidden_cause(text, line)}') from None
    except (yaml.YAMLError, ValueError) as error:
        raise YamlError(source, 0, str(error)) from None
    except RecursionError:
        raise YamlError(source, 0, 'it is nested too deeply') from None
    return documents if len(documents) > 1 else next(iter(documents), None)


def _hidden_cause(text: str, line: int) -> str:
    """Advice on white space that looks right in an editor. The parser may stop a line after it."""
    lines = text.splitlines()[max(line - 2, 0) : line]
    if any(one.lstrip(' ').startswith('\t') for one in lines):
        return ' (indent with spaces, not tabs)'
    if any('\xa0' in one for one in lines):
        return ' (replace the no-break space in this line or the one above by a plain one)'
    return ''


def _merge(earlier: Any, later: Any) -> Any:
    if not (isinstance(earlier, dict) and isinstance(later, dict)):
        return later
    return {**earlier, **{key: _merge(earlier.get(key), value) for key, value in later.items()}}


def _size(node: Any, known: dict[int, int]) -> int:
    """The number of values under a node, with each alias counted as often as it is used."""
    if isinstance(node, yaml.ScalarNode):
        return 1
    if id(node) not in known:
        items = (
            [pair[1] for pair in node.value] if isinstance(node, yaml.MappingNode) else node.value
        )
        known[id(node)] = 1 + sum(_size(item, known) for item in items)
    return known[id(node)]
