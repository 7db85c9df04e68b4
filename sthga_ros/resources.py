"""Where the package's data files are, in a checkout, a colcon install or a wheel."""

import re
from pathlib import Path


def share_folder() -> Path:
    """Return the folder that holds package.xml, msg/, srv/, launch/ and config/."""
    package = Path(__file__).resolve().parent
    candidates = [
        package / 'share',  # a wheel
        package.parent,  # a checkout, or links to one
        *(prefix / 'share' / 'sthga_ros' for prefix in package.parents),  # colcon
    ]
    for folder in candidates:
        if (folder / 'package.xml').is_file():
            return folder
    raise FileNotFoundError(f'the data files of {package} are missing: install it again')


def version() -> str:
    """Return the package's version. It is defined in package.xml, and nowhere else."""
    manifest = (share_folder() / 'package.xml').read_text(encoding='utf-8')
    return str(re.findall('<version>(.*)</version>', manifest)[0])


def config_path(name: str) -> Path:
    """Return the path of a file or folder that is shipped in config/."""
    path = share_folder() / 'config' / name
    if not path.exists():
        raise FileNotFoundError(f'sthga_ros ships no {name!r} in {path.parent}')
    return path
