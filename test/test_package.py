"""package.xml and pyproject.toml against each other, and against what the code imports."""

import ast
import sys
from pathlib import Path
from xml.etree import ElementTree

from support.cli import sthga

ROOT = Path(__file__).resolve().parents[1]
MANIFEST = ElementTree.parse(ROOT / 'package.xml').getroot()
WITHOUT_ROSDEP_KEY = {'charset_normalizer', 'ortools', 'pyogrio'}
KEYS = {'paho': 'python3-paho-mqtt'}
# Imported only to see whether the one that happens to be installed would crash numba.
NOT_NEEDED = {'coverage'}


def imported(*folders):
    names = set()
    for path in (path for folder in folders for path in (ROOT / folder).rglob('*.py')):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.add(node.module)
    packages = {name.partition('.')[0] for name in names}
    return packages - sys.stdlib_module_names - {'sthga_ros'} - WITHOUT_ROSDEP_KEY - NOT_NEEDED


def undeclared(packages, *tags):
    keys = {element.text for tag in tags for element in MANIFEST.iter(tag)}
    return {
        name for name in packages if not {name, KEYS.get(name, f'python3-{name.lower()}')} & keys
    }


def test_package_xml_declares_all_that_the_product_imports():
    packages = imported('sthga_ros', 'launch')
    assert {'numba', 'rclpy'} <= packages
    assert undeclared(packages, 'depend', 'exec_depend') == set()


def test_package_xml_declares_all_that_the_tests_import():
    packages = imported('test') - {'benchmarks', 'environment', 'support'}
    assert undeclared(packages, 'depend', 'exec_depend', 'test_depend') == set()


def test_the_command_and_the_changelog_give_the_version_of_package_xml():
    version = MANIFEST.findtext('version')
    assert sthga('--version').out == f'sthga {version}\n'
    assert f'\n## {version}\n' in (ROOT / 'CHANGELOG.md').read_text(encoding='utf-8')
