"""A document as a Word file, with real headings, tables, captions and equations, to be edited and signed."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any
from xml.sax.saxutils import escape

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm, Pt, RGBColor

from ..blocks import (
    SHORT_TABLE,
    Block,
    Code,
    Document,
    Equation,
    Facts,
    Figure,
    Gallery,
    Heading,
    Inline,
    Items,
    Number,
    Paragraph,
    Span,
    Symbol,
    Table,
    Text,
    flattened,
    joined,
    pieces,
)
from ..display import UnitSystem, printable, typeset_number
from ..figures import Drawing
from .equations import LINE, equation_lines
from .word_math import office_math

_NAMESPACES = nsdecls("w", "m")
# A4 and US Letter, in mm.
_PAPER = {"SI": (210, 297), "US": (215.9, 279.4)}
_MARGIN = 20
# In a table, in twips.
_LETTER, _PADDING = 105, 170
_MOST_FIGURE_BYTES = 20_000_000
_LONGEST_TEXT = 3000
# A fixed date, so that the same results give the same bytes.
_CREATED = datetime(2000, 1, 1, tzinfo=UTC)
_ROLES = {"aside": "Aside", "banner": "Warning", "label": "Label"}
_LOOKS = dict.fromkeys(("strong", "note", "bad"), "<w:b/>") | {
    "remedy": "<w:i/>",
    "code": '<w:rFonts w:ascii="Consolas" w:hAnsi="Consolas"/><w:sz w:val="16"/>',
}
_RULE = 'w:val="single" w:sz="{}" w:space="0" w:color="000000"'
_TABLE_STYLE = f"""<w:style {_NAMESPACES} w:type="table" w:customStyle="1" w:styleId="Results">
<w:name w:val="Results"/><w:basedOn w:val="TableNormal"/><w:tblPr>
<w:tblBorders><w:top {_RULE.format(8)}/><w:bottom {_RULE.format(8)}/></w:tblBorders>
<w:tblCellMar><w:left w:w="60" w:type="dxa"/><w:right w:w="60" w:type="dxa"/></w:tblCellMar></w:tblPr>
<w:tblStylePr w:type="firstRow"><w:rPr><w:b/></w:rPr>
<w:tcPr><w:tcBorders><w:bottom {_RULE.format(4)}/></w:tcBorders></w:tcPr></w:tblStylePr></w:style>"""


def document_word(
    document: Document, drawings: Mapping[str, Drawing], system: UnitSystem, notice: str
) -> bytes:
    """`notice`, if there is one, stands at the foot of every page."""
    writer = _Writer(drawings, system)
    writer.describe(document.title, notice)
    writer.paragraph(document.title, "Title")
    writer.paragraph(document.kicker, "Aside")
    for block in (*document.preface, *flattened(document.blocks)):
        writer.add(block)
    return writer.saved()


class _Writer:
    """The body is put in as XML text, since python-docx's own cells and runs take a millisecond each."""

    def __init__(self, drawings: Mapping[str, Drawing], system: UnitSystem) -> None:
        self._file: Any = docx.Document()
        self._drawings, self._room = drawings, _MOST_FIGURE_BYTES
        self._counts = {"Figure": 0, "Table": 0}
        self._page = page = self._file.sections[0]
        page.page_width, page.page_height = map(Mm, _PAPER[system])
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(_MARGIN)
        self._width, self._height = (Mm(side - 2 * _MARGIN) for side in _PAPER[system])
        self._body: list[str] = []
        _set_styles(self._file.styles)

    def describe(self, title: str, notice: str) -> None:
        properties = self._file.core_properties
        properties.title, properties.comments = printable(title)[:255], notice
        properties.author = properties.last_modified_by = ""
        properties.created = properties.modified = _CREATED
        links = self._file.part.package.rels
        for key in [key for key, link in links.items() if link.reltype.endswith("thumbnail")]:
            del links[key]  # It shows the empty template.
        foot = self._page.footer.paragraphs[0]
        foot.alignment = WD_ALIGN_PARAGRAPH.CENTER
        numbered = _run(f"{notice}\u2003" if notice else "") + _field("PAGE", 1)
        foot._p.extend(parse_xml(f"<w:p {_NAMESPACES}>{numbered}</w:p>"))

    def add(self, block: Block) -> None:
        match block:
            case Heading():
                self.paragraph(block.text, f"Heading{block.level - 1}")
            case Paragraph():
                self.paragraph(block.text, _ROLES.get(block.role, "Normal"))
            case Equation():
                left = '<m:oMathParaPr><m:jc m:val="left"/></m:oMathParaPr>'
                for line in equation_lines(block.latex):
                    math = office_math(line)
                    content = f"<m:oMathPara>{left}{math}</m:oMathPara>" if math else _run(line)
                    self._body.append(_paragraph(content, "Equation"))
            case Items():
                for item in block.items:
                    self.paragraph(item, "Warning" if block.alert else "ListBullet")
            case Facts():
                for name, said in block.facts.items():
                    content = _run(name, "<w:b/>") + "<w:r><w:tab/></w:r>" + _text(joined(said, ";  "))
                    self._body.append(_paragraph(content, "Fact"))
            case Code():
                for line in block.text.splitlines():
                    self.paragraph(Span(line, "code"), "Equation")
            case Table():
                self._table(block.capped())
            case Gallery():
                for figure in block.figures:
                    self._figure(figure)

    def paragraph(self, text: Text, style: str) -> None:
        self._body.append(_paragraph(_text(text), style))

    def saved(self) -> bytes:
        """python-docx dates each part of the file by the clock."""
        dated, undated = io.BytesIO(), io.BytesIO()
        self._file.save(dated)
        with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as target:
            for name in source.namelist():
                packing = zipfile.ZIP_STORED if name.endswith(".png") else zipfile.ZIP_DEFLATED
                content = source.read(name)
                if name == "word/document.xml":
                    content = content.replace(b"<w:sectPr", "".join(self._body).encode() + b"<w:sectPr", 1)
                target.writestr(zipfile.ZipInfo(name), content, packing)
        return undated.getvalue()

    def _caption(self, kind: str, title: str, rest: str = "") -> None:
        """The number is a field, so that Word can list the captions and refer to them."""
        self._counts[kind] += 1
        number = _run(f"{kind} ") + _field(rf"SEQ {kind} \* ARABIC", self._counts[kind])
        words = _run(f". {title.rstrip('.')}. ") + _run(rest, '<w:b w:val="0"/>')
        self._body.append(_paragraph(number + words, "Caption", "<w:keepNext/>" * (kind == "Table")))

    def _figure(self, figure: Figure) -> None:
        drawing, chart = self._drawings[figure.name], figure.chart
        if len(picture := drawing.files["png"]) > self._room:
            self.paragraph(f"To keep this file small, it leaves out figures/{figure.name}.png.", "Aside")
            return
        self._room -= len(picture)
        tallest = 0.85 * self._height
        width = min(Pt(drawing.width), self._width, int(tallest * drawing.width / drawing.height))
        inline = self._file.part.new_pic_inline(io.BytesIO(picture), width)
        number = str(self._counts["Figure"] + 1)
        inline.docPr.attrib.update(
            {"id": number, "name": f"Picture {number}", "descr": printable(chart.title)}
        )
        self._body.append(_paragraph(f"<w:r><w:drawing>{inline.xml}</w:drawing></w:r>", "Figure"))
        self._caption("Figure", chart.title, chart.caption)

    def _table(self, table: Table) -> None:
        self._caption("Table", table.title)
        room = (self._width.twips - _PADDING * len(table.headings)) / _LETTER
        widths = [_PADDING + round(_LETTER * width) for width in table.widths(room)]
        aligns = ['<w:jc w:val="right"/>' * table.is_numeric(column) for column in range(len(widths))]

        def row(cells: Sequence[Text], place: int) -> str:
            is_held = place == 0 or (
                len(table.rows) <= SHORT_TABLE and (place < len(table.rows) or table.note)
            )
            keep, bottom = "<w:keepNext/>" * bool(is_held), '<w:vAlign w:val="bottom"/>' * (place == 0)
            filled = "".join(
                f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{bottom}</w:tcPr>'
                f"{_paragraph(_text(cell), 'Cell', keep + align)}</w:tc>"
                for cell, width, align in zip(cells, widths, aligns, strict=True)
            )
            return f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * (place == 0)}</w:trPr>{filled}</w:tr>"

        grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
        rows = "".join(row(cells, place) for place, cells in enumerate((table.headings, *table.rows)))
        self._body.append(
            f'<w:tbl><w:tblPr><w:tblStyle w:val="Results"/><w:tblW w:w="{sum(widths)}" w:type="dxa"/>'
            f'<w:tblLook w:val="0020" w:firstRow="1"/></w:tblPr><w:tblGrid>{grid}</w:tblGrid>{rows}</w:tbl>'
        )
        self.paragraph(table.note, "Aside")


