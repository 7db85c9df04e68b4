"""Lets MkDocs build the pages as they are, with links that also work between the plain files.

The README and its neighbours become pages of the site. So does each source file that a page links
to, as a listing. A link to a file that does not exist is left alone, and fails the strict build.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).resolve().parents[1]
TOP_PAGES = {
    'README.md': 'index.md',
    'CONTRIBUTING.md': 'contributing.md',
    'CHANGELOG.md': 'changelog.md',
}
LINK = re.compile(r'(?<=\]\()(?![a-z]+:|#)[^)#\s]+')
LANGUAGES = {'.py': 'python', '.msg': 'python', '.srv': 'python', '.yaml': 'yaml', '.xml': 'xml'}


def place_in_site(path: str) -> str:
    """Where a file or folder, given from the root of the checkout, stands in the site."""
    if path in TOP_PAGES:
        return TOP_PAGES[path]
    if path.startswith('docs/') and path.endswith(('.md', '.png', '.gif', '.svg')):
        return path.removeprefix('docs/')
    return f'source/{path.lstrip(".")}.md'


def target_of(link: str, page: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), link))


def listing(path: str) -> str:
    """A page that shows a file, or the text files of a folder."""
    parts = [f'---\nsearch:\n  exclude: true\n---\n# `{path}`\n']
    whole = ROOT / path
    for file in sorted(whole.iterdir()) if whole.is_dir() else [whole]:
        if file.is_file() and b'\0' not in (content := file.read_bytes()) and file.suffix != '.pgm':
            heading = f'## `{file.name}`\n\n' if whole.is_dir() else ''
            language = LANGUAGES.get(file.suffix, 'text')
            parts.append(f'{heading}````{language}\n{content.decode().rstrip()}\n````\n')
    return '\n'.join(parts)


def on_files(files, config):
    pages = [*TOP_PAGES, *(f'docs/{file.src_uri}' for file in files.documentation_pages())]
    texts = {page: (ROOT / page).read_text(encoding='utf-8') for page in pages}
    for name, place in TOP_PAGES.items():
        files.append(File.generated(config, place, content=texts[name]))
    targets = {target_of(link, page) for page in pages for link in LINK.findall(texts[page])}
    for path in sorted(targets):
        place = place_in_site(path)
        if place.startswith('source/') and not path.startswith('..') and (ROOT / path).exists():
            unlisted = InclusionLevel.NOT_IN_NAV
            files.append(File.generated(config, place, content=listing(path), inclusion=unlisted))
    return files


def on_page_markdown(markdown, page, config, files):
    here = page.file.src_uri
    if here.startswith('source/'):
        return markdown
    original = {place: name for name, place in TOP_PAGES.items()}.get(here, f'docs/{here}')

    def in_site(link):
        place = place_in_site(target_of(link[0], original))
        return posixpath.relpath(place, posixpath.dirname(here) or '.')

    return LINK.sub(in_site, markdown)
