"""The user's text as HTML that the quiz platforms leave alone."""

import html

from transmute.teaching.prose import visible


def as_html(text: str) -> str:
    """PrairieLearn reads `{{` as a template, and Moodle reads `@@` as the start of a file's address."""
    return html.escape(visible(text)).replace("{", "&#123;").replace("}", "&#125;").replace("@", "&#64;")
