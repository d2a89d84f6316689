# mypy: ignore-errors
"""Drives `coppice lsp` with pytest-lsp, as each of two editors. COPPICE is the binary."""

import os
import subprocess
from pathlib import Path

import pytest
import pytest_lsp
from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.uris import to_fs_path

COPPICE = os.environ["COPPICE"]
pytestmark = pytest.mark.asyncio

# 𝕩 takes two UTF-16 units and four bytes; ⍴ takes one and three.
SYNTAX = """notation 2
definition tally
extension ".tally"
start Program
--- # Syntax
skip blank /\\s+/
token Digits /[0-9]+/ => int(text)
word pair(left, right)
Program -> Item => job(Item EXEC)
Item -> "𝕩" "⍴" Digits => pair(Digits, 0)
"""
MEANING = """control EXEC END
--- # Meaning
--- A pair prints twice its left.
pair/show  pair{left} EXEC => END   do write("𝕩⍴" ++ "{double(left)}\\n")
job/end    job(_ END) => STOP
--- Twice as much.
double(n) = n + n
"""


@pytest_lsp.fixture(
    params=["visual-studio-code", "neovim"], config=pytest_lsp.ClientServerConfig(server_command=[COPPICE, "lsp"])
)
async def client(request, lsp_client: pytest_lsp.LanguageClient):
    await lsp_client.initialize_session(types.InitializeParams(pytest_lsp.client_capabilities(request.param)))
    yield
    await lsp_client.shutdown_session()


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "tally ⍴"
    folder.mkdir()
    (folder / "1.lfms").write_text(SYNTAX)
    (folder / "2.lfms").write_text(MEANING)
    return folder


def place(text, needle):
    before = text[: text.index(needle)].split("\n")
    return types.Position(len(before) - 1, len(before[-1].encode("utf-16-le")) // 2)


def offset(text, position):
    lines = text.split("\n")
    start = sum(len(line) + 1 for line in lines[: position.line])
    return start + len(lines[position.line].encode("utf-16-le")[: 2 * position.character].decode("utf-16-le"))


def covered(uri, where):
    text = Path(to_fs_path(uri)).read_text()
    return text[offset(text, where.start) : offset(text, where.end)]


def at(path, needle):
    return {"text_document": types.TextDocumentIdentifier(path.as_uri()), "position": place(path.read_text(), needle)}


async def findings(client, path, version):
    """Waits until the findings in this version of a document have come."""
    while True:
        told = await client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        if (told.uri, told.version) == (path.as_uri(), version):
            # The answer to a request comes after any findings in other files.
            await client.text_document_hover_async(types.HoverParams(**at(path, "")))
            return told.diagnostics


async def opened(client, path):
    document = types.TextDocumentItem(path.as_uri(), "lfms", 1, path.read_text())
    client.text_document_did_open(types.DidOpenTextDocumentParams(document))
    return await findings(client, path, 1)


async def typed(client, path, version, start, units, new):
    where = types.Range(start, types.Position(start.line, start.character + units))
    change = types.TextDocumentContentChangePartial(range=where, text=new)
    document = types.VersionedTextDocumentIdentifier(uri=path.as_uri(), version=version)
    client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))
    return await findings(client, path, version)


async def rename(client, path, needle, new):
    edit = await client.text_document_rename_async(types.RenameParams(**at(path, needle), new_name=new))
    for uri, edits in edit.changes.items():
        text = Path(to_fs_path(uri)).read_text()
        for one in sorted(edits, key=lambda one: one.range.start, reverse=True):
            text = text[: offset(text, one.range.start)] + one.new_text + text[offset(text, one.range.end) :]
        Path(to_fs_path(uri)).write_text(text)


async def test_findings_follow_an_edit_and_go_with_it(client, folder):
    path, start = folder / "2.lfms", place(MEANING, "double(left)")
    assert not await opened(client, path)
    found = await typed(client, path, 2, start, 6, "doubel")
    assert "doubel" in found[0].message and found[0].range.start == start
    assert not await typed(client, path, 3, start, 6, "double")


