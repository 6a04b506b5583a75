"""The HTML and the files that stand for an explorer in the built book."""

import base64
import json
import struct
from pathlib import Path
from typing import Any

from jinja2 import Environment

FOLDER = "_explorers"

TEMPLATE = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(
    """\
{% macro slider(parameter, label, texts, start) %}
  {% set id = "explorer-" ~ name ~ "-" ~ parameter %}
  <div class="hiker-slider" style="--longest: {{ texts | map('length') | max }}">
    <label for="{{ id }}">{{ label }}</label>
    <span class="hiker-value" aria-hidden="true">{{ texts[start] }}</span>
    <input type="range" id="{{ id }}" name="{{ parameter }}" min="0" \
max="{{ texts | length - 1 }}" step="1" value="{{ start }}" aria-valuetext="{{ texts[start] }}" \
data-texts='{{ texts | tojson }}' autocomplete="off" disabled>
  </div>
{% endmacro %}
{% macro icon() %}
<svg viewBox="0 0 12 12" aria-hidden="true">\
{% for outline in varargs %}<path d="{{ outline }}"/>{% endfor %}</svg>
{%- endmacro %}
{% set controls = sliders or samples > 1 %}
<figure class="{{ 'hiker-explorer' if controls else 'hiker-figure' }} \
tex2jax_ignore mathjax_ignore" id="explorer-{{ name }}" data-name="{{ name }}" \
data-source="{{ stem }}.js" data-samples="{{ samples }}" style="--panels: {{ panels | length }}">
{% if controls %}
<div class="hiker-controls">
  {% for each in sliders %}
  {{ slider(each.name, each.label, each.texts, each.default) }}
  {% endfor %}
  {% if samples > 1 %}
  <div class="hiker-sample-number">Sample: <b>1</b></div>
  {% endif %}
  <div class="hiker-buttons">
    {% if samples > 1 %}
    <button type="button" class="hiker-sample" disabled>New sample</button>
    {% endif %}
    <button type="button" class="hiker-reset" disabled>Reset</button>
    <button type="button" class="hiker-link" disabled>Copy link</button>
  </div>
  <div class="hiker-note" role="status"></div>
</div>
{% endif %}
<div class="hiker-stage" style="--side-by-side: max({{ rooms | join(', ') }}); \
--stacked: calc({{ rooms | join(' + ') }})">
  <img class="hiker-picture dark-light" src="{{ stem }}.png" width="{{ width }}" \
height="{{ height }}" alt="{{ description }}">
  <div class="hiker-panels"></div>
  {% if film %}
  <div class="hiker-time" role="group" aria-label="Time control"\
{{ " data-autoplay" if film.autoplay }}>
    <div class="hiker-buttons">
      <button type="button" class="hiker-play" disabled>\
{{ icon("M1.5 0l10 6-10 6z", "M1 0h3.5v12H1zM7.5 0H11v12H7.5z") }}<span>Play</span></button>
      <button type="button" class="hiker-back" aria-label="Step back" title="Step back" disabled>\
{{ icon("M1 1h2v10H1zM11 1v10L3.5 6z") }}</button>
      <button type="button" class="hiker-forward" aria-label="Step forward" title="Step forward" \
disabled>{{ icon("M9 1h2v10H9zM1 1v10l7.5-5z") }}</button>
    </div>
    {{ slider("film-time", film.label, film.texts, film.still) }}
    {% if not controls %}
    <div class="hiker-buttons">
      <button type="button" class="hiker-link" disabled>Copy link</button>
    </div>
    <div class="hiker-note" role="status"></div>
    {% endif %}
    <span class="hiker-spoken" aria-live="polite"></span>
  </div>
  {% endif %}
</div>
<div class="hiker-readouts" aria-live="polite">
  {%- for label, text in readouts %}
  <div><span>{{ label }}</span><b>{{ text }}</b></div>
  {% endfor -%}
</div>
<div class="hiker-tools">
  <button type="button" class="hiker-enlarge" disabled>Full screen</button>
  <button type="button" class="hiker-save hiker-svg" disabled>Save SVG</button>
  {% if panels | selectattr("axes") | list %}
  <button type="button" class="hiker-save hiker-csv" disabled>Save CSV</button>
  {% endif %}
  <button type="button" class="hiker-reveal" disabled>Show read-outs</button>
  <button type="button" class="hiker-leave" disabled>Leave full screen</button>
</div>
<figcaption>{{ description }}</figcaption>
</figure>
"""
)


def publish(record: dict[str, Any], site: Path, depth: int) -> str:
    """Write an explorer's picture and data into `site`, and return its HTML.

    `depth` is the number of folders between the page and the root of the site.
    """
    name, picture = record["name"], base64.b64decode(record["picture"])
    folder = site / FOLDER
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.png").write_bytes(picture)
    # A script, since a page opened from disk may not fetch a file.
    script = f"hikerData[{json.dumps(name)}] = {json.dumps(record['data'])};\n"
    (folder / f"{name}.js").write_text(script, encoding="ascii")
    width, height = struct.unpack(">II", picture[16:24])
    stem = f"{'../' * depth}{FOLDER}/{name}"
    rooms = [_room(panel) for panel in record["panels"]]
    return TEMPLATE.render(record, stem=stem, width=width, height=height, rooms=rooms)


def _room(panel: dict[str, Any]) -> str:
    """Return, in CSS, about the height that `chart.js` will give a panel and its words."""
    if panel["axes"]:
        chart = f"(var(--chart) - 50px) * {panel['height']:g} + 50px"
    else:
        chart = f"{300 * panel['height']:g}px"
        if panel["aspect"]:
            chart = f"min({chart}, (100cqw - 1rem) / var(--columns) * {panel['aspect']:.4f})"
    return f"{chart} + {0.2 + 1.2 * panel['title'] + 2 * panel['legend']:.1f}rem"
