"""Results as a notebook shows them: no script, and no style that reaches beyond them."""

from railtide.report.answer import describe, result_table
from railtide.report.markup import Html, bullets, tag
from railtide.results import Result

_STYLE = Html(
    ".railtide td, .railtide th {text-align: right} .railtide .words {text-align: left !important}"
    ".railtide .part .words {padding-left: 2em}"
)


def _framed(name: str, description: str, *content: Html) -> str:
    return str(
        tag("div", tag("style", _STYLE), tag("p", tag("b", name), ": ", description), *content, class_="railtide")
    )


def result_html(result: Result) -> str:
    return _framed(result.scenario.name, describe(result), result_table(result), bullets(result.warnings))
