"""The tool that writes the measured tables."""

from tools import results


def test_each_part_stands_in_the_manual_and_each_mark_has_a_part():
    texts = (page.read_text("utf-8") for page in results.pages())
    marked = [found for text in texts for found in results.MARKED.finditer(text)]
    assert {found["name"] for found in marked} == results.PARTS.keys()
    assert [found["name"] for found in marked if len(found[0].split()) < 12] == []


def test_only_the_named_part_is_renewed():
    page = "<!-- results: a -->\nold\n<!-- end -->\n<!-- results: b -->\nkept\n<!-- end -->"
    assert results.with_part(page, "a", r"1 \2") == page.replace("old", "\n1 \\2\n")