async def test_an_edit_of_a_base_shows_in_its_dialect(client, folder):
    dialect = folder.parent / "more" / "more.lfms"
    dialect.parent.mkdir()
    dialect.write_text('notation 2\ndefinition more\nextends "../tally ⍴"\nremove pair/show\n')
    await opened(client, dialect)
    await opened(client, folder / "2.lfms")
    await typed(client, folder / "2.lfms", 2, place(MEANING, "pair/show"), 4, "both")
    while not any("pair/show" in found.message for found in client.diagnostics[dialect.as_uri()]):
        await client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)


async def test_definition_and_references_cross_chapters(client, folder):
    target = await client.text_document_definition_async(types.DefinitionParams(**at(folder / "2.lfms", "pair{")))
    assert (target.uri, target.range.start) == ((folder / "1.lfms").as_uri(), place(SYNTAX, "pair(left"))
    params = types.ReferenceParams(**at(folder / "1.lfms", "Digits => pair"), context=types.ReferenceContext(True))
    uses = await client.text_document_references_async(params)
    assert [covered(use.uri, use.range) for use in uses] == ["Digits"] * 3


async def test_a_definition_in_a_built_in_base_can_be_opened_and_not_renamed(client, tmp_path):
    path = tmp_path / "d.lfms"
    path.write_text('notation 2\ndefinition d\nextends apl\nextend Scalar -> "⍲⍲"\nextend Operand -> "⍴⍴" Subscripts\n')
    target = await client.text_document_definition_async(types.DefinitionParams(**at(path, "Subscripts")))
    assert covered(target.uri, target.range) == "Subscripts"
    with pytest.raises(JsonRpcException, match="built in"):
        await rename(client, path, "Subscripts", "Indices")


async def test_renames_keep_the_meaning(client, folder):
    path = folder / "2.lfms"
    await rename(client, path, "double(left)", "twice")
    await rename(client, path, "left)}", "n")
    await rename(client, folder / "1.lfms", "left,", "first")
    await rename(client, path, "pair{", "couple")
    assert 'couple{first: n} EXEC => END   do write("𝕩⍴" ++ "{twice(n)}\\n")' in path.read_text()
    assert subprocess.check_output([COPPICE, "run", "--spec", folder, "-e", "𝕩⍴21"], text=True) == "𝕩⍴42\n"
    for new, why in [("job", "in use"), ("if", "cannot be")]:
        with pytest.raises(JsonRpcException, match=why):
            await rename(client, path, "twice(n) =", new)
    with pytest.raises(JsonRpcException, match="new error"):
        await rename(client, path, "END", "end")


async def test_hover_gives_the_rule_and_its_prose(client, folder):
    path = folder / "2.lfms"
    hover = await client.text_document_hover_async(types.HoverParams(**at(path, "double(left)")))
    assert "double(n) = n + n" in hover.contents.value and "Twice as much." in hover.contents.value
    assert covered(path.as_uri(), hover.range) == "double"
    assert "As inferred:\n```lfms\ndouble(" in hover.contents.value


async def test_completion_knows_the_folder_and_the_rule(client, folder):
    items = await client.text_document_completion_async(types.CompletionParams(**at(folder / "2.lfms", "n + n")))
    details = {item.label: item.detail for item in items}
    wanted = {"pair": "word", "EXEC": "control word", "n": "parameter", "size": "basic function"}
    assert wanted.items() <= details.items() and details["reverse"] == "macro-operation"


async def test_the_outline_goes_by_headings(client, folder):
    document = types.TextDocumentIdentifier((folder / "2.lfms").as_uri())
    outline = await client.text_document_document_symbol_async(types.DocumentSymbolParams(document))
    assert [entry.name for entry in outline] == ["EXEC", "END", "Meaning"]
    assert [entry.name for entry in outline[2].children] == ["pair/show", "job/end", "double"]


async def test_a_program_is_checked_by_its_definition(client, folder):
    path = folder / "a.tally"
    path.write_text("𝕩⍴⍴\n")
    [found] = await opened(client, path)
    assert "syntax error" in found.message and found.range.start == types.Position(0, 3)
    assert not await typed(client, path, 2, types.Position(0, 3), 1, "7")


async def test_static_errors_of_a_built_in_language_are_found_and_nothing_is_run(client, tmp_path):
    path = tmp_path / "a.a60"
    path.write_text("begin x := 1; l: goto l end\n")
    [found] = await opened(client, path)
    assert covered(path.as_uri(), found.range) == "x"
    assert not await typed(client, path, 2, types.Position(0, 6), 0, "real x; ")
