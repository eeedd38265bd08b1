"""One page of HTML that shows what changed, and needs no other file."""

from collections.abc import Iterator
from html import escape
from importlib import resources

from dudenoise._api.comparison import REMOVED_GAIN, data_url
from dudenoise._cli.previews import Preview, PreviewBudget
from dudenoise._cli.records import Outcome, Record, percentage, printable

_START = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
content="default-src 'none'; img-src data:; style-src 'unsafe-inline'{policy}">
<title>dudenoise {title}</title>
<link rel="icon" href="data:,">
<style>{style}</style>
"""
_HEAD = """<header>
  <h1>dudenoise</h1>
  <p>{summary}</p>
  <label><input type="checkbox" id="colour" checked> Changes in colour:
    <span class="lighter">made lighter</span> <span class="darker">made darker</span></label>
  <label>Zoom <select id="zoom"><option>1<option>2<option>4<option>8</select></label>
  <input type="search" id="filter" placeholder="Filter by name" aria-label="Filter by name">
</header>
<script>{script}</script>
<main>
"""
_PAGE = """<article{plain}>
<h2>{title}</h2>
{warning}<p><b>{changed}</b> changed · noise <code>{noise}</code> · method {method} · {size} ·
written to <bdi>{output}</bdi>. {note}</p>
{pictures}</article>
"""
_PICTURES = """<div class="pictures" data-page="{width} {height}" data-view="{left} {top}"
  data-busiest="{x} {y}" style="--width:{view_width}px;--height:{view_height}px">
<div class="overview"><img src="{overview}" alt="The whole page" draggable="false"><div></div></div>
<div class="viewer"><div class="window" tabindex="0"><div class="layers">
<img src="{after}" alt="After" loading="lazy">
{overlay}<img src="{before}" alt="Before" loading="lazy" class="before">
</div></div>
<input type="range" max="1000" value="500" aria-label="Before on the left, after on the right">
<p><span>before</span><span>{remark}</span><span>after</span></p></div>
{removed}{close_ups}</div>
"""
_OVERLAY = """<img src="{}" alt="The changes" loading="lazy" class="changes">
"""
_REMOVED = """<div class="viewer"><div class="removed">
<img src="{}" alt="What was removed" loading="lazy"></div>
<p>What was removed, {} times as strong</p></div>
"""
_CLOSE_UPS = """<div class="doubts">
<p>The most doubtful removals, each with the chance that it was print. Choose one to see it on the
page.</p>
{}</div>
"""
_CLOSE_UP = """<button type="button" data-at="{x} {y}"><img src="{picture}" loading="lazy"
alt="The removal at {x}, {y}">{chance:.0%}</button>
"""


def page_start(title: str, *, has_script: bool) -> str:
    """The start of a page that may load nothing from elsewhere, with the style sheet."""
    policy = "; script-src 'unsafe-inline'" if has_script else ""
    return _START.format(title=title, policy=policy, style=_asset("page.css"))


def _asset(name: str) -> str:
    return (resources.files(__name__) / name).read_text("utf-8")


class Report:
    def __init__(self) -> None:
        self._pages: list[tuple[Outcome, Record]] = []
        self._failures: list[str] = []
        self._skipped = 0
        self._budget = PreviewBudget()

    def add(self, outcome: Outcome) -> None:
        self._skipped += outcome.is_skipped
        if outcome.error is not None:
            self._failures.append(outcome.failure())
        for record in outcome.records:
            self._pages.append((outcome, record))
            self._budget.add(record.urgency, record.preview)

    def html(self) -> Iterator[str]:
        yield page_start("report", has_script=True)
        yield _HEAD.format(script=_asset("page.js"), summary=self._summary())
        if self._failures:
            items = "".join(f"<li>{escape(failure)}</li>\n" for failure in self._failures)
            yield f'<section class="failures"><h2>Not cleaned</h2><ul>\n{items}</ul></section>\n'
        for outcome, record in sorted(self._pages, key=lambda page: page[1].urgency, reverse=True):
            pictures = _pictures(record.preview)
            yield _PAGE.format(
                plain="" if pictures else ' class="plain"',
                title=escape(outcome.title(record)),
                changed=percentage(record.changed or 0),
                noise=escape(record.noise),
                method=record.method,
                size=f"{record.width} × {record.height}, {record.kind}",
                output=escape(printable(outcome.output or "")),
                warning=record.warning and f'<p class="warning">{escape(record.warning)}</p>\n',
                note=escape(record.note),
                pictures=pictures,
            )
        yield "</main>\n</html>\n"

    def _summary(self) -> str:
        count, changed = len(self._pages), sum(bool(record.changed) for _, record in self._pages)
        parts = [f"{count} {'page' if count == 1 else 'pages'}", f"{changed} changed"]
        warned = sum(bool(record.warning) for _, record in self._pages)
        parts += [f"{warned} with a warning, shown first"] if warned else []
        parts += [f"{len(self._failures)} failed"] if self._failures else []
        parts += [f"{self._skipped} skipped as already done"] if self._skipped else []
        order = "The most changed come first."
        if any(record.doubt for _, record in self._pages):
            order = "Those with the most doubtful removals come first, and then the most changed."
        return f"{', '.join(parts)}. {order}"


def _pictures(preview: Preview | None) -> str:
    if preview is None or preview.overview is None or not (view := preview.large or preview.small):
        return ""
    before, after, changes = map(data_url, view.pictures)
    is_whole = (view.width, view.height) == (preview.width, preview.height)
    close_ups = "".join(
        _CLOSE_UP.format(x=x, y=y, chance=chance, picture=data_url(picture))
        for x, y, chance, picture in preview.close_ups
    )
    return _PICTURES.format(
        close_ups=close_ups and _CLOSE_UPS.format(close_ups),
        width=preview.width,
        height=preview.height,
        x=preview.busiest[0],
        y=preview.busiest[1],
        overview=data_url(preview.overview),
        left=view.left,
        top=view.top,
        view_width=view.width,
        view_height=view.height,
        before=before,
        after=after,
        overlay="" if view.shows_removed else _OVERLAY.format(changes),
        removed=_REMOVED.format(changes, REMOVED_GAIN) if view.shows_removed else "",
        remark="" if is_whole else "the part that changed most",
    )
