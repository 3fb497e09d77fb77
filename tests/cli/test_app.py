"""The command as a whole: help, start-up, consoles, and what happens when it is stopped."""

import os
import re
import signal
import subprocess
import sys

import pytest
from cli_support import COMMAND, FACTORIAL, HEIGHT, LAST, contents, create, environment, transmute

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and terminals")


def test_every_help_page_ends_with_an_example(tmp_path):
    overview = transmute(tmp_path, "--help").out
    commands = re.findall(r"^  (\w+)  ", overview.split("Commands:")[1], re.MULTILINE)
    assert {"convert", "orders"} <= set(commands)
    for command in commands:
        assert f"transmute {command} " in transmute(tmp_path, command, "--help").out.splitlines()[-1]


def test_version(tmp_path):
    assert re.fullmatch(r"transmute \d+\.\d+\S*\n", transmute(tmp_path, "--version").out)


def test_the_shell_can_complete_a_command(tmp_path):
    asked = {"_TRANSMUTE_COMPLETE": "complete_bash", "COMP_WORDS": "transmute con", "COMP_CWORD": "1"}
    assert transmute(tmp_path, **asked).out.split() == ["convert"]


@pytest.mark.parametrize("arguments", [["--help"], ["convert", "plain.py"]])
def test_heavy_libraries_wait_until_they_are_needed(tmp_path, arguments):
    create(tmp_path, {"plain.py": "x = 1\n"})
    imports = transmute(tmp_path, *arguments, PYTHONPROFILEIMPORTTIME="1").err
    assert "typer" in imports
    assert not re.findall(r"\| +(rich|z3|black|networkx|jinja2|multiprocessing)$", imports, re.MULTILINE)


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_console_without_symbols_gets_readable_orders(tmp_path, encoding):
    create(tmp_path, {"фact.py": FACTORIAL})
    run = transmute(tmp_path, "orders", "фact.py", "--notation", "math", PYTHONIOENCODING=encoding)
    assert run.code == 0
    assert "math.prod" in run.data.decode(encoding)
    assert "narrow-console" in run.err


def on_a_terminal(folder, *arguments, **variables):
    import pty

    ours, theirs = pty.openpty()
    variables = environment(TERM="xterm", **variables)
    with subprocess.Popen([*COMMAND, *arguments], cwd=folder, stdout=theirs, stderr=theirs, env=variables):
        os.close(theirs)
        shown = b""
        try:
            while chunk := os.read(ours, 4096):
                shown += chunk
        except OSError:  # How Linux says that the other end has closed.
            pass
    os.close(ours)
    return shown.decode()


@posix_only
def test_a_terminal_gets_progress_and_colour_unless_asked_not_to(tmp_path):
    create(tmp_path, {"a.py": HEIGHT, "b.py": "x = 1\n"})
    coloured = on_a_terminal(tmp_path, "convert", ".", "--diff")
    assert "0/2 files" in coloured and "\x1b[" in coloured
    assert "\x1b" not in on_a_terminal(tmp_path, "convert", ".", "--diff", NO_COLOR="1")


@posix_only
def test_a_closed_pipe_gets_a_short_message(tmp_path):
    create(tmp_path, {"a.py": "x = 1\n"})
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "convert", "a.py"], cwd=tmp_path, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.returncode == 2
    assert b"cannot be written" in done.stderr and done.stderr.count(b"\n") == 1


@posix_only
def test_ctrl_c_leaves_every_file_whole(tmp_path):
    files = {f"m{number:03}.py": LAST for number in range(300)}
    create(tmp_path, {"a.py": "(", **files})
    converted = transmute(tmp_path, "convert", "m000.py").data
    with subprocess.Popen(
        [*COMMAND, "convert", ".", "--in-place"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stderr.readline()  # The complaint about a.py: the work is under way.
        os.killpg(process.pid, signal.SIGINT)
        said = process.stderr.read()
    assert process.returncode == 130
    assert b"stopped" in said and b"Traceback" not in said
    after = contents(tmp_path)
    assert after.keys() == {"a.py", *files}
    assert {after[name] for name in files} <= {LAST.encode(), converted}
