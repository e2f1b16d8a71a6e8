"""How long the language server takes to answer, on a 15 kB transformer and 1,000 fields.

Usage: editor.py TOROK. Each request follows a change to the text, so nothing is cached. It prints a
table of docs/performance.md.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

BLOCKS = 100
ROUNDS = 101
TYPES = ["float (mm)", "float (m/s)", "int", "string?", "float (kPa)"]


def schema() -> str:
    """A root with a list of each block, and nine fields in each of those."""
    fields = "".join(f"  [-- Field {n}. --] value_{n}: {TYPES[n % 5]};\n" for n in range(9))
    blocks = "".join(f"block part_{n} {{\n{fields}}}\n" for n in range(BLOCKS))
    return (
        blocks + "root {\n" + "".join(f"  parts_{n}: part_{n}*;\n" for n in range(BLOCKS)) + "}\n"
    )


def transformer() -> str:
    """A rule and a write for each block, and a last line with a typo."""
    rule = '|the part number ${value_2} at ${value_0 + 2 (cm)}, ${format("%.3e", value_1 * 2)} ${value_3 ?? "-"} ${value_4}'
    lines = [f"render ::part_{n} {rule}\nout << vjoin(parts_{n})\n" for n in range(BLOCKS)]
    return (
        'schema "s.ocs"\nout = file("deck")\n'
        + "".join(lines)
        + "out << parts_7[0].value_0 + parts_8[0].valeu_0\n"
    )


class Client:
    """The editor's side of the protocol."""

    def __init__(self, torok: str, folder: Path) -> None:
        self.server = subprocess.Popen(
            [torok, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self.send(self.message("initialize", {"rootUri": folder.as_uri(), "capabilities": {}}, 0))
        self.receive()
        self.send(self.message("initialized", {}))

    @staticmethod
    def message(method: str, params: object, number: int | None = None) -> bytes:
        """A request if it has a number, and else a notification."""
        head = {} if number is None else {"id": number}
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params} | head).encode()
        return b"Content-Length: %d\r\n\r\n%s" % (len(body), body)

    def send(self, data: bytes) -> None:
        """Sends some messages."""
        assert self.server.stdin
        self.server.stdin.write(data)
        self.server.stdin.flush()

    def receive(self) -> Any:
        """The next message."""
        assert self.server.stdout
        length = int(self.server.stdout.readline().split(b":")[1])
        self.server.stdout.readline()
        return json.loads(self.server.stdout.read(length))


def main(torok: str, folder: Path) -> None:
    """Prints the table."""
    text = transformer()
    (folder / "s.ocs").write_text(schema())
    client = Client(torok, folder)
    document = {"uri": (folder / "t.oct").as_uri()}
    last = text.count("\n") - 1

    def at(column: int) -> dict[str, Any]:
        position = {"line": last, "character": column}
        return {"position": position, "range": {"start": position, "end": position}}

    whole = {"start": {"line": 0, "character": 0}, "end": {"line": last, "character": 0}}
    requests: dict[str, tuple[str, dict[str, Any]]] = {
        "diagnostics": ("", {}),
        "completion of a field": ("completion", at(18)),
        "completion of any name": ("completion", at(7)),
        "hover": ("hover", at(20)),
        "definition": ("definition", at(20)),
        "references": ("references", at(20)),
        "outline": ("documentSymbol", {}),
        "all inlay hints": ("inlayHint", {"range": whole}),
        "formatting": ("formatting", {}),
        "quick fix": ("codeAction", at(42)),
        "rename": ("rename", at(20) | {"newName": "gap"}),
    }
    print(f"{len(text)} bytes\n\n| Answer | Median | Slowest |\n| --- | --- | --- |")
    for name, (method, more) in requests.items():
        times = []
        for number in range(ROUNDS):
            change = {"textDocument": document | {"text": f"{text} -- {number}"}}
            data = client.message("textDocument/didOpen", change)
            if method:
                data += client.message(
                    f"textDocument/{method}", {"textDocument": document} | more, 1
                )
            start = time.perf_counter()
            client.send(data)
            # The diagnostics may come before the answer or after it.
            for _ in range(2 if method else 1):
                message = client.receive()
                if "id" in message or not method:
                    times.append((time.perf_counter() - start) * 1e3)
                    assert message.get("result") or message["params"]["diagnostics"], name
        print(f"| {name} | {statistics.median(times):.1f} ms | {max(times):.1f} ms |")
    client.server.kill()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