def _set_styles(styles: Any) -> None:
    def style(name: str, size: float, before: float, after: float) -> Any:
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        one = styles[name]
        one.font.size, one.font.color.rgb = Pt(size), RGBColor(0, 0, 0)
        one.paragraph_format.space_before, one.paragraph_format.space_after = Pt(before), Pt(after)
        return one.paragraph_format

    style("Normal", 10.5, 0, 6).line_spacing = 1.05
    styles["Normal"].font.name = "Times New Roman"
    style("Footer", 8.5, 0, 0)
    style("Title", 20, 0, 6)
    style("Heading 1", 14, 18, 6)
    style("Heading 2", 11.5, 12, 4)
    style("Caption", 9, 6, 6)
    style("Aside", 8.5, 3, 8)
    style("Cell", 9, 1, 1)
    style("Label", 10.5, 6, 2).keep_with_next = True
    style("Figure", 10.5, 8, 0).keep_with_next = True
    style("Equation", 11, 2, 6).left_indent = Mm(6)
    fact = style("Fact", 10, 0, 2)
    fact.left_indent, fact.first_line_indent = Mm(30), Mm(-30)
    style("Warning", 10, 3, 3).left_indent = Mm(3)
    bar = '<w:pBdr {}><w:left w:val="single" w:sz="18" w:space="6" w:color="B87F00"/></w:pBdr>'
    styles["Warning"].element.pPr.insert(0, parse_xml(bar.format(_NAMESPACES)))
    styles.element.append(parse_xml(_TABLE_STYLE))


def _paragraph(content: str, style: str, look: str = "") -> str:
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{look}</w:pPr>{content}</w:p>'


def _field(code: str, shown: int) -> str:
    return f'<w:fldSimple w:instr="{code}">{_run(str(shown))}</w:fldSimple>'


def _text(text: Text) -> str:
    return "".join(map(_inline, pieces(text)))


def _inline(piece: Inline) -> str:
    if isinstance(piece, str):
        return _run(piece)
    if isinstance(piece, Symbol):
        lines = [office_math(line) or "" for line in equation_lines(piece.latex, 2 * LINE // 3)]
        return _run(" ").join(lines) if all(lines) else _run(piece.plain)
    if isinstance(piece, Number):
        return _run(typeset_number(piece.text).replace(" ", "\xa0"))
    return _run(piece.text, _LOOKS.get(piece.role, "") if isinstance(piece, Span) else "")


def _run(text: str, look: str = "") -> str:
    words = escape(printable(text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "…"))
    return (
        f'<w:r>{f"<w:rPr>{look}</w:rPr>" * bool(look)}<w:t xml:space="preserve">{words}</w:t></w:r>'
        if words
        else ""
    )
