"""pip's way in; colcon builds through CMakeLists.txt. The metadata is in pyproject.toml."""

import shutil
from pathlib import Path
from xml.etree import ElementTree

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithShare(build_py):
    """Also puts in the wheel what colcon would put in share/, and what builds the messages.

    The messages themselves are built at first use, against whichever ROS 2 the user has then.
    """

    def run(self) -> None:
        if self.editable_mode:
            return
        package = Path(self.build_lib, 'sthga_ros')
        shutil.rmtree(package, ignore_errors=True)  # Deleted files would linger in build/.
        super().run()
        for folder in ('config', 'launch', 'msg', 'srv'):
            ignore = shutil.ignore_patterns('__pycache__')
            shutil.copytree(folder, package / 'share' / folder, ignore=ignore)
        for file in ('CMakeLists.txt', 'package.xml'):
            shutil.copyfile(file, package / 'share' / file)


setup(
    version=ElementTree.parse('package.xml').findtext('version'),
    cmdclass={'build_py': BuildWithShare},
)
