"""The wrapper element and the style sheet of a notebook's HTML output."""

MAX_ROWS = 60  # of a table
_STYLE = """<style>
.rensei table { margin: 0 0 1em }
.rensei :is(th, td) { padding: .25em .6em; text-align: left !important }
.rensei .number { text-align: right !important }
</style>"""


def framed(html: str) -> str:
    """Wrap HTML in an element whose classes keep a notebook from reading $ as the start of TeX."""
    return f'<div class="rensei tex2jax_ignore mathjax_ignore">{_STYLE}\n{html}</div>'
