"""Text that shows itself properly at a prompt and in a notebook."""
import html


class Summary(str):
    """What the command prints."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self)}</pre>"

    def as_text(self) -> str:
        return str(self)


class Report(str):
    """The text of report.html. A notebook shows it in a frame, apart from its own styles."""

    def __repr__(self) -> str:
        return f"<renewfit report: {len(self):,} characters of HTML>"

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 50em; border: 0"
        return f'<iframe title="Report" style="{style}" srcdoc="{html.escape(self)}"></iframe>'
