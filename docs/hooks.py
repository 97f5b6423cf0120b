"""Make the site show what each block of code gives. markdown-exec runs `show` for each."""

import ast
import base64
import contextlib
import html
import io
import re
import sys
import tempfile

import matplotlib

matplotlib.use("Agg")
BLOCK = re.compile(r"^```python\n(.*?)^```\n", re.DOTALL | re.MULTILINE)
NAMESPACES = {}


def on_config(config):
    sys.modules["manual"] = sys.modules[__name__]


def on_page_markdown(markdown, page, **_):
    name = page.file.src_uri
    NAMESPACES[name] = {"__name__": "page"}

    def with_output(match):
        if "LocalCluster" in match[1]:  # it shows nothing, and starts processes
            return match[0]
        call = f"import manual\nprint(manual.show({name!r}, {match[1]!r}))"
        return f'{match[0]}\n```python exec="1" html="1"\n{call}\n```\n'

    return BLOCK.sub(with_output, markdown)


def run(code, namespace):
    """Run a block as a notebook would: give what it printed, and its last expression."""
    tree, printed = ast.parse(code), io.StringIO()
    last = (
        tree.body.pop().value
        if isinstance(tree.body[-1], ast.Expr)
        else ast.Constant(None, lineno=1, col_offset=0)
    )
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stdout(printed),
    ):
        exec(compile(tree, "<page>", "exec"), namespace)
        value = eval(compile(ast.Expression(last), "<page>", "eval"), namespace)
    return printed.getvalue(), value


def show(page, code):
    import matplotlib.pyplot as plt
    import numpy as np
    import pandas as pd

    def text(words):
        return f'<pre class="output"><code>{html.escape(words.rstrip())}</code></pre>'

    with (
        pd.option_context(
            "display.float_format",
            "{:.4g}".format,
            "display.max_rows",
            16,
            "display.width",
            90,
            "display.max_columns",
            12,
        ),
        np.printoptions(precision=4, threshold=60, suppress=True),
    ):
        printed, value = run(code, NAMESPACES[page])
        parts = [text(printed)] * bool(printed)
        if isinstance(value, pd.DataFrame):
            parts.append(value.to_html(border=0, max_rows=16).replace(' class="dataframe"', ""))
        elif not (value is None or hasattr(value, "figure_") or hasattr(value, "fit")):
            parts.append(text(repr(value)))
    for number in plt.get_fignums():
        figure, image = plt.figure(number), io.BytesIO()
        figure.savefig(image, dpi=150)
        about = html.escape(f"{figure.axes[0].get_ylabel()} against {figure.axes[0].get_xlabel()}")
        source = base64.b64encode(image.getvalue()).decode()
        width = round(90 * figure.get_figwidth())
        parts.append(f'<img alt="{about}" width="{width}" src="data:image/png;base64,{source}">')
    plt.close("all")
    return f"<div>{''.join(parts)}</div>"
