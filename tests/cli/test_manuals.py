import os
import select
import subprocess

import pytest
from support import ROOT, need, wait_until

FILES = {
    "man": ROOT / "man/polardesign.1",
    "bash": ROOT / "completions/polardesign.bash",
    "zsh": ROOT / "completions/_polardesign",
    "fish": ROOT / "completions/polardesign.fish",
}
CASES = [
    ("polardesign enum", "enumerate"),
    ("polardesign design --pim", "--pimax"),
    ("polardesign design --method rm-p", "rm-polar"),
    ("polardesign simulate --engine nu", "numpy"),
    ("polardesign enumerate my", "mycode.json"),
]


@pytest.mark.parametrize("kind", FILES)
def test_generated_files_are_fresh(cli, kind):
    assert FILES[kind].read_text("utf-8") == cli(f"manual {kind}").out, (
        f"run: polardesign manual {kind} > {FILES[kind]}"
    )


def test_the_man_page_has_no_warning():
    need("man")
    need("groff")
    page = subprocess.run(
        ["man", "--warnings", "-l", FILES["man"]], capture_output=True, text=True, env=os.environ | {"MANWIDTH": "80"}
    )
    assert page.stderr == "" and "--pimax" in page.stdout


@pytest.mark.parametrize(("line", "expected"), CASES)
def test_fish_completes(tmp_path, line, expected):
    need("fish")
    (tmp_path / "mycode.json").touch()
    script = f"source {FILES['fish']}; complete -C '{line}'"
    offered = subprocess.run(["fish", "--no-config", "-c", script], capture_output=True, text=True, cwd=tmp_path).stdout
    assert offered.split()[0] == expected


@pytest.mark.parametrize(
    ("shell", "setup"),
    [
        (["bash", "--norc", "-i"], f"source {FILES['bash']}"),
        (["zsh", "-f", "-i"], f"fpath=({FILES['zsh'].parent} $fpath); autoload -U compinit; compinit -u -D"),
    ],
    ids=["bash", "zsh"],
)
def test_tab_completes_in_a_real_shell(tmp_path, shell, setup):
    need(shell[0])
    (tmp_path / "mycode.json").touch()
    ours, theirs = os.openpty()
    environment = os.environ | {"TERM": "xterm", "HOME": str(tmp_path)}
    typed = tmp_path / "typed"

    def lines_run():
        if select.select([ours], [], [], 0)[0]:
            os.read(ours, 65536)
        return typed.read_text("utf-8").splitlines() if typed.exists() else []

    with subprocess.Popen(
        shell, stdin=theirs, stdout=theirs, stderr=theirs, cwd=tmp_path, env=environment, start_new_session=True
    ) as process:
        try:
            os.write(ours, f'{setup}; polardesign() {{ echo "$@" >> typed; }}; polardesign ready\n'.encode())
            for done, (line, _) in enumerate(CASES, 1):
                wait_until(lambda done=done: len(lines_run()) == done)
                os.write(ours, f"{line}\t\n".encode())
            wait_until(lambda: len(lines_run()) > len(CASES))
        finally:
            process.kill()
    assert [line.split()[-1] for line in lines_run()[1:]] == [expected for _, expected in CASES]
