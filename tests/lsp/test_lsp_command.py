import json
import re
import sys

from support.commands import real


def test_a_missing_extra_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygls", None)
    ran = cli("lsp")
    assert (ran.status, ran.out) == (2, "")
    assert "the language server needs the 'lsp' extra" in ran.err


INITIALIZE = {"method": "initialize", "params": {"capabilities": {}}}


def exchange(*messages):
    """The exit status, and the answers."""
    bodies = [json.dumps({"jsonrpc": "2.0", **message}).encode() for message in messages]
    ran = real("lsp", input=b"".join(b"Content-Length: %d\r\n\r\n%b" % (len(b), b) for b in bodies))
    before, *answers = re.split(rb"Content-Length: .*\r\n(?:.+\r\n)?\r\n", ran.stdout)
    assert before == b""
    return ran.returncode, [*map(json.loads, answers)]


def test_standard_output_holds_the_protocol_alone_and_the_end_of_input_ends_it():
    status, answers = exchange(
        {"id": 1, **INITIALIZE},
        {"method": "unheard/of", "params": {}},
        {"id": 2, "method": "shutdown"},
    )
    assert (status, [answer["id"] for answer in answers]) == (0, [1, 2])


def test_requests_out_of_order_get_the_protocols_errors():
    document = {"uri": "untitled:a", "languageId": "feeder", "version": 1, "text": "?"}
    place = {"textDocument": {"uri": "untitled:a"}, "position": {"line": 0, "character": 0}}
    hover = {"method": "textDocument/hover", "params": place}
    requests = [hover, {"method": "shutdown"}, INITIALIZE, INITIALIZE, {"method": "shutdown"}]
    requests += [hover, {"method": "shutdown"}]
    status, answers = exchange(
        {"method": "textDocument/didOpen", "params": {"textDocument": document}},
        *({"id": number, **request} for number, request in enumerate(requests)),
        {"method": "exit"},
    )
    codes = [answer.get("error", {}).get("code") for answer in answers]
    assert (status, codes) == (0, [-32002, -32002, None, -32600, None, -32600, -32600])
