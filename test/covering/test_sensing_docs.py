import re
from pathlib import Path


def test_the_examples_of_the_sensing_page_run():
    page = (Path(__file__).parents[2] / 'docs/concepts/sensing.md').read_text(encoding='utf-8')
    names = {}
    exec('\n'.join(re.findall(r'```python\n(.*?)```', page, re.DOTALL)), names)
    assert names['suggestion'].upper_bound_after > names['suggestion'].upper_bound_before
    assert 'east' in names['stranded'][0]
